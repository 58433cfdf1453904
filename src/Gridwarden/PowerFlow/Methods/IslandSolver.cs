namespace Gridwarden.PowerFlow.Methods;

/// <summary>Runs a power flow over a grid's islands, so that one without a solution does not cost the others theirs.</summary>
internal sealed class IslandSolver
{
    private readonly Schedule schedule;
    private readonly Network network;
    private readonly IFlowMethod method;
    private readonly List<Island> solved = [];
    private readonly List<(Island Island, FlowResult Failure)> unsolved = [];

    private IslandSolver(Schedule schedule, IFlowMethod method) =>
        (this.schedule, network, this.method) = (schedule, schedule.Network, method);

    public static FlowResult Solve(Schedule schedule, IFlowMethod method) => new IslandSolver(schedule, method).Solve();

    private FlowResult Solve()
    {
        ListUnsuppliedIslands();
        var solution = SolveLiveIslands();
        var injections = new SolvedInjections(schedule, [.. solved], solution);
        var result = Checked(injections);
        var hasState = (result.State ?? result.PartialState) is not null;
        return result with
        {
            Notes = [.. FlowNotes.Before(schedule), .. solution.Notes, .. hasState ? FlowNotes.After(schedule, injections) : []],
            Iterations = method.Iterations,
        };
    }

    private void ListUnsuppliedIslands()
    {
        var conditions = OperatingConditions.Of(network.Grid);
        foreach (var island in network.Islands)
        {
            if (network.UnsuppliedLoad(island, conditions) is { } cause)
            {
                unsolved.Add((island, FlowResult.Infeasible(cause)));
            }
        }
    }

    /// <summary>All at once or, if that fails, each on its own.</summary>
    private IslandSolution SolveLiveIslands()
    {
        Island[] islands = [.. network.LiveIslands];
        var together = islands.Length > 0 ? method.Solve(islands) : null;
        if (together is { IsSolved: true })
        {
            solved.AddRange(islands);
            return together;
        }

        var rows = 2 * network.Grid.Buses.Length;
        var merged = new IslandSolution(new double[rows], new double[rows]);
        foreach (var island in islands)
        {
            var alone = islands.Length == 1 ? together! : method.Solve([island]);
            if (alone.IsSolved)
            {
                solved.Add(island);
                merged = CopyInto(merged, alone, island);
            }
            else
            {
                unsolved.Add((island, InIsland(alone.Failure, island)));
            }
        }

        return merged;
    }

    private IslandSolution CopyInto(IslandSolution merged, IslandSolution alone, Island island)
    {
        foreach (var row in island.Buses.SelectMany(bus => new[] { bus, network.Grid.Buses.Length + bus }))
        {
            (merged.Voltages[row], merged.Needs[row]) = (alone.Voltages[row], alone.Needs[row]);
        }

        return merged with { Notes = [.. merged.Notes, .. alone.Notes] };
    }

    private FlowResult InIsland(FlowResult failure, Island island) =>
        network.Islands.Length == 1 ? failure : failure with { Cause = $"in {network.Describe(island)}, {failure.Cause}" };

    private FlowResult Checked(SolvedInjections injections)
    {
        if (injections.Imbalance() is { } imbalance)
        {
            return FlowResult.NotConverged($"the equations are too ill-conditioned to solve: {imbalance.Description}.");
        }

        if (unsolved.Count == 0)
        {
            return FlowResult.Solved(injections.State);
        }

        var first = unsolved[0].Failure;
        var others = unsolved.Count > 1 ? $" {Words.Count(unsolved.Count - 1, "other island")} cannot be solved either." : "";
        return first with
        {
            Cause = first.Cause + others,
            PartialState = solved.Count > 0 ? injections.State : null,
            UnsolvedBuses = network.Grid.NumbersOf(unsolved.SelectMany(entry => entry.Island.Buses)),
        };
    }
}
