using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>
/// Finds PMUs that repeat their phasors to the last bit, for longer than they did in the clean recording. That needs no
/// other PMU. From its first such frame, a PMU is not used to check others.
/// </summary>
internal sealed class FrozenDataCheck(MeasurementModel model, ImmutableArray<CalibratedPmu> pmus, Readings readings, EventLog events)
{
    // Below this, in per unit, the bus is dead and its zeros are true.
    private const double DeadBus = 0.05;

    private readonly DateTimeOffset?[] since = new DateTimeOffset?[pmus.Length];
    private readonly bool[] isRaised = new bool[pmus.Length];
    private readonly List<(int Event, int[] Pmus)> raised = [];

    /// <summary>The PMU that has been frozen longest. Each repeat is about as unlikely as the least misfit that is raised.</summary>
    public (int? Pmu, double Misfit) Worst { get; private set; }

    public bool IsFrozen(int pmu) => since[pmu] is not null;

    /// <summary>Also takes the frozen PMUs' values out of the readings.</summary>
    public void Check()
    {
        List<int> due = [];
        Worst = (null, 0);
        for (var pmu = 0; pmu < since.Length; pmu++)
        {
            if (readings.Faults[pmu] != DataFault.None)
            {
                continue;
            }

            if (!IsRepeating(pmu))
            {
                (since[pmu], isRaised[pmu]) = (null, false);
                continue;
            }

            since[pmu] ??= events.Now;
            var misfit = ChiSquare.Threshold(0) * (readings.Repeats[pmu] - pmus[pmu].MostRepeats.GetValueOrDefault());
            Worst = misfit > Worst.Misfit ? (pmu, misfit) : Worst;
            readings.Values.AsSpan(model.RangeOf(pmu)).Fill(DataFrameCodec.NoPhasor);
            var hasLasted = events.Now - since[pmu] >= EventDelays.ToRaise && readings.Repeats[pmu] >= EventDelays.LeastFrames;
            if (hasLasted && !isRaised[pmu])
            {
                due.Add(pmu);
            }
        }

        foreach (var thawed in raised.Where(entry => !entry.Pmus.Any(IsFrozen)).ToList())
        {
            raised.Remove(thawed);
            events.End(thawed.Event, events.Before);
        }

        if (due.Count > 0)
        {
            Raise([.. due]);
        }
    }

    private bool IsRepeating(int pmu) => readings.Repeats[pmu] > pmus[pmu].MostRepeats && IsLive(pmu);

    private bool IsLive(int pmu) => model.RowsOf(pmu).Any(row => readings.Values[row].Magnitude > DeadBus);

    private void Raise(int[] frozen)
    {
        ImmutableArray<int> ids = [.. frozen.Select(pmu => model.PmuIds[pmu])];
        var isCertain = frozen.Length <= 2;
        var evidence =
            $"The phasors of {Words.Named("PMU", ids)} repeat exactly from frame to frame and are marked as good. "
            + "In the clean recording they moved."
            + (isCertain ? "" : " So many at once suggest a concentrator on the way, rather than the PMUs.");
        var found = new StreamEvent(EventKind.Frozen, evidence) { Pmus = ids, Certain = isCertain };
        raised.Add((events.Raise(found, frozen.Min(pmu => since[pmu]!.Value)), frozen));
        Array.ForEach(frozen, pmu => isRaised[pmu] = true);
    }
}
