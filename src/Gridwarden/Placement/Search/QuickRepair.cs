using Gridwarden.Placement.Covering;

namespace Gridwarden.Placement.Search;

/// <summary>Adds to a choice until it meets every row, without any search.</summary>
/// <remarks>
/// Where equations link up across the grid, blind spots have hundreds of buses and overlap. One PMU then meets all their rows, but
/// mends only a few of them, and the rest come back as new rows. So some wide rows must also be met in a few columns of their own.
/// </remarks>
internal static class QuickRepair
{
    private const int WideRow = 100;
    private const int NarrowRow = 16;
    private const int SpotsMendedByOnePmu = 4;

    public static bool[] Of(CoverProblem problem, bool[] chosen)
    {
        var broken = Array.FindAll(problem.Rows, row => row.Shortfall(chosen) > 0);
        var wide = Array.FindAll(broken, row => row.Columns.Length > WideRow);
        List<CoverRow> rows = [.. broken];
        for (var index = SpotsMendedByOnePmu; index < wide.Length; index += SpotsMendedByOnePmu)
        {
            var open = Array.FindAll(wide[index].Columns, column => !chosen[column]);
            var first = (int)((long)open.Length * index / wide.Length);
            rows.Add(new CoverRow([.. open.Skip(first).Take(NarrowRow)], 1));
        }

        return new Greedy(problem with { Rows = [.. rows] }, chosen).Add().Chosen;
    }
}
