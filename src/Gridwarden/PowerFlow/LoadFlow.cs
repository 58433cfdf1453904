using Gridwarden.Grids;
using Gridwarden.Input;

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
        return Solve(schedule, model == FlowModel.Dc ? new DcFlow(schedule) : new AcFlow(schedule, cancellation));
    }

    /// <summary>
    /// Solves the AC power flow as a utility's own tools do: units keep within their reactive limits and regulate the
    /// buses that they are set to, and loads and DC converters vary with their voltage.
    /// </summary>
    /// <exception cref="InputException">A branch in service has no impedance.</exception>
    public static FlowResult SolveWithControls(Grid grid, CancellationToken cancellation = default)
    {
        var schedule = new Schedule(Network.WithSwingSupply(grid, FlowModel.Ac), hasControls: true);
        var result = Solve(schedule, new AcFlow(schedule, cancellation));
        var comparison = (result.State ?? result.PartialState) is { } state ? StoredSolution.Distance(schedule, state) : null;
        return result.Outcome == FlowOutcome.NotConverged && StoredSolution.Misfit(schedule) is { } misfit
            ? result with
            {
                Cause = $"{result.Cause} {misfit}",
            }
            : result with
            {
                Notes = comparison is null ? result.Notes : result.Notes.Add(comparison),
            };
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

        var generators = trueGrid
            .Generators.Zip(dispatch.Generators, modelled.GeneratorBuses)
            .Select(unit =>
                unit.First with
                {
                    InService = unit.First.InService && unit.Second.IsRunning,
                    OutputMw = unit.Second.Mw,
                    OutputMvar = unit.Second.Mvar,
                    VoltageSetpoint = dispatch.Buses[unit.Third].Magnitude,
                }
            );

        // The dispatch's own voltages are the best start: they are the answer if the two grids agree.
        var buses = trueGrid.Buses.Select(bus =>
            modelled.HasBus(bus.Number) && dispatch.Buses[modelled.IndexOf(bus.Number)] is { Magnitude: > 0 } voltage
                ? bus with
                {
                    Voltage = voltage.Magnitude,
                    AngleDegrees = voltage.AngleDegrees,
                }
                : bus
        );
        var dcLines = trueGrid.DcLines.Select((line, index) => AsDispatched(line, index, dispatch));
        return Solve(trueGrid.With(buses, generators: generators).WithDcLines(dcLines), dispatch.Model, cancellation);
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

    private static FlowResult Solve(Schedule schedule, IFlowMethod method)
    {
        var (network, conditions) = (schedule.Network, OperatingConditions.Of(schedule.Network.Grid));
        List<(Island Island, FlowResult Failure)> unsolved =
        [
            .. from island in network.Islands
            let cause = network.UnsuppliedLoad(island, conditions)
            where cause is not null
            select (island, FlowResult.Infeasible(cause)),
        ];
        Island[] islands = [.. network.LiveIslands];
        var solution = SolveWhatCanBeSolved(network, method, ref islands, unsolved);

        var settlement = new Settlement(schedule, islands, solution);
        var result =
            settlement.Imbalance() is { } imbalance
                ? FlowResult.NotConverged($"the equations are too ill-conditioned to solve: {imbalance.Description}.")
            : unsolved.Count == 0 ? FlowResult.Solved(settlement.State)
            : Partial(network.Grid, unsolved, islands.Length > 0 ? settlement.State : null);
        var hasState = (result.State ?? result.PartialState) is not null;
        return result with
        {
            Notes = [.. FlowNotes.Before(schedule), .. solution.Notes, .. hasState ? FlowNotes.After(schedule, settlement) : []],
            Iterations = method.Iterations,
        };
    }

    /// <summary>All the islands at once or, if that fails, each on its own.</summary>
    private static IslandSolution SolveWhatCanBeSolved(
        Network network,
        IFlowMethod method,
        ref Island[] islands,
        List<(Island Island, FlowResult Failure)> unsolved
    )
    {
        var together = islands.Length > 0 ? method.Solve(islands) : null;
        if (together is { IsSolved: true })
        {
            return together;
        }

        var n = network.Grid.Buses.Length;
        var merged = new IslandSolution(new double[2 * n], new double[2 * n]);
        List<Island> solved = [];
        foreach (var island in islands)
        {
            var alone = islands.Length == 1 ? together! : method.Solve([island]);
            if (!alone.IsSolved)
            {
                unsolved.Add((island, network.Islands.Length == 1 ? alone.Failure : InIsland(alone.Failure, island)));
                continue;
            }

            solved.Add(island);
            merged = merged with { Notes = [.. merged.Notes, .. alone.Notes] };
            foreach (var row in island.Buses.SelectMany(bus => new[] { bus, n + bus }))
            {
                (merged.Voltages[row], merged.Needs[row]) = (alone.Voltages[row], alone.Needs[row]);
            }
        }

        islands = [.. solved];
        return merged;

        FlowResult InIsland(FlowResult failure, Island island) =>
            failure with
            {
                Cause = $"in {network.Describe(island)}, {failure.Cause}",
            };
    }

    private static FlowResult Partial(Grid grid, List<(Island Island, FlowResult Failure)> unsolved, GridState? rest)
    {
        var first = unsolved[0].Failure;
        var others = unsolved.Count > 1 ? $" {Words.Count(unsolved.Count - 1, "other island")} cannot be solved either." : "";
        return first with
        {
            Cause = first.Cause + others,
            PartialState = rest,
            UnsolvedBuses = grid.NumbersOf(unsolved.SelectMany(entry => entry.Island.Buses)),
        };
    }
}
