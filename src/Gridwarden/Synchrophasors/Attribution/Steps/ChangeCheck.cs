using System.Numerics;
using Gridwarden.Synchrophasors.Changes;
using Gridwarden.Synchrophasors.Detectability;
using Gridwarden.Synchrophasors.Estimation;
using MathNet.Numerics.Statistics;

namespace Gridwarden.Synchrophasors.Attribution.Steps;

/// <summary>
/// The check of changes: it finds steps in the clock and the voltages of the PMUs that their neighbours do not check closely, or that
/// have none. It sees a lie begin and end but not last, so each step that it finds becomes a <see cref="CarriedOffset"/>.
/// </summary>
internal sealed class ChangeCheck
{
    // The spans are a little under a whole number of snapshots. The first sees a jump, and is tried at every snapshot. The others
    // take turns, and reach across a fault and the filters after it, a reclose or a drift, and a whole swing.
    private static readonly TimeSpan Jump = TimeSpan.FromSeconds(0.15);
    private static readonly TimeSpan AcrossFault = TimeSpan.FromSeconds(0.55);
    private static readonly TimeSpan AcrossReclose = TimeSpan.FromSeconds(2.95);
    private static readonly TimeSpan AcrossSwing = TimeSpan.FromSeconds(6);
    private static readonly TimeSpan[][] Turns = [[Jump, AcrossFault], [Jump, AcrossSwing], [Jump, AcrossFault], [Jump, AcrossReclose]];

    // For this long a PMU's neighbours are taken to go on checking it. The longer spans cover it if they stop.
    private static readonly TimeSpan CoverageHolds = TimeSpan.FromSeconds(1);

    private readonly MonitorParts parts;
    private readonly MeasurementModel model;
    private readonly SnapshotHistory history;
    private readonly Comparisons comparisons;
    private readonly SortedDictionary<int, CarriedOffset> offsets = [];
    private readonly bool[] isAlone;
    private readonly DateTimeOffset[] lastCovered;
    private long snapshots;

    public ChangeCheck(MonitorParts parts)
    {
        this.parts = parts;
        model = parts.Model;
        history = new SnapshotHistory(model, parts.Instant);
        comparisons = new Comparisons(parts, history, offsets.ContainsKey);
        isAlone = [.. model.PmuIds.Select((_, pmu) => !model.NeighboursOf(pmu).Any())];
        lastCovered = new DateTimeOffset[isAlone.Length];
    }

    /// <summary>The strongest evidence against any PMU at the last snapshot, on the scale of a fall in J.</summary>
    public (int? Pmu, double Evidence) Worst { get; private set; }

    /// <summary>The PMUs that have been raised for an offset.</summary>
    public IEnumerable<int> Accused => offsets.Values.Where(offset => offset.IsRaised).SelectMany(offset => offset.Candidates);

    /// <summary>The buses that are seen by a PMU with an offset, raised or not.</summary>
    public HashSet<int> DoubtfulBuses => [.. offsets.Keys.SelectMany(model.RowsOf).SelectMany(row => model.Rows[row].Buses)];

    /// <summary>Whether a step of a PMU would be looked for now.</summary>
    public bool Watches(int pmu) => comparisons.CanCompare(pmu);

    public void Check()
    {
        if (!history.Add(parts.Events.Now))
        {
            return;
        }

        snapshots++;
        Worst = (null, 0);
        foreach (var pmu in parts.Instant.Accused.Where(model.IsPmu))
        {
            history.Forget(pmu, parts.Events.Now, parts.Events.Now);
        }

        comparisons.Begin();
        FollowOffsets();
        FindSteps();
        comparisons.End();
    }

    /// <summary>
    /// The phasors of a moment before a disagreement among some PMUs, if none of them has since stepped by about some size in a way
    /// that switching cannot explain. Null if one has, or if that cannot be told.
    /// </summary>
    public Complex[]? BeforeHonestChange(int[] pmus, DateTimeOffset onset, double size)
    {
        if (history.LastBy(pmus[0], onset - AcrossFault) is not { } before || onset - before.Time > AcrossReclose)
        {
            return null;
        }

        bool HasStepped(ChangeFit fit) => fit.IsConvincing && fit.Steps.Any(step => Math.Abs(step.Size) >= size / 2);
        return pmus.All(pmu => comparisons.TestPresent(pmu, before) is { } fit && !HasStepped(fit)) ? before.Values : null;
    }

    /// <summary>For when the stamps have gone back, after which nothing can be compared with what came before.</summary>
    public void Restart()
    {
        offsets.Values.ToList().ForEach(offset => offset.Close());
        offsets.Clear();
        history.Clear();
    }

    /// <summary>Half of the work is left for finding new steps.</summary>
    private void FollowOffsets()
    {
        foreach (var offset in offsets.Values.OrderBy(offset => comparisons.LastSearch(offset.Pmu)).ToList())
        {
            if (comparisons.Spent < 0.5)
            {
                Follow(offset);
            }

            Score(offset.Pmu, offset.Evidence);
            if (offset.IsClosed)
            {
                offsets.Remove(offset.Pmu);
                var falseUntil = offset.HonestSince ?? DateTimeOffset.MinValue;
                Array.ForEach(offset.Candidates, pmu => history.Forget(pmu, offset.FalseSince, falseUntil));
            }
        }
    }

