namespace Gridwarden.Synchrophasors.Protocol;

/// <summary>What a stream's data frames hold. They cannot be read without it.</summary>
internal sealed class StreamConfiguration
{
    /// <param name="id">The stream's IDCODE.</param>
    /// <param name="dataRate">Frames a second, or if negative, seconds a frame.</param>
    /// <param name="pmus">In the order of their blocks.</param>
    /// <param name="timeBase">The counts of FRACSEC in a second.</param>
    public StreamConfiguration(int id, int dataRate, IEnumerable<PmuConfiguration> pmus, int timeBase = 1_000_000)
    {
        (Id, DataRate, Pmus, TimeBase) = (id, dataRate, [.. pmus], timeBase);
        FirstPhasor = new int[Pmus.Length + 1];
        foreach (var (index, pmu) in Pmus.Index())
        {
            FirstPhasor[index + 1] = FirstPhasor[index] + pmu.Phasors.Length;
            AnalogCount += pmu.Analogs.Length;
            DigitalCount += pmu.DigitalWords;
            DataBytes += pmu.DataBytes;
        }
    }

    public int Id { get; }

    public int DataRate { get; }

    public int TimeBase { get; }

    public ImmutableArray<PmuConfiguration> Pmus { get; }

    /// <summary>Who sends it. Two devices may use one IDCODE, so a stream is known by both.</summary>
    public string Origin { get; init; } = "";

    public int Version { get; init; } = 2;

    public (string Origin, int Id) Key => (Origin, Id);

    /// <summary>Where each PMU's phasors begin in a data frame, and last, how many there are.</summary>
    public int[] FirstPhasor { get; }

    public int AnalogCount { get; }

    public int DigitalCount { get; }

    public int DataBytes { get; } = Frame.LeastBytes;

    public double FramesPerSecond => DataRate > 0 ? DataRate : -1.0 / DataRate;

    public TimeSpan Interval => TimeSpan.FromSeconds(1 / FramesPerSecond);

    /// <summary>The reporting instant of a data rate that is nearest to a time.</summary>
    public static DateTimeOffset NearestInstant(DateTimeOffset time, int dataRate)
    {
        var (ticks, perSecond) = (time.UtcTicks % TimeSpan.TicksPerSecond, Math.Max(1, dataRate));
        var frame = Math.Round((double)ticks * perSecond / TimeSpan.TicksPerSecond);
        return time.AddTicks((long)Math.Round(frame * TimeSpan.TicksPerSecond / perSecond) - ticks);
    }

    /// <summary>The reporting instant that a stamp stands for, or null if it is more than one count from any.</summary>
    public DateTimeOffset? InstantOf(DateTimeOffset stamp)
    {
        var instant = NearestInstant(stamp, DataRate);
        return (instant - stamp).Duration().Ticks <= TimeSpan.TicksPerSecond / TimeBase + TimeSpan.TicksPerMicrosecond ? instant : null;
    }

    public StreamConfiguration WithId(int id) => new(id, DataRate, Pmus, TimeBase) { Origin = Origin, Version = Version };

    /// <summary>Whether a frame means the same by an earlier configuration as by this one.</summary>
    public bool ReadsLike(StreamConfiguration old) =>
        Pmus.Length == old.Pmus.Length
        && Pmus.Zip(old.Pmus, (now, then) => now.Id == then.Id && now.ChangeFrom(then with { ChangeCount = now.ChangeCount }) is null)
            .All(isAlike => isAlike);

    /// <summary>Each difference from an earlier configuration, with the PMU that it concerns.</summary>
    public List<(int? Pmu, string Change)> ChangesFrom(StreamConfiguration old)
    {
        List<(int?, string)> changes = [];
        if (DataRate != old.DataRate || TimeBase != old.TimeBase)
        {
            changes.Add((null, Invariant($"it now has {FramesPerSecond:0.###} frames a second and a time base of {TimeBase}")));
        }

        var (before, after) = (old.Pmus.ToLookup(pmu => pmu.Id), Pmus.ToLookup(pmu => pmu.Id));
        changes.AddRange(before.Where(same => !after.Contains(same.Key)).Select(same => ((int?)same.Key, $"PMU {same.Key} is gone")));
        foreach (var same in after)
        {
            var change =
                before[same.Key].Count() != same.Count()
                    ? "is new"
                    : same.Zip(before[same.Key], (now, then) => now.ChangeFrom(then)).FirstOrDefault(found => found is not null);
            if (change is not null)
            {
                changes.Add((same.Key, $"PMU {same.Key} {change}"));
            }
        }

        if (changes.Count == 0 && !Pmus.Select(pmu => pmu.Id).SequenceEqual(old.Pmus.Select(pmu => pmu.Id)))
        {
            changes.Add((null, "its PMUs are in another order"));
        }

        return changes;
    }
}
