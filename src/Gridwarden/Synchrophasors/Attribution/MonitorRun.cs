using Gridwarden.Synchrophasors.Detectability;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>The worst of some consecutive frames.</summary>
internal readonly record struct MonitorSample(DateTimeOffset Time, double Disagreement, int SoundPmus);

/// <summary>A monitor with a memory, for a report at the end. However long it runs, that memory is bounded.</summary>
internal sealed class MonitorRun(StreamMonitor monitor)
{
    private const int MostSamples = 2400;
    private const int MostEvents = 20_000;

    private readonly SortedDictionary<int, StreamEvent> events = [];
    private long stride = 1;

    public StreamMonitor Monitor => monitor;

    /// <summary>In the order raised. Those that have not ended have no end.</summary>
    public ImmutableArray<StreamEvent> Events
    {
        get
        {
            var open = monitor.OpenEvents.ToDictionary(found => found.Number);
            return [.. events.Values.Select(found => open.GetValueOrDefault(found.Number, found))];
        }
    }

    /// <summary>Events beyond the most that are kept. Those that say compromised have as much room again.</summary>
    public long UnlistedEvents { get; private set; }

    public List<MonitorSample> Samples { get; private set; } = [];

    public DateTimeOffset? Start { get; private set; }

    /// <summary>What was checked, without the PMUs that were away for most of the run and the lines that are open at its end.</summary>
    public DetectionLimits Limits()
    {
        var mostlyAway = monitor.Coverage.Shares.Where(pmu => pmu.Share < 0.5).Select(pmu => pmu.Pmu);
        return monitor.Calibration.Limits.Without(mostlyAway, monitor.OpenBranches);
    }

    public ImmutableArray<StreamEvent> Check(AlignedFrame frame)
    {
        var news = monitor.Check(frame);
        foreach (var found in news)
        {
            if (events.ContainsKey(found.Number) || events.Count < MostEvents * (found.Verdict == EventVerdict.Compromised ? 2 : 1))
            {
                events[found.Number] = found;
            }
            else
            {
                UnlistedEvents += found.Start == frame.Time ? 1 : 0;
            }
        }

        Start ??= frame.Time;
        Sample(new(frame.Time, monitor.Disagreement, monitor.SoundPmus));
        return news;
    }

    private static MonitorSample Worse(MonitorSample one, MonitorSample other) =>
        new(one.Time, Math.Max(one.Disagreement, other.Disagreement), Math.Min(one.SoundPmus, other.SoundPmus));

    private void Sample(MonitorSample sample)
    {
        if ((monitor.Frames - 1) % stride != 0)
        {
            Samples[^1] = Worse(Samples[^1], sample);
            return;
        }

        if (Samples.Count == MostSamples)
        {
            (Samples, stride) = ([.. Samples.Chunk(2).Select(pair => Worse(pair[0], pair[1]))], 2 * stride);
        }

        Samples.Add(sample);
    }
}
