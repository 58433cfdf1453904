using Gridwarden.Grids;
using Gridwarden.PowerFlow;

namespace Gridwarden.Operations.Simulations;

/// <summary>An hour before it is solved: when it starts, its share of the grid's own loads, and the generators that can run.</summary>
internal sealed record SimulatedHour(DateTimeOffset Time, double LoadFactor, ImmutableArray<bool> Available)
{
    public OperatingConditions On(Grid grid) => OperatingConditions.Of(grid, LoadFactor) with { Available = Available };
}
