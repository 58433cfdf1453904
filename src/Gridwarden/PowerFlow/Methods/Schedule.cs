using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.PowerFlow.Controls;

namespace Gridwarden.PowerFlow.Methods;

/// <summary>What a power flow is given and what it holds, in per unit and in the layout of <see cref="AcEquations"/>.</summary>
internal sealed class Schedule
{
    private readonly Grid grid;
    private readonly int n;

    /// <param name="network">The grid and its islands.</param>
    /// <param name="hasControls">Whether reactive limits, remote regulation and voltage-dependent load apply.</param>
    public Schedule(Network network, bool hasControls)
    {
        (Network, HasControls, grid, n) = (network, hasControls, network.Grid, network.Grid.Buses.Length);
        var regulators = Regulator.Of(network, hasControls);
        Injections = ScheduledInjections(regulators);
        Controls = GroupByRegulatedBus(regulators);
        VaryingDraws = hasControls ? [.. VaryingLoads(), .. network.DcLines.SelectMany(Converters)] : [];
    }

    public Network Network { get; }

    public bool HasControls { get; }

    /// <summary>Scheduled generation less load, without the reactive power of regulators.</summary>
    public double[] Injections { get; }

    public VoltageControl[] Controls { get; }

    public IEnumerable<Plant> Plants => Controls.SelectMany(control => control.Plants);

    /// <summary>What buses draw beyond their schedule, as functions of their voltage.</summary>
    public (int Bus, Func<double, Complex> At)[] VaryingDraws { get; }

    /// <summary>The active injections, with the shunts as load.</summary>
    public double[] LosslessInjections() => [.. grid.Buses.Select((bus, index) => Injections[index] - bus.ShuntMw / grid.BaseMva)];

    public double[] StoredVoltages() =>
        [.. Enumerable.Range(0, n).Select(Network.StoredAngle), .. grid.Buses.Select(bus => bus.Voltage > 0 ? bus.Voltage : 1)];

    public double[] GuessedVoltages()
    {
        // The schedule's surplus is meant for losses. Spread over the loads, it does not all rush to the slack bus.
        var injections = LosslessInjections();
        foreach (var island in Network.LiveIslands)
        {
            var surplus = island.Buses.Sum(bus => injections[bus]);
            var load = island.Buses.Sum(bus => Math.Abs(grid.Buses[bus].LoadMw));
            foreach (var bus in island.Buses.Where(_ => surplus > 0 && load > 0))
            {
                injections[bus] -= surplus * Math.Abs(grid.Buses[bus].LoadMw) / load;
            }
        }

        var setpoints = Controls.Where(control => control.Holds).ToDictionary(control => control.Bus, control => control.Setpoint);
        return
        [
            .. VoltageGuess.Angles(Network, injections, island => island.Slack),
            .. VoltageGuess.Magnitudes(Network, bus => setpoints.TryGetValue(bus, out var setpoint) ? (setpoint, 1e9) : (1, 1e-3)),
        ];
    }

    /// <summary>Takes the schedule off what leaves each bus. What remains is asked of the slack buses and the plants.</summary>
    public void SubtractFrom(Span<double> outflows, ReadOnlySpan<double> x)
    {
        for (var row = 0; row < Injections.Length; row++)
        {
            outflows[row] -= Injections[row];
        }

        foreach (var (bus, at) in VaryingDraws)
        {
            var draw = at(x[n + bus]);
            outflows[bus] += draw.Real;
            outflows[n + bus] += draw.Imaginary;
        }
    }

    private double[] ScheduledInjections(List<Regulator> regulators)
    {
        double[] power = [.. grid.Buses.Select(bus => -bus.LoadMw), .. grid.Buses.Select(bus => -bus.LoadMvar)];
        foreach (var unit in Network.LiveIslands.SelectMany(island => island.Generators))
        {
            power[grid.GeneratorBuses[unit]] += grid.Generators[unit].OutputMw;
            power[n + grid.GeneratorBuses[unit]] += grid.Generators[unit].OutputMvar;
        }

        foreach (var (flow, (from, to)) in Network.ScheduledDcLines().Zip(grid.DcEnds))
        {
            power[from] -= flow.FromMw;
            power[to] += flow.ToMw;
            power[n + from] += flow.FromMvar;
            power[n + to] += flow.ToMvar;
        }

        regulators.ForEach(regulator => power[n + regulator.Bus] -= regulator.ScheduledMvar);
        return Array.ConvertAll(power, value => value / grid.BaseMva);
    }

    private VoltageControl[] GroupByRegulatedBus(List<Regulator> regulators)
    {
        var plants = regulators.GroupBy(regulator => regulator.Bus).Select(units => MakePlant(units.Key, [.. units]));
        return [.. plants.GroupBy(RegulatedBus).Select(group => MakeControl(group.Key, [.. group]))];
    }

    /// <summary>A plant at the bus itself has the last word on its setpoint.</summary>
    private static VoltageControl MakeControl(int bus, Plant[] plants) =>
        new(bus, plants.MaxBy(plant => plant.Bus == bus)!.Leader.Setpoint, plants);

    /// <summary>A plant can regulate a remote bus only in its own island.</summary>
    private int RegulatedBus(Plant plant)
    {
        if (!HasControls || plant.Leader.RegulatedBus is not { } number)
        {
            return plant.Bus;
        }

        var remote = grid.IndexOf(number);
        return Network.IslandOf[remote] == Network.IslandOf[plant.Bus] ? remote : plant.Bus;
    }

    /// <summary>A slack bus has no reactive limits.</summary>
    private Plant MakePlant(int bus, Regulator[] units) =>
        HasControls && Network.Islands[Network.IslandOf[bus]].Slack != bus
            ? new(bus, units, units.Sum(unit => unit.MinMvar) / grid.BaseMva, units.Sum(unit => unit.MaxMvar) / grid.BaseMva)
            : new(bus, units, double.NegativeInfinity, double.PositiveInfinity);

    private IEnumerable<(int, Func<double, Complex>)> VaryingLoads()
    {
        foreach (var (index, bus) in grid.Buses.Index())
        {
            if (bus.VaryingLoad is { } load && Network.IsLive(index))
            {
                yield return (index, voltage => load.ExtraAt(voltage) / grid.BaseMva);
            }
        }
    }

    private IEnumerable<(int, Func<double, Complex>)> Converters(int index)
    {
        var (line, (from, to)) = (grid.DcLines[index], grid.DcEnds[index]);
        if (line.FromConverter is { } sending)
        {
            yield return (from, voltage => new Complex(0, line.FromMvar - sending.MvarAt(voltage)) / grid.BaseMva);
        }

        if (line.ToConverter is { } receiving)
        {
            yield return (to, voltage => new Complex(0, line.ToMvar - receiving.MvarAt(voltage)) / grid.BaseMva);
        }
    }
}
