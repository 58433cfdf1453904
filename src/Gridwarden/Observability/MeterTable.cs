using Gridwarden.Grids;
using Gridwarden.Input;
using static Gridwarden.Grids.GridReferences;

namespace Gridwarden.Observability;

/// <summary>The table of meters: <c>kind</c>, with <c>bus</c> for an injection, or <c>from</c> and <c>to</c> for a flow.</summary>
public static class MeterTable
{
    private static readonly Column Kind = new("kind", "type", "meter type");

    /// <summary>Reads the meters of a grid.</summary>
    /// <exception cref="InputException">A row is bad, or names an unknown bus or line.</exception>
    public static ImmutableArray<Meter> Read(InputSource source, Grid grid) =>
        [
            .. Table.Read<Meter>(
                source,
                [Kind],
                [BusColumn, FromColumn, ToColumn, BranchColumn],
                row =>
                    row.Text(Kind).ToUpperInvariant() switch
                    {
                        "INJECTION" => new InjectionMeter(row.Bus(BusColumn, grid)),
                        "FLOW" when grid.Branches[row.Line(grid)[0]] is var line => new FlowMeter(line.From, line.To),
                        _ => throw row.Bad(Kind, "'injection' or 'flow'"),
                    }
            ),
        ];
}
