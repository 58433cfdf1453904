using System.Numerics;
using System.Numerics.Tensors;
using Gridwarden.Synchrophasors.Attribution.Steps;
using Gridwarden.Synchrophasors.Attribution.Switching;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.BadData;

/// <summary>
/// The steady check. Each frame is estimated from the trusted PMUs. Where residuals gather, an open line is tried first, and then
/// the bad data in the region around them is identified and tracked.
/// </summary>
internal sealed class BadDataCheck(MonitorParts parts, TopologyProcessor topology, TransientCheck transients, ChangeCheck changes)
{
    // A region is searched when a group's part of J is this much more than one for each row. Honest ones have about half of one.
    private const double LeastExcess = 2;

    // The share of each frame in the smoothed misfits, which keeps noise from starting searches.
    private const double Smoothing = 0.35;

    // Loading and factorising a region costs about as much as solving it so many times.
    private const int SolvesToLoad = 10;

    private readonly MeasurementModel model = parts.Model;
    private readonly Instant instant = parts.Instant;
    private readonly WorkBudget budget = new();
    private readonly List<SuspectTracker> trackers = [];

    // Each group's part of J.
    private readonly double[] misfits = new double[parts.Model.Groups.Length];
    private readonly double[] smoothedMisfits = new double[parts.Model.Groups.Length];
    private readonly DateTimeOffset[] lastSearch = new DateTimeOffset[parts.Model.Groups.Length];

    public LinearStateEstimator Estimator { get; } = NewEstimator(parts);

    /// <summary>The largest part of J in the last frame, or fall in J without a suspect, and the group that it is of.</summary>
    public (int Group, double Misfit) Worst
    {
        get
        {
            var largest = TensorPrimitives.IndexOfMax(misfits);
            var suspects = trackers.Select(tracker => (Group: tracker.Suspicion.Suspects[0], Misfit: tracker.Gain));
            return suspects.Append((Group: largest, Misfit: misfits[largest])).MaxBy(worst => worst.Misfit);
        }
    }

    /// <param name="step">The time since the last frame.</param>
    public void Check(TimeSpan step)
    {
        budget.Earn(step);
        TrackSuspects();
        SeekLiars();
    }

    /// <summary>What has not been raised cannot be timed across a gap, and nothing can across a step back of the stamps.</summary>
    public void Interrupt(bool wentBack)
    {
        trackers.FindAll(tracker => wentBack || !tracker.IsRaised).ForEach(tracker => tracker.Close());
        trackers.RemoveAll(tracker => tracker.IsClosed);
        Array.Clear(lastSearch);
    }

    /// <summary>The voltages of the buses that the trusted PMUs observe without some others, by index.</summary>
    public IEnumerable<(int Bus, Complex Voltage)> VoltagesWithout(int[] pmus)
    {
        Array.ForEach(pmus, pmu => Estimator.Weights.AsSpan(model.RangeOf(pmu)).Clear());
        if (pmus.Length > 0)
        {
            Estimator.Solve(instant.Values);
        }

        return Estimator.Observed().Index().Where(bus => bus.Item).Select(bus => (bus.Index, Estimator.State[bus.Index]));
    }

    /// <summary>The trusted groups that saw, in the last frame, a bus which another saw too.</summary>
    public HashSet<int> SharingABus()
    {
        var trusted = model.Rows.Where((_, row) => Estimator.Weights[row] > 0);
        var seen = trusted.SelectMany(row => row.Buses.Select(bus => (Bus: bus, row.Group))).Distinct().ToList();
        var shared = seen.CountBy(sight => sight.Bus).Where(bus => bus.Value > 1).Select(bus => bus.Key).ToHashSet();
        return [.. seen.Where(sight => shared.Contains(sight.Bus)).Select(sight => sight.Group)];
    }

    private static LinearStateEstimator NewEstimator(MonitorParts parts)
    {
        var estimator = parts.Model.NewEstimator();
        parts.Learned.UsualVoltages().CopyTo(estimator.State, 0);
        return estimator;
    }

