using Gridwarden.Synchrophasors.Attribution;

namespace Gridwarden.Synchrophasors;

/// <summary>Finds the PMUs that lie, frame by frame, in the stream's own time. For one thread at a time.</summary>
/// <param name="calibration">The fleet's.</param>
public sealed class PmuMonitor(PmuCalibration calibration)
{
    private readonly MonitorRun run = new(new StreamMonitor(calibration.Calibration));

    /// <summary>The events so far as they now stand, in the order raised. Past 20,000, new ones may be left out.</summary>
    public ImmutableArray<PmuEvent> Events => [.. run.Events.Select(EventOf)];

    /// <summary>The last frame's worst disagreement in standard deviations, and the likeliest PMU. NaN if it had no good data.</summary>
    /// <exception cref="InvalidOperationException">No frame has been checked.</exception>
    public FrameScore Score => ScoreOf(run.Monitor);

    /// <summary>How many calibrated PMUs had good data in the last frame. With none, nothing was checked.</summary>
    public int SoundPmus => run.Monitor.Frames == 0 ? 0 : run.Monitor.SoundPmus;

    /// <summary>Checks the next frame, and returns the events that it raised, changed or ended.</summary>
    public ImmutableArray<PmuEvent> Check(PhasorFrame frame) => [.. run.Check(frame.Aligned).Select(EventOf)];

    internal static FrameScore ScoreOf(StreamMonitor monitor) =>
        new(
            monitor.Time ?? throw new InvalidOperationException("No frame has been checked yet."),
            monitor.SoundPmus > 0 ? monitor.Disagreement : double.NaN
        )
        {
            Pmus = monitor.WorstPmu is { } pmu ? [Invariant($"{pmu}")] : [],
        };

    private static PmuEvent EventOf(StreamEvent found) =>
        new(found.Start, Enum.Parse<PmuVerdict>(found.Verdict.ToString()))
        {
            Number = found.Number,
            Kind = found.Kind.Name(),
            End = found.End,
            Pmus = [.. found.Pmus.Select(pmu => Invariant($"{pmu}"))],
            IsCertain = found.Certain,
            Branch = found.Branch,
            Evidence = found.Evidence,
        };
}
