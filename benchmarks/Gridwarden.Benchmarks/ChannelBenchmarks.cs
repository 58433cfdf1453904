using Google.OrTools.LinearSolver;
using Gridwarden.Grids;
using Gridwarden.Placement;
using static Gridwarden.Benchmarks.Measure;

namespace Gridwarden.Benchmarks;

/// <summary>Placement with few channels beside the plain model: a count of PMUs for each bus, and a binary for each branch end.</summary>
internal static class ChannelBenchmarks
{
    private static readonly (string Name, PlacementGoal Goal, int Channels)[] Questions =
    [
        ("observable, 2 channels", PlacementGoal.Observable, 2),
        ("observable, 4 channels", PlacementGoal.Observable, 4),
        ("N-1, 4 channels", PlacementGoal.NMinus1, 4),
    ];

    public static void Run()
    {
        Heading(
            "Placement with few channels, proved optimal",
            "Case",
            "Question",
            "PMUs",
            "Gridwarden",
            "Plain, the faster solver",
            "Ratio"
        );
        List<double> ratios = [];
        foreach (var name in new[] { "case1354pegase", "case2383wp", "case3120sp" })
        {
            var grid = GridFile.Open(name);
            foreach (var (question, goal, channels) in Questions)
            {
                var request = new PlacementRequest
                {
                    Goal = goal,
                    Channels = channels,
                    Contingency = Contingency.Pmu,
                };
                var (seconds, plan) = Median(1, () => grid.With(), copy => new Planner(copy).Plan(request));
                var peer = PlainModel.Race(solver => Build(solver, grid, channels, goal == PlacementGoal.NMinus1 ? 2 : 1));
                RequireAgreement(plan.IsOptimal ? plan.PresentCost : null, peer.Cost ?? plan.PresentCost, 1e-9);
                ratios.Add(peer.Seconds / seconds);
                Row(name, question, $"{plan.Phase1.Length}", Time(seconds), peer.Description, Ratio(ratios[^1]));
            }
        }

        GeometricMean(ratios);
    }

    private static void Build(Solver solver, Grid grid, int channels, int witnesses)
    {
        var topology = grid.Topology;
        var seen = topology.Buses.ToDictionary(bus => bus, _ => solver.MakeConstraint(witnesses, double.PositiveInfinity));
        foreach (var bus in topology.Buses)
        {
            var pmus = solver.MakeIntVar(0, double.PositiveInfinity, "");
            var room = solver.MakeConstraint(0, double.PositiveInfinity);
            solver.Objective().SetCoefficient(pmus, 1);
            seen[bus].SetCoefficient(pmus, 1);
            room.SetCoefficient(pmus, channels);
            foreach (var circuits in topology.BranchesAt(bus).GroupBy(branch => topology.OtherEnd(branch, bus)))
            {
                // A PMU counts once for a far end, however many circuits lead there.
                var once = solver.MakeConstraint(0, double.PositiveInfinity);
                once.SetCoefficient(pmus, 1);
                foreach (var end in circuits.Select(_ => solver.MakeBoolVar("")))
                {
                    seen[circuits.Key].SetCoefficient(end, 1);
                    room.SetCoefficient(end, -1);
                    once.SetCoefficient(end, -1);
                }
            }
        }
    }
}
