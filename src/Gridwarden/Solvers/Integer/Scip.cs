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
        separating/gomory/freq = -1
        """;

    public static IntegerSolution Solve(IntegerProgram program, Deadline deadline, double[]? start)
    {
        if (deadline.HasPassed)
        {
            return new IntegerSolution(null, double.NegativeInfinity, IsComplete: false);
        }

        using var solver = Solver.CreateSolver("SCIP") ?? throw new InvalidOperationException("OR-Tools was built without SCIP.");
        Variable[] variables = [.. program.Domains.Select(domain => solver.MakeVar(0, domain.Max, domain.IsInteger, ""))];
        foreach (var surplus in program.Constraints.Select(constraint => constraint.Surplus))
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
            using var hinted = new MPVariableVector(variables);
            solver.SetHint(hinted, start);
        }

        using var parameters = new MPSolverParameters();
        parameters.SetDoubleParam(MPSolverParameters.DoubleParam.RELATIVE_MIP_GAP, 0);

        // Any tighter, and the LP solver prints complaints that no setting silences.
        parameters.SetDoubleParam(MPSolverParameters.DoubleParam.PRIMAL_TOLERANCE, 1e-7);
        solver.SetSolverSpecificParametersAsString(
            Settings + Invariant($"limits/totalnodes = {program.MostNodes ?? -1}\n") + (program.IsReducedCovering ? CoveringSettings : "")
        );
        if (deadline.Remaining is { } remaining)
        {
            solver.SetTimeLimit(Math.Max(1, (long)remaining.TotalMilliseconds));
        }

        Solver.ResultStatus status;
        using (deadline.Stop.Register(() => solver.InterruptSolve()))
        {
            status = solver.Solve(parameters);
        }

        return status switch
        {
            Solver.ResultStatus.OPTIMAL or Solver.ResultStatus.FEASIBLE => new(
                [.. variables.Select(variable => variable.SolutionValue())],
                objective.BestBound(),
                status == Solver.ResultStatus.OPTIMAL
            ),
            Solver.ResultStatus.INFEASIBLE => new(null, double.PositiveInfinity, IsComplete: true),
            _ => new(null, double.NegativeInfinity, IsComplete: false),
        };
    }

    private static IEnumerable<KeyValuePair<int, double>> Merged(LinearExpression expression) =>
        expression.Terms.AggregateBy(term => term.Variable, 0.0, (sum, term) => sum + term.Weight);
}
