using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.PowerFlow.Opf;

/// <summary>The table of contingencies: a column <c>branch</c>, with one lost branch in each row.</summary>
public static class ContingencyTable
{
    private static readonly Column Branch = new("branch", "line", "outage", "contingency");

    /// <summary>Reads the branches' positions, from 1.</summary>
    /// <exception cref="InputException">A row names no branch of the grid, or one that is listed already.</exception>
    public static ImmutableArray<int> Read(InputSource source, Grid grid)
    {
        Dictionary<int, int> lineOf = [];
        return [.. Table.Read(source, [Branch], [], Position)];

        int Position(Row row)
        {
            var match = grid.Names.Find(Element.Branch, row.Identifier(Branch));
            var index = match.Index ?? throw row.Error(match.Problem!);
            return lineOf.TryAdd(index, row.Line)
                ? index + 1
                : throw row.Error($"{grid.DescribeBranch(index)} is already on line {lineOf[index]}.");
        }
    }
}
