using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Placement;

/// <summary>The table of substations: <c>bus</c> and <c>substation</c>.</summary>
public static class SubstationTable
{
    private static readonly Column Bus = new("bus", "bus number", "bus no", "bus id", "bus_i", "node", "bus name", "mrid");
    private static readonly Column Substation = new("substation", "substation name", "substation id", "station", "sub");

    /// <summary>Reads the name of each bus's substation, by the bus's number.</summary>
    /// <exception cref="InputException">A row is bad, names an unknown bus or puts one in two substations.</exception>
    public static ImmutableDictionary<int, string> Read(InputSource source, Grid grid)
    {
        Dictionary<int, (string Name, int Line)> listed = [];
        Table.Read(source, [Bus, Substation], [], row =>
        {
            var (bus, name) = (row.BusNumber(Bus, grid), row.Identifier(Substation));
            if (!grid.HasBus(bus))
            {
                throw row.Error($"the grid has no bus {bus}.");
            }

            return listed.TryAdd(bus, (name, row.Line)) || listed[bus].Name == name
                ? bus
                : throw row.Error($"bus {bus} is already in {Words.Quote(listed[bus].Name)}, on line {listed[bus].Line}.");
        });

        if (listed.Count == 0)
        {
            throw source.Error(null, "the table names no substation. To take the grid's own, give --substations auto.");
        }

        source.WarnOfNearTwins("substation", listed.Values.Select(entry => entry.Name));
        var real = grid.NumbersOf(grid.Topology.Buses.Where(bus => !grid.Buses[bus].IsStarPoint));
        if (real.Except(listed.Keys).ToArray() is [_, ..] unlisted)
        {
            source.Warn(null, $"there is no substation for {Words.Named("bus", unlisted, most: 6)}. Each counts as one of its own.");
        }

        return listed.ToImmutableDictionary(entry => entry.Key, entry => entry.Value.Name);
    }
}
