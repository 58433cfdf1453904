using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Observability;

/// <summary>What one meter can determine on one topology.</summary>
/// <param name="Buses">It determines any one of these, once the others are known.</param>
/// <param name="InjectionBus">The bus of an injection, or null for a flow.</param>
internal sealed record Equation(int[] Buses, int? InjectionBus);

/// <summary>
/// Who can observe each bus on one topology: a PMU that sees it, or an equation of its own (Mousavian
/// 2014, equations 2.36-2.40 and 3.2). Placement, response and audit all go through this and <see cref="Coverage"/>.
/// </summary>
internal sealed class ObservabilityRules
{
    private readonly int[][] equationsAt;

    public ObservabilityRules(Topology topology, IEnumerable<Meter> meters, bool countsStarPoints = true)
    {
        Topology = topology;

        // A star point always has zero injection. Measuring the same thing twice gives no second equation.
        var starPoints = topology
            .Grid.Buses.Where(bus => countsStarPoints && bus is { IsStarPoint: true, InService: true })
            .Select(bus => new InjectionMeter(bus.Number));
        Equations = [.. meters.Concat(starPoints).Select(Normalised).Distinct().Select(EquationOf).OfType<Equation>()];
        var lookup = Equations
            .Index()
            .SelectMany(equation => equation.Item.Buses.Select(bus => (Bus: bus, Equation: equation.Index)))
            .ToLookup(pair => pair.Bus, pair => pair.Equation);
        equationsAt = [.. Enumerable.Range(0, topology.Grid.Buses.Length).Select(bus => lookup[bus].ToArray())];
    }

    public Topology Topology { get; }

    public Equation[] Equations { get; }

    /// <summary>The equations that could determine a bus.</summary>
    public int[] EquationsAt(int bus) => equationsAt[bus];

    private static Meter Normalised(Meter meter) =>
        meter is FlowMeter flow && flow.From > flow.To ? new FlowMeter(flow.To, flow.From) : meter;

    private Equation? EquationOf(Meter meter)
    {
        var grid = Topology.Grid;
        if (meter is InjectionMeter injection)
        {
            var bus = grid.RequireBus(injection.Bus);
            return new Equation(Topology.Neighbourhood(bus), bus);
        }

        var flow = (FlowMeter)meter;
        InputException.Require(grid.HasBus(flow.From) && grid.HasBus(flow.To), $"the grid has no line {flow.From}-{flow.To} to meter.");
        var (from, to) = (grid.IndexOf(flow.From), grid.IndexOf(flow.To));
        return Topology.Circuits(from, to).Any() ? new Equation([from, to], null) : null;
    }
}
