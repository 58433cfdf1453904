using Gridwarden.Grids;
using Gridwarden.Input;
using static Gridwarden.Grids.GridReferences;

namespace Gridwarden.Observability;

/// <summary>
/// The table of switching scenarios: <c>scenario</c>, with <c>from</c>, <c>to</c> and [<c>circuit</c>], or <c>branch</c>.
/// </summary>
public static class SwitchingTable
{
    private static readonly Column Scenario = new("scenario", "scenario name", "case");

    /// <summary>Reads the scenarios, in the order of their first rows.</summary>
    /// <exception cref="InputException">A row is bad, or names a line that the grid lacks.</exception>
    public static ImmutableArray<SwitchingScenario> Read(InputSource source, Grid grid)
    {
        using var table = Table.Open(
            source,
            (cells, _) => Scenario.IsIn(cells) && ((FromColumn.IsIn(cells) && ToColumn.IsIn(cells)) || BranchColumn.IsIn(cells)),
            "the columns 'scenario', 'from' and 'to', or 'scenario' and 'branch'"
        );
        table.WarnOfOtherColumns([Scenario, FromColumn, ToColumn, CircuitColumn, BranchColumn]);
        var openings = table.ReadAll(row => (Name: row.Identifier(Scenario), Branches: row.Line(grid)));
        source.WarnOfNearTwins("scenario", openings.Select(row => row.Name));
        var scenarios = openings.GroupBy(row => row.Name, row => row.Branches);
        return [.. scenarios.Select(rows => new SwitchingScenario(rows.Key, NumbersOf(rows.SelectMany(branches => branches))))];
    }

    private static ImmutableArray<int> NumbersOf(IEnumerable<int> branches) => [.. branches.Distinct().Select(index => index + 1)];
}