    /// <summary>Those not yet raised are always tested, which is cheap. The others wait while the budget is spent.</summary>
    private void TrackSuspects()
    {
        foreach (var tracker in trackers.Where(tracker => tracker.IsDue).OrderBy(tracker => tracker.LastTest).ToList())
        {
            if (tracker.IsRaised && !budget.HasAny && parts.Events.Now - tracker.LastTest < EventDelays.ToEnd)
            {
                continue;
            }

            var region = instant.Around(tracker.Suspicion.Suspects[0], tracker.Suspicion.Suspects);
            if (!transients.IsIn(region))
            {
                tracker.Test(region, canIdentify: tracker.IsRaised ? budget.HasPlenty : budget.HasAny);
            }
            else if (!tracker.IsRaised)
            {
                // If it is a lie, it is found again when the transient has passed.
                tracker.Close();
            }

            Pay(region);
            if (tracker.Tap is { } tap)
            {
                model.MoveTap(tap.Branch, tap.Change);
                model.CopyRowsTo(Estimator);
            }
        }

        trackers.RemoveAll(tracker => tracker.IsClosed);
    }

    /// <summary>A lie spreads residuals far around it, so the frame is estimated again without each new suspect.</summary>
    private void SeekLiars()
    {
        Estimate();
        while (budget.HasAny && WorstGroup() is { } centre)
        {
            lastSearch[centre] = parts.Events.Now;
            if (model.IsPmu(centre) && transients.IsAt(centre))
            {
                continue;
            }

            var region = instant.Around(centre);
            if (!transients.IsIn(region) && (OpensBranchIn(region) || FindsSuspectsIn(region)))
            {
                Estimate();
                budget.Spend(SolvesToLoad * model.Rows.Length);
            }

            Pay(region);
        }

        for (var group = 0; group < misfits.Length; group++)
        {
            smoothedMisfits[group] = Smoothed(group);
        }
    }

    /// <summary>What an open branch leaves unexplained may still be a lie, so the region can be searched again at once.</summary>
    private bool OpensBranchIn(Region region)
    {
        var opens = topology.OpensBranchIn(region);
        lastSearch[region.Centre] = opens ? default : lastSearch[region.Centre];
        return opens;
    }

    /// <summary>A suspect at the edge of a region has lost neighbours, so it is judged in its own.</summary>
    private bool FindsSuspectsIn(Region region)
    {
        var suspicions = BadDataIdentification.Of(region);
        var isCentral = suspicions.Count == 0 || suspicions.Any(suspicion => suspicion.Suspects.Contains(region.Centre));
        if (!isCentral && region.Groups.Length < model.Groups.Length)
        {
            var own = instant.Around(suspicions[0].Suspects[0]);
            suspicions = BadDataIdentification.Of(own);
            Pay(own);
        }

        trackers.AddRange(suspicions.Select(found => new SuspectTracker(parts, changes, found)));
        return suspicions.Count > 0;
    }

    private void Pay(Region region)
    {
        budget.Spend(SolvesToLoad * region.Rows.Length);
        budget.Spend(region);
    }

    private void Estimate()
    {
        instant.CopyTrustedWeights(Estimator.Weights);
        Estimator.Solve(instant.Values);
        model.SumMisfits(Estimator, misfits);
    }

    private double Smoothed(int group) => smoothedMisfits[group] + Smoothing * (misfits[group] - smoothedMisfits[group]);

    /// <summary>The one with the largest lasting residuals, of those that have not just been searched.</summary>
    private int? WorstGroup()
    {
        int? worst = null;
        var most = LeastExcess;
        for (var group = 0; group < misfits.Length; group++)
        {
            var excess = Math.Min(misfits[group], Smoothed(group)) - model.Groups[group].RowCount;
            if (excess > most && parts.Events.Now - lastSearch[group] >= EventDelays.Moment)
            {
                worst = group;
                most = excess;
            }
        }

        return worst;
    }
}
