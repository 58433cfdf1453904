using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.PowerFlow;

/// <summary>What a power flow is given and what it holds, in the layout of <see cref="AcEquations"/>.</summary>
internal sealed class Schedule
{
    private readonly Network network;
    private readonly Grid grid;
    private readonly int n;
    private readonly double[] setpoints;
    private readonly ILookup<int, int> generatorsAt;

    public Schedule(Network network)
    {
        (this.network, grid, n) = (network, network.Grid, network.Grid.Buses.Length);
        generatorsAt = network.Islands.SelectMany(island => island.Generators).ToLookup(unit => grid.GeneratorBuses[unit]);
        Injections = [.. grid.Buses.Select(bus => -bus.LoadMw / grid.BaseMva), .. grid.Buses.Select(bus => -bus.LoadMvar / grid.BaseMva)];
        Held = [.. Enumerable.Range(0, 2 * n).Select(variable => !network.IsLive(variable % n))];
        setpoints = [.. grid.Buses.Select(_ => 1.0)];

        foreach (var (flow, (from, to)) in network.ScheduledDcLines().Zip(grid.DcEnds))
        {
            Injections[from] -= flow.FromMw / grid.BaseMva;
            Injections[to] += flow.ToMw / grid.BaseMva;
            Injections[n + from] += flow.FromMvar / grid.BaseMva;
            Injections[n + to] += flow.ToMvar / grid.BaseMva;
        }

        foreach (var island in network.LiveIslands)
        {
            Held[island.Slack] = Held[n + island.Slack] = true;
            foreach (var index in island.Generators)
            {
                var (unit, bus) = (grid.Generators[index], grid.GeneratorBuses[index]);
                Injections[bus] += unit.OutputMw / grid.BaseMva;
                Injections[n + bus] += unit.OutputMvar / grid.BaseMva;
                Held[n + bus] |= grid.Buses[bus].Type != BusType.Load;
                setpoints[bus] = unit.VoltageSetpoint;
                if (network.Model == FlowModel.Ac && Held[n + bus] && unit.VoltageSetpoint <= 0)
                {
                    throw new InputException([
                        grid.Origin.Problem(Element.Generator, index, $"generator {index + 1}: its voltage setpoint must be above 0."),
                    ]);
                }
            }
        }
    }

    /// <summary>Scheduled generation less load.</summary>
    public double[] Injections { get; }

    /// <summary>The slack angles, the controlled magnitudes, and everything at a dead bus.</summary>
    public bool[] Held { get; }

    /// <summary>The active injections, with the shunts as load.</summary>
    public double[] LosslessInjections() => [.. grid.Buses.Select((bus, index) => Injections[index] - bus.ShuntMw / grid.BaseMva)];

    public double[] StoredVoltages() =>
        WithSetpoints(Enumerable.Range(0, n).Select(network.StoredAngle), grid.Buses.Select(bus => bus.Voltage > 0 ? bus.Voltage : 1));

    public double[] GuessedVoltages()
    {
        // The schedule's surplus is meant for losses. Spread over the loads, it does not all rush to the slack bus.
        var injections = LosslessInjections();
        foreach (var island in network.LiveIslands)
        {
            var surplus = island.Buses.Sum(bus => injections[bus]);
            var load = island.Buses.Sum(bus => Math.Abs(grid.Buses[bus].LoadMw));
            foreach (var bus in island.Buses.Where(_ => surplus > 0 && load > 0))
            {
                injections[bus] -= surplus * Math.Abs(grid.Buses[bus].LoadMw) / load;
            }
        }

        return WithSetpoints(
            VoltageGuess.Angles(network, injections, island => island.Slack),
            VoltageGuess.Magnitudes(network, bus => Held[n + bus] ? (setpoints[bus], 1e9) : (1, 1e-3))
        );
    }

    /// <summary>
    /// The generators' outputs, given what leaves each bus. The first unit at a slack bus makes up the active power, and
    /// the units at a controlled bus share the reactive power so that each is as far through its range.
    /// </summary>
    public ImmutableArray<GeneratorOutput> Outputs(double[] outflows)
    {
        var outputs = grid.Generators.Select((_, index) => new GeneratorOutput(index + 1, 0, 0, false)).ToArray();
        foreach (var units in generatorsAt)
        {
            var bus = units.Key;
            var shortfall = Held[bus] ? (outflows[bus] - Injections[bus]) * grid.BaseMva : 0;
            var reactive = (outflows[n + bus] - Injections[n + bus]) * grid.BaseMva + units.Sum(index => grid.Generators[index].OutputMvar);
            var least = units.Sum(index => grid.Generators[index].MinMvar);
            var range = units.Sum(index => grid.Generators[index].MaxMvar) - least;
            foreach (var index in units)
            {
                var unit = grid.Generators[index];
                var mvar =
                    network.Model == FlowModel.Dc ? 0
                    : !Held[n + bus] ? unit.OutputMvar
                    : range is > 0 and < 1e7 ? unit.MinMvar + (reactive - least) * (unit.MaxMvar - unit.MinMvar) / range
                    : reactive / units.Count();
                outputs[index] = new GeneratorOutput(index + 1, unit.OutputMw + shortfall, mvar, true);
                shortfall = 0;
            }
        }

        return [.. outputs];
    }

    private double[] WithSetpoints(IEnumerable<double> angles, IEnumerable<double> magnitudes) =>
        [.. angles, .. magnitudes.Select((magnitude, bus) => Held[n + bus] ? setpoints[bus] : magnitude)];
}
