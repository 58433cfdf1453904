using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.PowerFlow.Controls;

namespace Gridwarden.PowerFlow.Methods;

/// <summary>Turns a method's solution into a state: who supplies what each bus needs, and what the loads really draw.</summary>
internal sealed class SolvedInjections
{
    private readonly Schedule schedule;
    private readonly Network solved;
    private readonly Grid grid;
    private readonly double[] angles;
    private readonly double[] magnitudes;
    private readonly GeneratorOutput[] outputs;
    private readonly DcLineFlow[] dcLines;
    private readonly Complex[] loads;
    private readonly Complex[] otherSupply;

    /// <param name="schedule">What was asked.</param>
    /// <param name="islands">The islands that were solved. The others are dead in the state.</param>
    /// <param name="solution">Their solution.</param>
    public SolvedInjections(Schedule schedule, Island[] islands, IslandSolution solution)
    {
        (this.schedule, solved, grid) = (schedule, schedule.Network.Only(islands), schedule.Network.Grid);
        var n = grid.Buses.Length;
        (angles, magnitudes) = (solution.Voltages[..n], solution.Voltages[n..]);
        outputs = [.. grid.Generators.Select(ScheduledOutput)];
        dcLines = [.. schedule.Network.ScheduledDcLines().Select(AtItsVoltages)];
        loads = [.. grid.Buses.Select(LoadAtItsVoltage)];
        otherSupply = new Complex[n];

        Array.ForEach(islands, island => SupplyActive(island, solution.Needs[island.Slack] * grid.BaseMva));
        foreach (var plant in schedule.Plants.Where(plant => solved.IsLive(plant.Bus) && solved.Model == FlowModel.Ac))
        {
            var parts = Regulator.Divide(solution.Needs[n + plant.Bus] * grid.BaseMva, plant.Regulators);
            foreach (var (regulator, mvar) in plant.Regulators.Zip(parts))
            {
                SupplyReactive(regulator, mvar);
            }
        }

        State = new GridState(solved, magnitudes, angles, [.. outputs], [.. dcLines]) { ServedMw = loads.Sum(load => load.Real) };
    }

    public GridState State { get; }

    /// <summary>A bus at which the state does not balance, by a check that uses nothing of the method.</summary>
    public Violation? Imbalance()
    {
        Complex[] net = [.. loads.Zip(otherSupply, (load, supply) => load - supply)];
        foreach (var (flow, (from, to)) in dcLines.Zip(grid.DcEnds))
        {
            // A DC line keeps its schedule when the island at its other end has no solution.
            net[from] += solved.IsLive(from) ? 0 : new Complex(-flow.FromMw, flow.FromMvar);
            net[to] += solved.IsLive(to) ? 0 : new Complex(flow.ToMw, flow.ToMvar);
        }

        var conditions = OperatingConditions.Of(grid) with
        {
            LoadMw = [.. net.Select(load => load.Real)],
            LoadMvar = [.. net.Select(load => load.Imaginary)],
        };
        return StateCheck.Imbalances(State, conditions).FirstOrDefault();
    }

    /// <summary>What a STATCOM, or a swing bus with no generator, supplies.</summary>
    public Complex SupplyAt(int bus) => otherSupply[bus];

    private GeneratorOutput ScheduledOutput(Generator unit, int index) =>
        grid.IsRunning(index) && solved.IsLive(grid.GeneratorBuses[index])
            ? new(index + 1, unit.OutputMw, solved.Model == FlowModel.Ac ? unit.OutputMvar : 0, true)
            : new(index + 1, 0, 0, false);

    private DcLineFlow AtItsVoltages(DcLineFlow flow, int index)
    {
        var (line, (from, to)) = (grid.DcLines[index], grid.DcEnds[index]);
        return schedule.HasControls && schedule.Network.CarriesDc(index)
            ? flow with
            {
                FromMvar = line.FromConverter?.MvarAt(magnitudes[from]) ?? flow.FromMvar,
                ToMvar = line.ToConverter?.MvarAt(magnitudes[to]) ?? flow.ToMvar,
            }
            : flow;
    }

    private Complex LoadAtItsVoltage(Bus bus, int index)
    {
        var extra = schedule.HasControls && bus.VaryingLoad is { } varying ? varying.ExtraAt(magnitudes[index]) : 0;
        return solved.IsLive(index) ? new Complex(bus.LoadMw, bus.LoadMvar) + extra : 0;
    }

    /// <summary>The first unit at the slack bus makes up the active power.</summary>
    private void SupplyActive(Island island, double mw)
    {
        if (island.Generators.Where(unit => grid.GeneratorBuses[unit] == island.Slack).ToArray() is [var first, ..])
        {
            outputs[first] = outputs[first] with { Mw = outputs[first].Mw + mw };
        }
        else
        {
            otherSupply[island.Slack] += mw;
        }
    }

    private void SupplyReactive(Regulator regulator, double mvar)
    {
        var index = regulator.Index;
        switch (regulator.Kind)
        {
            case RegulatorKind.Generator:
                outputs[index] = outputs[index] with { Mvar = mvar };
                break;
            case RegulatorKind.DcFrom:
                dcLines[index] = dcLines[index] with { FromMvar = mvar };
                break;
            case RegulatorKind.DcTo:
                dcLines[index] = dcLines[index] with { ToMvar = mvar };
                break;
            default:
                otherSupply[regulator.Bus] += new Complex(0, mvar);
                break;
        }
    }
}
