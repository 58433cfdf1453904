using Google.OrTools.LinearSolver;

namespace Gridwarden.Solvers.Integer;

/// <summary>Hands an <see cref="IntegerProgram"/> to SCIP. Nothing else in the library knows OR-Tools.</summary>
internal static class Scip
{
    // SCIP would otherwise take over Ctrl-C and print to standard output.
    private const string Settings = "misc/catchctrlc = FALSE\nlimits/absgap = 0\n";

    // On a reduced covering problem the zero-half cuts do the work. Presolving again, and the dense cuts, took most of the time.
    private const string CoveringSettings = """
        presolving/maxrounds = 0
        presolving/maxrestarts = 0
        separating/aggregation/freq = -1

        """;

    // Gomory's cuts are dense too, but they pay where there are capacities.
    private const string UnitWeightSettings = "separating/gomory/freq = -1\n";

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan InterruptTimeout = TimeSpan.FromMilliseconds(300);

    private static IntegerSolution Nothing => new(null, double.NegativeInfinity, IsComplete: false);

    /// <summary>
    /// SCIP clears its interrupt flag as it starts, so the interrupt is repeated. It does not look at the flag inside one
    /// linear program, which can take minutes, so it has a thread of its own, and is left to end alone if it is late.
    /// </summary>
    public static IntegerSolution Solve(IntegerProgram program, Deadline deadline, double[]? start)
    {
        if (deadline.HasPassed)
        {
            return Nothing;
        }

        var solver = Solver.CreateSolver("SCIP") ?? throw new InvalidOperationException("OR-Tools was built without SCIP.");
        var variables = Load(solver, program, start, deadline);
        var search = Task.Factory.StartNew(() => Search(solver, variables, deadline), TaskCreationOptions.LongRunning);
        while (!deadline.HasPassed && Task.WaitAny([search], PollInterval) < 0) { }

        if (!Interrupt(solver, search, new Deadline(InterruptTimeout, CancellationToken.None)))
        {
            Task.Factory.StartNew(() => Interrupt(solver, search, Deadline.None), TaskCreationOptions.LongRunning);
            return Nothing;
        }

        return search.GetAwaiter().GetResult();
    }

    /// <returns>Whether the search has ended, and so the solver is disposed of.</returns>
    private static bool Interrupt(Solver solver, Task search, Deadline patience)
    {
        while (!search.IsCompleted)
        {
            if (patience.HasPassed)
            {
                return false;
            }

            solver.InterruptSolve();
            Task.WaitAny([search], PollInterval);
        }

        solver.Dispose();
        return true;
    }

    private static Variable[] Load(Solver solver, IntegerProgram program, double[]? start, Deadline deadline)
    {
        Variable[] variables = [.. program.Domains.Select(domain => solver.MakeVar(0, domain.Max, domain.IsInteger, ""))];
        foreach (var surplus in program.Constraints.TakeWhile(_ => !deadline.HasPassed).Select(constraint => constraint.Surplus))
        {
            var row = solver.MakeConstraint(-surplus.Constant, double.PositiveInfinity);
            foreach (var (variable, weight) in Merged(surplus))
            {
                row.SetCoefficient(variables[variable], weight);
            }
        }

        var objective = solver.Objective();
        objective.SetOffset(program.Objective.Constant);
        foreach (var (variable, weight) in Merged(program.Objective))
        {
            objective.SetCoefficient(variables[variable], weight);
        }

        if (start is not null)
        {
            using var hinted = new MPVariableVector(variables.Where((_, index) => double.IsFinite(start[index])).ToArray());
            solver.SetHint(hinted, Array.FindAll(start, double.IsFinite));
        }

        solver.SetSolverSpecificParametersAsString(SettingsFor(program));
        return variables;
    }

    private static string SettingsFor(IntegerProgram program)
    {
        var general = Settings + Invariant($"limits/totalnodes = {program.MostNodes ?? -1}\n");
        return !program.IsReducedCovering ? general : general + CoveringSettings + (program.HasCapacities ? "" : UnitWeightSettings);
    }

    private static IntegerSolution Search(Solver solver, Variable[] variables, Deadline deadline)
    {
        // Loading stops at the deadline, and half a model must not be solved.
        if (deadline.HasPassed)
        {
            return Nothing;
        }

        using var parameters = new MPSolverParameters();
        parameters.SetDoubleParam(MPSolverParameters.DoubleParam.RELATIVE_MIP_GAP, 0);

        // Any tighter, and the LP solver prints complaints that no setting silences.
        parameters.SetDoubleParam(MPSolverParameters.DoubleParam.PRIMAL_TOLERANCE, 1e-7);
        if (deadline.Remaining is { } remaining)
        {
            solver.SetTimeLimit(Math.Max(1, (long)remaining.TotalMilliseconds));
        }

        var status = solver.Solve(parameters);
        return status switch
        {
            Solver.ResultStatus.OPTIMAL or Solver.ResultStatus.FEASIBLE => new(
                [.. variables.Select(variable => variable.SolutionValue())],
                solver.Objective().BestBound(),
                status == Solver.ResultStatus.OPTIMAL
            ),
            Solver.ResultStatus.INFEASIBLE => new(null, double.PositiveInfinity, IsComplete: true),
            _ => Nothing,
        };
    }

    private static IEnumerable<KeyValuePair<int, double>> Merged(LinearExpression expression) =>
        expression.Terms.AggregateBy(term => term.Variable, 0.0, (sum, term) => sum + term.Weight);
}
