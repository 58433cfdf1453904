namespace Gridwarden.Synchrophasors.Protocol;

/// <summary>The FORMAT word of a PMU. Without its flags, values are 16-bit integers and phasors are rectangular.</summary>
[Flags]
internal enum DataFormat
{
    Polar = 1,
    FloatPhasors = 2,
    FloatAnalogs = 4,
    FloatFrequency = 8,
    Floats = FloatPhasors | FloatAnalogs | FloatFrequency,
}

internal enum PhasorKind
{
    Voltage,
    Current,
}

/// <param name="Name">Unique within its PMU: a repeat gets "#2".</param>
/// <param name="Kind">Volts or amperes.</param>
/// <param name="Scale">Volts or amperes for each count of an integer. Floats are never scaled.</param>
/// <param name="AngleOffset">CFG-3's radians, which are taken from an integer phasor's angle.</param>
internal sealed record PhasorChannel(string Name, PhasorKind Kind, double Scale = 1, double AngleOffset = 0);

/// <summary>Only CFG-3 defines the scale and offset of an integer.</summary>
internal sealed record AnalogChannel(string Name, double Scale = 1, double Offset = 0)
{
    /// <summary>CFG-2's ANUNIT, whose meaning is the device's own. It is kept only to be passed on.</summary>
    public int Unit { get; init; } = 1;
}

internal sealed record PmuConfiguration(int Id, string Station, DataFormat Format, ImmutableArray<PhasorChannel> Phasors)
{
    public const int BitsInWord = 16;

    public ImmutableArray<AnalogChannel> Analogs { get; init; } = [];

    /// <summary>Sixteen for each digital word.</summary>
    public ImmutableArray<string> DigitalNames { get; init; } = [];

    /// <summary>DIGUNIT, for each word: its normal state, then its valid bits. Without one, every bit is valid and normally 0.</summary>
    public ImmutableArray<int> DigitalMasks { get; init; } = [];

    public int NominalHz { get; init; } = 60;

    /// <summary>CFGCNT, which a device raises when its settings change.</summary>
    public int ChangeCount { get; init; }

    public int DigitalWords => DigitalNames.Length / BitsInWord;

    public int DataBytes =>
        2
        + Phasors.Length * (Has(DataFormat.FloatPhasors) ? 8 : 4)
        + (Has(DataFormat.FloatFrequency) ? 8 : 4)
        + Analogs.Length * (Has(DataFormat.FloatAnalogs) ? 4 : 2)
        + 2 * DigitalWords;

    public bool Has(DataFormat flag) => (Format & flag) != 0;

    /// <summary>How this differs from an earlier configuration of the same PMU, or null.</summary>
    public string? ChangeFrom(PmuConfiguration old) =>
        !Phasors.Select(NameAndKind).SequenceEqual(old.Phasors.Select(NameAndKind)) ? "has other phasor channels"
        : Format != old.Format ? "has another data format"
        : !Phasors.Zip(old.Phasors).All(pair => IsScaledAlike(pair.First, pair.Second)) ? "has other scale factors"
        : !Analogs.Select(analog => analog.Name).SequenceEqual(old.Analogs.Select(analog => analog.Name)) ? "has other analog channels"
        : !DigitalNames.SequenceEqual(old.DigitalNames) ? "has other digital channels"
        : NominalHz != old.NominalHz ? $"is now set to {NominalHz} Hz"
        : Station != old.Station ? $"is now called {Words.Quote(Station)}"
        : ChangeCount != old.ChangeCount ? $"has raised its change count from {old.ChangeCount} to {ChangeCount}"
        : null;

    private static (string, PhasorKind) NameAndKind(PhasorChannel channel) => (channel.Name, channel.Kind);

    // CFG-2 gives a scale in steps of 0.00001 and CFG-3 as a float, so one device's two answers differ by that much.
    private bool IsScaledAlike(PhasorChannel one, PhasorChannel other) =>
        Has(DataFormat.FloatPhasors)
        || (Math.Abs(one.Scale - other.Scale) <= 1e-5 + 1e-6 * one.Scale && one.AngleOffset == other.AngleOffset);
}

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

    public TimeSpan Period => TimeSpan.FromSeconds(1 / FramesPerSecond);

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
