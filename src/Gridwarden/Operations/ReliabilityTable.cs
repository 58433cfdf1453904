using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Operations;

/// <summary>The table of reliability: <c>generator</c>, <c>mttf_hours</c> and <c>mttr_hours</c>.</summary>
public static class ReliabilityTable
{
    private static readonly Column Failure = new("mttf_hours", "mttf", "mttf h", "mean time to failure");
    private static readonly Column Repair = new("mttr_hours", "mttr", "mttr h", "mean time to repair");

    /// <summary>Reads the generators that can fail. The others never do.</summary>
    /// <exception cref="InputException">A row is bad, or names an unknown or repeated generator.</exception>
    public static ImmutableArray<Reliability> Read(InputSource source, Grid grid)
    {
        Dictionary<int, int> lineOf = [];
        return [.. Table.Read(source, [GridReferences.GeneratorColumn, Failure, Repair], [], ReadRow)];

        Reliability ReadRow(Row row)
        {
            var generator = row.Generator(grid) + 1;
            return lineOf.TryAdd(generator, row.Line)
                ? new Reliability(generator, Hours(row, Failure), Hours(row, Repair))
                : throw row.Error($"generator {generator} is already on line {lineOf[generator]}.");
        }
    }

    private static double Hours(Row row, Column column) =>
        row.Number(column) is > 0 and var hours ? hours : throw row.Bad(column, "a time above 0");
}
