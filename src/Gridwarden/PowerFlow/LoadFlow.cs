using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.PowerFlow;

/// <summary>
/// The power flow: the voltages and flows that follow from a grid's scheduled generation. Each island's slack bus takes
/// up its imbalance. No limit is enforced, on reactive power or anything else.
/// </summary>
public static class LoadFlow
{
    /// <summary>Solves a grid as it is scheduled.</summary>
    /// <exception cref="InputException">A branch in service has no impedance.</exception>
    public static FlowResult Solve(Grid grid, FlowModel model = FlowModel.Dc, CancellationToken cancellation = default)
    {
        var network = new Network(grid, model);
        var conditions = OperatingConditions.Of(grid);
        if (network.UnsuppliedLoad(conditions) is { } cause)
        {
            return FlowResult.Infeasible(cause);
        }

        var schedule = new Schedule(network);
        var result = model == FlowModel.Dc ? SolveDc(network, schedule) : SolveAc(network, schedule, cancellation);
        if (result.IsSolved && StateCheck.Imbalances(result.State, conditions).FirstOrDefault() is { } imbalance)
        {
            result = FlowResult.NotConverged($"the equations are too ill-conditioned to solve: {imbalance.Description}.");
        }

        return result with
        {
            Notes = [.. SlackNotes(network)],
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

    private static FlowResult SolveDc(Network network, Schedule schedule)
    {
        DcBranch[] branches = [.. network.Branches.Select(branch => DcBranch.Of(network.Grid, branch))];
        if (LinearNetwork.Factor(network, branches, island => island.Slack) is not { } system)
        {
            return FlowResult.Infeasible("positive and negative reactances cancel, so the angles are undetermined.");
        }

        var angles = system.Angles(schedule.LosslessInjections(), network.StoredAngle);
        var outflows = new double[schedule.Injections.Length];
        foreach (var branch in branches)
        {
            outflows[branch.From] += branch.Flow(angles);
            outflows[branch.To] -= branch.Flow(angles);
        }

        foreach (var (index, bus) in network.Grid.Buses.Index())
        {
            outflows[index] += bus.ShuntMw / network.Grid.BaseMva;
        }

        return FlowResult.Solved(new GridState(network, [], angles, schedule.Outputs(outflows)));
    }

    private static FlowResult SolveAc(Network network, Schedule schedule, CancellationToken cancellation)
    {
        var (grid, n) = (network.Grid, network.Grid.Buses.Length);
        var equations = new AcEquations(network);
        var newton = new NewtonFlow(equations, schedule.Injections, schedule.Held);

        var x = schedule.StoredVoltages();
        var converged = newton.Solve(x, cancellation);

        // A poor start can also reach a low-voltage root, which satisfies the equations but is no operating point.
        if (!converged || x.Skip(n).Min() < 0.5)
        {
            var other = schedule.GuessedVoltages();
            if (newton.Solve(other, cancellation) && (!converged || other.Skip(n).Min() > x.Skip(n).Min()))
            {
                (x, converged) = (other, true);
            }
        }

        if (!converged)
        {
            var (row, worst) = newton.Mismatch(x).Index().MaxBy(entry => Math.Abs(entry.Item));
            var amount = Invariant($"{Math.Abs(worst) * grid.BaseMva:G4} {(row < n ? "MW" : "Mvar")}");
            return FlowResult.NotConverged(
                $"Newton's method stalled with bus {grid.Buses[row % n].Number} out of balance by {amount}. "
                    + "The scheduled transfers may be more than the grid can carry."
            ) with
            {
                Iterations = newton.Iterations,
            };
        }

        var outflows = new double[2 * n];
        equations.AddOutflows(x, outflows);
        var state = new GridState(network, x.AsSpan(n), x.AsSpan(0, n), schedule.Outputs(outflows));
        return FlowResult.Solved(state) with { Iterations = newton.Iterations };
    }

    private static IEnumerable<string> SlackNotes(Network network)
    {
        var buses = network.Grid.Buses;
        foreach (var island in network.LiveIslands)
        {
            var references = island.Buses.Count(bus => buses[bus].Type == BusType.Reference);
            var reason =
                buses[island.Slack].Type != BusType.Reference ? "no reference bus with a generator in service"
                : references > 1 ? $"{references} reference buses"
                : null;
            if (reason is not null)
            {
                yield return $"{network.Describe(island)} has {reason}, so bus {buses[island.Slack].Number} takes up its imbalance.";
            }
        }
    }
}
