using Gridwarden.Synchrophasors.Changes;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.Steps;

/// <summary>Compares one PMU in the latest snapshot with an earlier one, and counts the work that this takes.</summary>
/// <param name="parts">The monitor's.</param>
/// <param name="history">The snapshots.</param>
/// <param name="hasOffset">Whether a PMU is known to be off, so that no other may be compared with it.</param>
internal sealed class Comparisons(MonitorParts parts, SnapshotHistory history, Func<int, bool> hasOffset)
{
    // The work for each snapshot, which holds the check to about a quarter of a core. What is put off is seen over a longer span.
    private const int MostBuilds = 2;
    private const int MostSearches = 16;

    // Four noisy phasors go into a move, and noise alone seldom gives twice their joint deviation. Two thirds of the standard's
    // allowance is tested however noisy they are.
    private const double NoiseMove = 4;
    private const double AlwaysMoved = 0.007;

    // No rotor can follow a switching event in less.
    private static readonly TimeSpan Sudden = TimeSpan.FromSeconds(0.3);

    private readonly MeasurementModel model = parts.Model;
    private readonly ChangeModels models = new(parts.Model, parts.Learned, parts.Nearest);
    private readonly DateTimeOffset[] lastSearch = new DateTimeOffset[parts.Model.PmuIds.Length];
    private readonly Queue<int> unbuilt = new(Enumerable.Range(0, parts.Model.PmuIds.Length).Where(pmu => IsApart(parts.Model, pmu)));
    private int searches;

    /// <summary>The share of this snapshot's work that has been done.</summary>
    public double Spent => (double)searches / MostSearches;

    public void Begin()
    {
        searches = 0;
        models.Advance(history.Latest, pmu => history.Latest.Has[pmu] && !hasOffset(pmu), MostBuilds);
    }

    /// <summary>Uses an idle moment to build a model that the next disturbance will need.</summary>
    public void End()
    {
        if (models.Builds == MostBuilds && unbuilt.TryDequeue(out var pmu))
        {
            models.Of(pmu);
        }
    }

    /// <summary>When the work was last spent on a PMU. Those that have waited longest should come first.</summary>
    public DateTimeOffset LastSearch(int pmu) => lastSearch[pmu];

    public void CountSearch(int pmu)
    {
        searches++;
        lastSearch[pmu] = history.Latest.Time;
    }

    public bool CanCompare(int pmu) => models.IsAvailable(pmu) && models.HasReference(pmu);

    public bool IsSudden(Snapshot before) => history.Latest.Time - before.Time < Sudden;

    /// <summary>A cheap screen: whether a PMU's voltage has moved against a nearby one's by enough to hold a step.</summary>
    public bool HasMoved(int pmu, Snapshot before)
    {
        var after = history.Latest.Values;
        var group = model.Groups[pmu];
        var isCompared = false;
        foreach (var other in parts.Nearest[pmu])
        {
            if (!IsReference(other, before) || model.VoltageOf(other) is not { } reference)
            {
                continue;
            }

            var least = Math.Clamp(NoiseMove * parts.Learned.Channels[reference].Noise, ChangeFit.LeastTurn / 2, AlwaysMoved);
            var common = after[reference] / before.Values[reference];
            for (var row = group.FirstRow; row < group.FirstRow + group.RowCount; row++)
            {
                var move = model.IsVoltage(row) ? (after[row] - common * before.Values[row]).Abs2() : double.NaN;
                isCompared |= !double.IsNaN(move);
                if (move > least * least)
                {
                    return true;
                }
            }
        }

        return !isCompared;
    }

    /// <summary>The test, after taking out what the PMU is known to have been off by at each instant. Null if it cannot be made.</summary>
    public ChangeFit? Test(int pmu, Snapshot before, Step[]? offsetBefore = null, Step[]? offsetNow = null)
    {
        if (!history.Latest.Has[pmu] || models.Of(pmu) is not { } around)
        {
            return null;
        }

        var first = around.Select(before.Values, offsetBefore);
        var second = around.Select(history.Latest.Values, offsetNow);
        var fit = ChangeTest.Of(around, first, second, other => IsReference(other, before), IsSudden(before));
        if (fit is { HasSearched: true })
        {
            CountSearch(pmu);
        }

        return fit;
    }

    /// <summary>The same for the present frame, suspects included, just after whatever has happened.</summary>
    public ChangeFit? TestPresent(int pmu, Snapshot before) =>
        models.Of(pmu) is { } around
            ? ChangeTest.Of(around, around.Select(before.Values), around.Select(parts.Instant.Values), other => before.Has[other], true)
            : null;

    private static bool IsApart(MeasurementModel model, int pmu) => !model.NeighboursOf(pmu).Any(model.IsPmu);

    private bool IsReference(int pmu, Snapshot before) => before.Has[pmu] && history.Latest.Has[pmu] && !hasOffset(pmu);
}
