using Google.OrTools.LinearSolver;
using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;
using static Gridwarden.Benchmarks.Measure;

namespace Gridwarden.Benchmarks;

/// <summary>Placement beside the dissertation's model handed whole to a solver, whose time leaves out building the model.</summary>
internal static class PlacementBenchmarks
{
    public static void Run()
    {
        Heading("Two-phase placement, proved optimal", "Case", "PMUs", "Gridwarden", "Plain SCIP", "Plain HiGHS", "Ratio to the faster");
        List<double> ratios = [];
        foreach (var name in new[] { "case3120sp", "case_ACTIVSg2000", "case9241pegase", "case13659pegase" })
        {
            var grid = GridFile.Open(name);
            var (seconds, plan) = Median(3, () => grid.With(), copy => new Planner(copy).Plan(new()));
            var highs = Median(3, () => Build(grid, "HIGHS"), solver => Solve(solver, "output_flag=false\nmip_rel_gap=0"));
            RequireAgreement(plan.PresentCost, highs.Result, 1e-9);

            // Only the faster of the two counts, and SCIP can take many minutes.
            var model = Build(grid, "SCIP");
            model.SetTimeLimit((long)(2000 * highs.Seconds));
            var scip = Once(() => Solve(model, ""));
            ratios.Add(Math.Min(scip.Seconds, highs.Seconds) / seconds);
            var scipTime = scip.Result is null ? $"over {Time(scip.Seconds)}" : Time(scip.Seconds);
            Row(name, $"{plan.Phase1.Length}+{plan.Phase2.Length}", Time(seconds), scipTime, Time(highs.Seconds), Ratio(ratios[^1]));
        }

        GeometricMean(ratios);
        Heading("Harder questions, with a limit of 50 s", "Question", "PMUs", "Time", "Gap");
        var (small, polish) = (GridFile.Open("case300"), GridFile.Open("case3120sp"));
        Ask("case300, N-1 with zero injection", small, new() { Goal = PlacementGoal.NMinus1, Meters = ZeroInjection(small) });
        Ask(
            "case3120sp, observable with zero injection",
            polish,
            new() { Goal = PlacementGoal.Observable, Meters = ZeroInjection(polish) }
        );
        Ask("100,000 synthetic buses, two phases", SyntheticGrid.Of(100_000), new());
        PeakMemory();
    }

    private static Meter[] ZeroInjection(Grid grid) => [.. grid.ZeroInjectionBuses().Select(bus => new InjectionMeter(bus))];

    private static void Ask(string question, Grid grid, PlacementRequest request)
    {
        var (seconds, plan) = Once(() => new Planner(grid, TimeSpan.FromSeconds(50)).Plan(request));
        Row(question, $"{plan.Phase1.Length + plan.Phase2.Length}", Time(seconds), plan.IsOptimal ? "proved" : $"{plan.Gap:0.####%}");
    }

    private static double? Solve(Solver solver, string settings)
    {
        using var parameters = new MPSolverParameters();
        using (solver)
        {
            parameters.SetDoubleParam(MPSolverParameters.DoubleParam.RELATIVE_MIP_GAP, 0);
            solver.SetSolverSpecificParametersAsString(settings);
            return solver.Solve(parameters) == Solver.ResultStatus.OPTIMAL ? solver.Objective().Value() : null;
        }
    }

    private static Solver Build(Grid grid, string backend)
    {
        var solver = Solver.CreateSolver(backend);
        Variable[] first = solver.MakeBoolVarArray(grid.Buses.Length),
            second = solver.MakeBoolVarArray(grid.Buses.Length);
        foreach (var bus in grid.Topology.Buses)
        {
            Constraint now = solver.MakeConstraint(1, double.PositiveInfinity),
                later = solver.MakeConstraint(2, double.PositiveInfinity);
            foreach (var observer in grid.Topology.Neighbourhood(bus))
            {
                now.SetCoefficient(first[observer], 1);
                later.SetCoefficient(first[observer], 1);
                later.SetCoefficient(second[observer], 1);
            }

            solver.Add(first[bus] + second[bus] <= 1);
            solver.Objective().SetCoefficient(first[bus], 1);
            solver.Objective().SetCoefficient(second[bus], 1 / 1.005);
        }

        return solver;
    }
}
