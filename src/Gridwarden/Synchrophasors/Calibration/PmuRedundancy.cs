using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>Who can check one PMU. PMUs go by their IDCODEs.</summary>
/// <param name="Pmu">The PMU.</param>
/// <param name="Checks">The independent ways in which a lie of its can show. With none it is unchecked.</param>
/// <param name="SoleCheckers">The PMUs without any one of which no lie of its shows. No lie can be pinned on it.</param>
/// <param name="Rivals">The PMUs without any one of which some lie of its does not show. With none, every lie is pinned on it.</param>
internal sealed record PmuCheck(int Pmu, int Checks, ImmutableArray<int> SoleCheckers, ImmutableArray<int> Rivals)
{
    /// <summary>The least clock error that is raised at the recording's operating point, or null if none is.</summary>
    public double? LeastClockDegrees { get; init; }
}

/// <summary>
/// Which PMUs can be checked, and which told apart. Let ρ(S) be the redundancy, rows less rank, of H without the
/// groups S. The lies of p that show span ρ(∅) - ρ(p) dimensions. Dropping q explains a lie of p exactly when that
/// lie does not show without q, so q is a rival of p if ρ(q) - ρ(p, q) is less, and its only check if that is 0.
/// </summary>
/// <remarks>The test needs only the grid and the channels, not a recording.</remarks>
internal static class PmuRedundancy
{
    // Each row is scaled to this weight, between which and the ridge of 1 lies the threshold for a pivot.
    private const double Weight = 1e10;
    private const double Pivot = 1e6;

    public static IEnumerable<PmuCheck> Of(MeasurementModel model, Func<int, bool> usesRow)
    {
        double[] weights = [.. model.Rows.Select((row, index) => usesRow(index) ? Weight / (row.Stiffness * row.Stiffness) : 0)];
        var values = new Complex[weights.Length];
        return Enumerable.Range(0, model.PmuIds.Length).Select(pmu => Of(new Region(model, pmu).Load(values, weights)));
    }

    /// <summary>With the lines that were open left out, and the least clock error that each PMU would be raised for.</summary>
    public static ImmutableArray<PmuCheck> Of(StreamCalibration calibration)
    {
        var (model, learned) = (calibration.NewModel(), calibration.Learned);
        Complex[] usual =
        [
            .. learned.Channels.Select(channel => (Complex)channel.Usual),
            .. learned.ZeroInjections.Select(_ => Complex.Zero),
        ];
        var weights = new double[usual.Length];
        new MeasurementVariances(model, learned).Weigh(usual, learned.UsualVoltages(), weights);
        foreach (var row in learned.OpenRows(model))
        {
            weights[row] = 0;
        }

        return [.. Of(model, row => weights[row] > 0).Select((check, pmu) => check with { LeastClockDegrees = LeastClock(pmu) })];

        double? LeastClock(int pmu)
        {
            var region = new Region(model, pmu).Load(usual, weights);
            region.Fit();
            int[] rows = [.. region.UsedRowsOf(pmu)];
            var radians = Math.Sqrt(ChiSquare.Threshold(rows.Length) / region.Scaling(rows).Information);
            return radians < 1 ? double.RadiansToDegrees(radians) : null;
        }
    }

    /// <summary>Each PMU with its only checkes, as rising IDCODEs, each group once.</summary>
    public static ImmutableArray<ImmutableArray<int>> Indistinguishable(IEnumerable<PmuCheck> checks) =>
        [
            .. checks
                .Where(check => !check.SoleCheckers.IsEmpty)
                .Select(check => check.SoleCheckers.Add(check.Pmu).Sort())
                .DistinctBy(group => string.Join(' ', group))
                .OrderBy(group => group[0]),
        ];

    private static PmuCheck Of(Region region)
    {
        var (model, pmu) = (region.Model, region.Centre);
        var checks = region.RedundancyWithout(Pivot) - region.RedundancyWithout(Pivot, pmu);
        if (checks <= 0)
        {
            return new(model.PmuIds[pmu], 0, [], []);
        }

        // Only a sum at a bus without injection carries a lie further than the PMU's own neighbours.
        var others = region.Groups.All(model.IsPmu) ? model.NeighboursOf(pmu) : region.Groups.Skip(1).Where(model.IsPmu);
        var left = others.Select(other => (Id: model.PmuIds[other], Checks: ChecksWithout(other))).OrderBy(other => other.Id).ToList();
        var soleCheckers = left.Where(other => other.Checks <= 0).Select(other => other.Id);
        var rivals = left.Where(other => other.Checks < checks).Select(other => other.Id);
        return new(model.PmuIds[pmu], checks, [.. soleCheckers], [.. rivals]);

        int ChecksWithout(int other) => region.RedundancyWithout(Pivot, other) - region.RedundancyWithout(Pivot, pmu, other);
    }
}