    private void Follow(CarriedOffset offset)
    {
        var wasRaised = offset.IsRaised;
        var fit = comparisons.Test(offset.Pmu, offset.Anchor, offset.AtAnchor, offset.Known);
        offset.Follow(history.Latest, fit, wasRaised && FitsBetterWithout(offset, fit), FrequencyGap(offset.Pmu));
        if (!wasRaised && offset is { IsRaised: true, IsJump: true } && EndsEarlierLie(offset))
        {
            offset.EndAtOnset();
        }
    }

    /// <summary>Whether a change that is hard to explain with a PMU's offset is easier without, and shows no other step.</summary>
    private bool FitsBetterWithout(CarriedOffset offset, ChangeFit? fit) =>
        fit is { HasSearched: true }
        && comparisons.Test(offset.Pmu, offset.Anchor, offset.AtAnchor) is { IsSuggestive: false } without
        && fit.HonestCost - without.HonestCost >= ChangeTest.Suggestive;

    /// <summary>
    /// Whether a step has only brought a PMU back to where it was before a start that went unseen. That clears it, so the change from
    /// then must be a plain one without the step, with no switching to excuse anything.
    /// </summary>
    private bool EndsEarlierLie(CarriedOffset offset) =>
        history
            .Older(offset.Pmu, offset.Anchor.Time)
            .Any(older =>
                comparisons.Test(offset.Pmu, older) is { HasSearched: false } without
                && comparisons.Test(offset.Pmu, older, null, offset.Known)?.HonestCost - without.HonestCost >= ChangeTest.Convincing
            );

    /// <summary>A step bends the tests of the PMUs around it, so each is taken up only once the stronger ones are set aside.</summary>
    private void FindSteps()
    {
        List<(int Pmu, Snapshot Earlier, Snapshot Later, ChangeFit Fit)> found = [];
        var longestWaitFirst = Moved().OrderBy(moved => comparisons.LastSearch(moved.Pmu)).ThenBy(moved => !isAlone[moved.Pmu]);
        foreach (var (pmu, earlier, later) in longestWaitFirst)
        {
            if (comparisons.Spent < 1 && !IsCoveredByNeighbours(pmu) && comparisons.Test(pmu, later) is { } fit)
            {
                Score(pmu, fit.Evidence);
                found.AddRange(fit.IsConvincing ? [(pmu, earlier, later, fit)] : []);
            }
        }

        // A frame from the middle of a transient can look like the start of a step, but then one from before the transient does not.
        foreach (var (rank, (pmu, earlier, later, first)) in found.OrderByDescending(step => step.Fit.Evidence).Index())
        {
            var fit = offsets.ContainsKey(pmu) ? null : rank == 0 ? first : comparisons.Test(pmu, later);
            if (fit is { IsConvincing: true } && comparisons.Test(pmu, earlier) is { IsSuggestive: true } whole)
            {
                var hasJumped = found.Exists(step => step.Pmu == pmu && comparisons.IsSudden(step.Later) && step.Fit.IsQuiet);
                var report = new OffsetReport(model, parts.Events, parts.Learned.NominalHz, [pmu, .. fit.Rivals]);
                int[] voltages = [.. model.RowsOf(pmu).Where(row => model.IsVoltage(row) && earlier.Values[row].IsPresent())];
                offsets[pmu] = new CarriedOffset(report, voltages, earlier, whole, history.Latest.Time, hasJumped);
            }
        }
    }

    /// <summary>The PMUs that may have stepped over a span that is due.</summary>
    private IEnumerable<(int Pmu, Snapshot Earlier, Snapshot Later)> Moved()
    {
        for (var pmu = 0; pmu < isAlone.Length; pmu++)
        {
            foreach (var span in history.Latest.Has[pmu] && !offsets.ContainsKey(pmu) ? Turns[(snapshots + pmu) % Turns.Length] : [])
            {
                if (history.PairBefore(pmu, span) is var (earlier, later) && comparisons.HasMoved(pmu, later))
                {
                    yield return (pmu, earlier, later);
                }
            }
        }
    }

    /// <summary>Whether the steady check would raise any step that matters, so that there is nothing to add.</summary>
    private bool IsCoveredByNeighbours(int pmu)
    {
        if (isAlone[pmu])
        {
            return false;
        }

        if ((parts.Events.Now - lastCovered[pmu]).Duration() < CoverageHolds)
        {
            return true;
        }

        var region = parts.Instant.Around(pmu, pmu);
        if (region.UsesPmu(pmu) && !new SteadyLies(region).AreSeenClosely)
        {
            return false;
        }

        comparisons.CountSearch(pmu);
        lastCovered[pmu] = parts.Events.Now;
        return true;
    }

    private void Score(int pmu, double evidence) => Worst = evidence > Worst.Evidence ? (pmu, evidence) : Worst;

    private double FrequencyGap(int pmu)
    {
        var frequencies = parts.Readings.Frequency;
        return frequencies[pmu] - parts.Nearest[pmu].Where(other => history.Latest.Has[other]).Select(other => frequencies[other]).Median();
    }
}
