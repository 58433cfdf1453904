using Gridwarden.Synchrophasors.Attribution.BadData;
using Gridwarden.Synchrophasors.Changes;
using Gridwarden.Synchrophasors.Detectability;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.Steps;

/// <summary>The event of a carried offset, and its words. It is never certain, because it rests on how grids usually behave.</summary>
/// <param name="model">The rows.</param>
/// <param name="events">Where it goes.</param>
/// <param name="nominalHz">For giving an angle as a time.</param>
/// <param name="candidates">The PMU, and any whose lie would look the same.</param>
internal sealed class OffsetReport(MeasurementModel model, EventLog events, int nominalHz, int[] candidates)
{
    private readonly DeviationTrace trace = new();
    private double degrees;
    private (int Row, double Size) rise;
    private int? raised;

    public int[] Candidates => candidates;

    public bool IsRaised => raised is not null;

    private int Id => model.PmuIds[candidates[0]];

    private bool IsVoltage => Math.Abs(rise.Size) > Math.Abs(double.DegreesToRadians(degrees));

    public void Follow(DateTimeOffset time, Step[] offset, double frequencyGap)
    {
        Take(offset, 1);
        trace.Add(new(time, degrees, 100 * rise.Size), frequencyGap);
    }

    public void Publish(DateTimeOffset onset)
    {
        if (raised is { } number)
        {
            events.Revise(number, Event());
        }
        else
        {
            raised = events.Raise(Event(), onset);
        }
    }

    /// <summary>Words it as a lie that a step has just ended.</summary>
    public void AsEnded(Step[] step)
    {
        Take(step, -1);
        var (kind, was) = IsVoltage
            ? (EventKind.Voltage, Invariant($"its {model.Channels[rise.Row].Describe()} was off by {rise.Size:+0.0%;-0.0%}"))
            : (EventKind.Clock, $"all its angles were made to {ErrorPattern.Turned(degrees, nominalHz)}");
        var evidence = $"PMU {Id} has stepped back to where it was within the last minute. Until now {was}. The start of that went unseen.";
        if (raised is { } number)
        {
            events.Revise(number, new(kind, evidence) { Pmus = Ids(candidates) });
        }
    }

    public void End(DateTimeOffset last)
    {
        events.End(raised, last);
        raised = null;
    }

    private void Take(Step[] offset, int sign)
    {
        degrees = sign * double.RadiansToDegrees(offset[0].Size);
        var rises = model.RowsOf(candidates[0]).Where(model.IsVoltage).Zip(offset.Skip(1), (row, step) => (row, Size: sign * step.Size));
        rise = rises.DefaultIfEmpty().MaxBy(one => Math.Abs(one.Size));
    }

    private ImmutableArray<int> Ids(IEnumerable<int> pmus) => [.. pmus.Select(pmu => model.PmuIds[pmu])];

    private StreamEvent Event()
    {
        var (kind, what) = IsVoltage ? Voltage() : Clock();
        var doubt =
            candidates.Length > 1
                ? $"False data from {Words.Named("PMU", Ids(candidates.Skip(1)))} would look the same."
                : "No swing or single switching event explains that, but no other PMU measures it closely enough to make sure.";
        var hasBoth = Math.Abs(rise.Size) >= 2 * ChangeFit.LeastRise && Math.Abs(degrees) >= PmuLimits.AllowedDegrees;
        var both = hasBoth ? $" {(IsVoltage ? Clock() : Voltage()).What}." : "";
        return new(kind, $"{what}.{both} {doubt}") { Pmus = Ids(candidates), Deviations = [.. trace.Deviations] };
    }

    private (EventKind Kind, string What) Voltage()
    {
        var step = Invariant($"{(rise.Size > 0 ? "up" : "down")} by {Math.Abs(rise.Size):0.0%} of its nominal value");
        var channel = model.Channels[rise.Row].Describe();
        return (EventKind.Voltage, $"PMU {Id}'s {channel} has stepped {step}, with nothing to match in its currents or nearby");
    }

    private (EventKind Kind, string What) Clock()
    {
        var turned = $"All of PMU {Id}'s angles have moved against the PMUs around it, and {ErrorPattern.Turned(degrees, nominalHz)}";
        if (!trace.IsDrifting)
        {
            return (EventKind.Clock, turned);
        }

        return trace.HasOtherFrequency
            ? (EventKind.Replay, $"{turned}. Its frequency differs too, as when old data is played again or its area has become an island")
            : (EventKind.ClockDrift, $"{turned}, {trace.DescribeDrift()}");
    }
}
