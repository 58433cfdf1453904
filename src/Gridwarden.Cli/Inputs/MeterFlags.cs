using System.CommandLine;
using Gridwarden.Grids;
using Gridwarden.Observability;

namespace Gridwarden.Cli.Inputs;

/// <summary>The measurements other than PMUs.</summary>
internal sealed class MeterFlags
{
    private readonly Option<string> meters = Flags.File("--meters", "A table of injection and flow meters.");
    private readonly Option<string> zeroInjection = Flags.Text(
        "--zero-injection",
        "auto|LIST",
        "Buses with no injection: a list, or every bus without load or generation."
    );

    public Option[] Options => [meters, zeroInjection];

    public List<Meter> Read(Invocation run, Grid grid)
    {
        int[] buses = run.Get(zeroInjection) switch
        {
            null => [],
            var word when word.Equals("auto", StringComparison.OrdinalIgnoreCase) => [.. grid.ZeroInjectionBuses()],
            var list => Flags.Buses(list, zeroInjection.Name, grid),
        };
        if (buses.Where(grid.HasBus).Except(grid.ZeroInjectionBuses()).ToArray() is [_, ..] loaded)
        {
            run.Terminal.Warning($"{zeroInjection.Name} names {Words.Named("bus", loaded)}, where the grid has load or generation.");
        }

        return [.. run.Open(meters) is { } table ? MeterTable.Read(table, grid) : [], .. buses.Select(bus => new InjectionMeter(bus))];
    }
}
