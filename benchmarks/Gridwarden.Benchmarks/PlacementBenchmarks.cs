using Google.OrTools.LinearSolver;
using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;
using static Gridwarden.Benchmarks.Measure;

namespace Gridwarden.Benchmarks;

/// <summary>Placement beside the dissertation's model handed whole to a solver.</summary>
internal static class PlacementBenchmarks
{
    public static void Run()
    {
        Heading("Two-phase placement, proved optimal", "Case", "PMUs", "Gridwarden", "Plain, the faster solver", "Ratio");
        List<double> ratios = [];
        foreach (var name in new[] { "case3120sp", "case_ACTIVSg2000", "case9241pegase", "case13659pegase" })
        {
            var grid = GridFile.Open(name);
            var (seconds, plan) = Median(3, () => grid.With(), copy => new Planner(copy).Plan(new()));
            var peer = PlainModel.Race(solver => Build(solver, grid));
            RequireAgreement(plan.PresentCost, peer.Cost, 1e-9);
            ratios.Add(peer.Seconds / seconds);
            Row(name, $"{plan.Phase1.Length}+{plan.Phase2.Length}", Time(seconds), peer.Description, Ratio(ratios[^1]));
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
        foreach (var name in new[] { "case2383wp", "case_ACTIVSg2000" })
        {
            var grid = GridFile.Open(name);
            Ask($"{name}, two phases with zero injection", grid, new() { Meters = ZeroInjection(grid) });
        }

        Ask("100,000 synthetic buses, two phases", SyntheticGrid.Of(100_000), new());
        PeakMemory();
    }

    private static Meter[] ZeroInjection(Grid grid) => [.. grid.ZeroInjectionBuses().Select(bus => new InjectionMeter(bus))];

    private static void Ask(string question, Grid grid, PlacementRequest request)
    {
        var (seconds, plan) = Once(() => new Planner(grid, TimeSpan.FromSeconds(50)).Plan(request));
        Row(question, $"{plan.Phase1.Length + plan.Phase2.Length}", Time(seconds), plan.IsOptimal ? "proved" : $"{plan.Gap:0.####%}");
    }

    private static void Build(Solver solver, Grid grid)
    {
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
    }
}
