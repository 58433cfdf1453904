using Google.OrTools.LinearSolver;

namespace Gridwarden.Benchmarks;

/// <summary>An integer program handed whole to a general solver, at a gap of zero. Its time leaves out building the model.</summary>
/// <param name="Solver">The solver's name.</param>
/// <param name="Seconds">How long it ran.</param>
/// <param name="Cost">Null if it was stopped without a proof.</param>
internal sealed record PlainModel(string Solver, double Seconds, double? Cost)
{
    private const double MostSeconds = 120;

    public string Description => Cost is null ? $"over {Measure.Time(Seconds)}" : $"{Measure.Time(Seconds)} ({Solver})";

    /// <summary>The faster of HiGHS and SCIP. The second is stopped once it has lost.</summary>
    public static PlainModel Race(Action<Solver> build)
    {
        var highs = Solve("HiGHS", "output_flag=false\nmip_rel_gap=0", build, MostSeconds);
        var scip = Solve("SCIP", "", build, highs.Seconds);
        return scip.Cost is not null && scip.Seconds < highs.Seconds ? scip : highs;
    }

    private static PlainModel Solve(string name, string settings, Action<Solver> build, double mostSeconds)
    {
        using var solver = Google.OrTools.LinearSolver.Solver.CreateSolver(name.ToUpperInvariant());
        using var parameters = new MPSolverParameters();
        build(solver);
        parameters.SetDoubleParam(MPSolverParameters.DoubleParam.RELATIVE_MIP_GAP, 0);
        solver.SetSolverSpecificParametersAsString(settings);
        solver.SetTimeLimit((long)Math.Ceiling(1000 * mostSeconds));
        var (seconds, status) = Measure.Once(() => solver.Solve(parameters));
        return new(name, seconds, status == Google.OrTools.LinearSolver.Solver.ResultStatus.OPTIMAL ? solver.Objective().Value() : null);
    }
}
