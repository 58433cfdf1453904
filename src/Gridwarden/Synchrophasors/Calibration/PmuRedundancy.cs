using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>Who can check one PMU. PMUs go by their IDCODEs.</summary>
/// <param name="Pmu">The PMU.</param>
/// <param name="Checks">The independent ways in which other PMUs check it. With none it is unchecked.</param>
/// <param name="SoleCheckers">The PMUs without any one of which no other checks it. No lie can be pinned on it.</param>
/// <param name="Rivals">The PMUs without any one of which some lie of its does not show. With none, every lie is pinned on it.</param>
internal sealed record PmuCheck(int Pmu, int Checks, ImmutableArray<int> SoleCheckers, ImmutableArray<int> Rivals);

/// <summary>
/// Which PMUs can be checked, and which told apart. Let ρ(S) be the redundancy, rows less rank, of H without the PMUs S. The
/// lies of p that show span ρ(∅) - ρ(p) dimensions. Some of those show with no other PMU at all, as when its currents in parallel
/// circuits differ. They are left out of the count, since they check neither its clock nor a lie that it keeps consistent. Dropping q
/// explains a lie of p when that lie does not show without q, so q is a rival of p if the count is less without q.
/// </summary>
/// <remarks>The test needs only the grid and the channels, not a recording.</remarks>
internal static class PmuRedundancy
{
    // Each row is scaled to this weight, between which and the ridge of 1 lies the threshold for a pivot.
    private const double Weight = 1e10;
    private const double Pivot = 1e6;

    /// <summary>With the lines that were open left out.</summary>
    public static ImmutableArray<PmuCheck> Of(StreamCalibration calibration)
    {
        var model = calibration.NewModel();
        var open = calibration.Learned.OpenRows(model).ToHashSet();
        return [.. Of(model, row => !open.Contains(row))];
    }

    public static IEnumerable<PmuCheck> Of(MeasurementModel model, Func<int, bool> usesRow)
    {
        var weights = Weights(model, usesRow);
        var values = new Complex[weights.Length];
        return Enumerable.Range(0, model.PmuIds.Length).Select(pmu => Of(new Region(model, pmu).Load(values, weights)));
    }

    /// <summary>Weights that make all the rows in use alike, for finding ranks.</summary>
    public static double[] Weights(MeasurementModel model, Func<int, bool> usesRow) =>
        [.. model.Rows.Select((row, index) => usesRow(index) ? Weight / (row.Stiffness * row.Stiffness) : 0)];

    /// <summary>Of a region's centre, when it is loaded with <see cref="Weights"/>.</summary>
    public static int ChecksByOthers(Region region) => ChecksWithout(region, []) - ChecksOfItself(region);

    /// <summary>Each PMU with its sole checkers, as rising IDCODEs, each group once.</summary>
    public static ImmutableArray<ImmutableArray<int>> Indistinguishable(IEnumerable<PmuCheck> checks) =>
        [
            .. checks
                .Where(check => !check.SoleCheckers.IsEmpty)
                .Select(check => check.SoleCheckers.Add(check.Pmu).Sort())
                .DistinctBy(group => string.Join(' ', group))
                .OrderBy(group => group[0]),
        ];

    private static int ChecksWithout(Region region, int[] others) =>
        region.RedundancyWithout(Pivot, others) - region.RedundancyWithout(Pivot, [region.Centre, .. others]);

    private static int ChecksOfItself(Region region) => ChecksWithout(region, [.. region.Groups.Skip(1).Where(region.Model.IsPmu)]);

    private static PmuCheck Of(Region region)
    {
        var model = region.Model;
        var ofItself = ChecksOfItself(region);
        var checks = ChecksWithout(region, []) - ofItself;
        if (checks <= 0)
        {
            return new(model.PmuIds[region.Centre], 0, [], []);
        }

        // Only a sum at a bus without injection carries a lie further than the PMU's own neighbours.
        var others = region.Groups.All(model.IsPmu) ? model.NeighboursOf(region.Centre) : region.Groups.Skip(1).Where(model.IsPmu);
        var left = others.Select(other => (Id: model.PmuIds[other], Checks: ChecksWithout(region, [other]) - ofItself)).Order().ToList();
        var soleCheckers = left.Where(other => other.Checks <= 0).Select(other => other.Id);
        var rivals = left.Where(other => other.Checks < checks).Select(other => other.Id);
        return new(model.PmuIds[region.Centre], checks, [.. soleCheckers], [.. rivals]);
    }
}
