using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.PowerFlow.Methods;

namespace Gridwarden.PowerFlow;

/// <summary>
/// The power flow: the voltages and flows that follow from a grid's scheduled generation. Each island's slack bus takes
/// up its imbalance. Taps and switched shunts stay where the grid has them.
/// </summary>
public static class LoadFlow
{
    /// <summary>Solves a grid as it is scheduled, by MATPOWER's conventions: no limit is enforced, and loads are constant.</summary>
    /// <exception cref="InputException">A branch in service has no impedance.</exception>
    public static FlowResult Solve(Grid grid, FlowModel model = FlowModel.Dc, CancellationToken cancellation = default)
    {
        var schedule = new Schedule(Network.WithSwingSupply(grid, model), hasControls: false);
        return IslandSolver.Solve(schedule, model == FlowModel.Dc ? new DcPowerFlow(schedule) : new AcPowerFlow(schedule, cancellation));
    }

    /// <summary>
    /// Solves the AC power flow as a utility's own tools do: units keep within their reactive limits and regulate the
    /// buses that they are set to, and loads and DC converters vary with their voltage.
    /// </summary>
    /// <exception cref="InputException">A branch in service has no impedance.</exception>
    public static FlowResult SolveWithControls(Grid grid, CancellationToken cancellation = default)
    {
        var schedule = new Schedule(Network.WithSwingSupply(grid, FlowModel.Ac), hasControls: true);
        var result = IslandSolver.Solve(schedule, new AcPowerFlow(schedule, cancellation));
        if (result.Outcome == FlowOutcome.NotConverged && StoredSolution.Misfit(schedule) is { } misfit)
        {
            return result with { Cause = $"{result.Cause} {misfit}" };
        }

        var state = result.State ?? result.PartialState;
        var distance = state is null ? null : StoredSolution.Distance(schedule, state);
        return distance is null ? result : result with { Notes = result.Notes.Add(distance) };
    }

    /// <summary>
    /// The physical flows of a dispatch: what happens when outputs that were computed on one model of a grid, perhaps a
    /// tampered one, are applied to the true grid.
    /// </summary>
    /// <exception cref="InputException">The two grids do not have the same generators.</exception>
    public static FlowResult ApplyDispatch(GridState dispatch, Grid trueGrid, CancellationToken cancellation = default)
    {
        var modelled = dispatch.Grid;
        if (!modelled.Generators.Select(unit => unit.Bus).SequenceEqual(trueGrid.Generators.Select(unit => unit.Bus)))
        {
            throw new InputException([
                trueGrid.Origin.Problem(
                    $"its generators are not those of {modelled.Name}, in number, order or buses, so that dispatch cannot be applied to it."
                ),
            ]);
        }

        var generators = trueGrid.Generators.Select((unit, index) => AsDispatched(unit, index, dispatch));
        var buses = trueGrid.Buses.Select(bus => AsDispatched(bus, dispatch));
        var dcLines = trueGrid.DcLines.Select((line, index) => AsDispatched(line, index, dispatch));
        return Solve(trueGrid.With(buses, generators: generators).WithDcLines(dcLines), dispatch.Model, cancellation);
    }

    private static Generator AsDispatched(Generator unit, int index, GridState dispatch) =>
        unit with
        {
            InService = unit.InService && dispatch.Generators[index].IsRunning,
            OutputMw = dispatch.Generators[index].Mw,
            OutputMvar = dispatch.Generators[index].Mvar,
            VoltageSetpoint = dispatch.Buses[dispatch.Grid.GeneratorBuses[index]].Magnitude,
        };

    /// <summary>The dispatch's own voltages are the best start: they are the answer if the two grids agree.</summary>
    private static Bus AsDispatched(Bus bus, GridState dispatch)
    {
        var voltage = dispatch.Grid.HasBus(bus.Number) ? dispatch.Buses[dispatch.Grid.IndexOf(bus.Number)] : default;
        return voltage.Magnitude > 0 ? bus with { Voltage = voltage.Magnitude, AngleDegrees = voltage.AngleDegrees } : bus;
    }

    /// <summary>A DC line that the dispatch's grid does not have between the same buses keeps its own schedule.</summary>
    private static DcLine AsDispatched(DcLine line, int index, GridState dispatch)
    {
        if (dispatch.Grid.DcLines.ElementAtOrDefault(index) is not { } modelled || (modelled.From, modelled.To) != (line.From, line.To))
        {
            return line;
        }

        var flow = dispatch.DcLines[index];
        return line with
        {
            InService = line.InService && dispatch.Grid.IsRunningDcLine(index),
            FlowMw = flow.FromMw,
            FromMvar = flow.FromMvar,
            ToMvar = flow.ToMvar,
        };
    }
}
