using Gridwarden.Grids;
using Gridwarden.Placement;
using Gridwarden.Placement.Covering;
using Gridwarden.Placement.Model;
using Gridwarden.Solvers.Integer;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Placement;

public class CoverSolverTests
{
    /// <summary>These are large enough for every reduction to act and for parts to reach SCIP.</summary>
    [Theory]
    [InlineData(false, 60, 60)]
    [InlineData(true, 60, 12)]
    public void Reducing_and_splitting_keep_the_optimum_of_the_whole(bool hasHardware, int cases, int sizes) =>
        Check.ForAll(cases, random =>
        {
            var grid = RandomTopology(random, sizes / 3 + random.Next(sizes));
            var request = RandomRequests.Of(random, grid) with { PriceFactor = 0.9, Years = 1 };
            var problem = ProblemOf(grid, hasHardware ? request.WithHardware(random) : request);
            var cover = new CoverSolver().Solve(problem, Deadline.None);

            var program = new IntegerProgram();
            var chosen = program.AddColumns(problem);
            program.Minimise(chosen.Sum(chosen.Keys, column => problem.Prices[column].Cost));
            var whole = program.Solve(Deadline.None).Bound;

            var greedy = Greedy.Complete(problem, new bool[cover.Chosen.Length]);
            Assert.True(Meets(problem, cover.Chosen) && Meets(problem, greedy));
            Assert.Equal(whole, problem.PriceOf(cover.Chosen).Cost, 1e-6);
            Assert.InRange(whole, Lagrangian.Solve(problem, Deadline.None).Bound - 1e-6, problem.PriceOf(greedy).Cost + 1e-6);
        });

    [Fact]
    public void Windows_give_a_cover_and_a_bound_close_on_either_side_of_the_optimum()
    {
        // A ring of 1,800 buses needs every third for phase 1, and two in three in the end.
        var problem = ProblemOf(Of(new double[1800], [.. Enumerable.Range(1, 1800).Select(bus => Line(bus, bus % 1800 + 1))]), new());
        var cover = new WindowSearch(problem, (window, brief) => new CoverSolver().Solve(window, brief)).Run(Deadline.None);
        const double Optimum = 600 + 600 / 1.005;
        Assert.True(Meets(problem, cover.Chosen));
        Assert.InRange(cover.Bound, 0.99 * Optimum, Optimum + 1e-6);
        Assert.InRange(problem.PriceOf(cover.Chosen).Cost, Optimum - 1e-6, 1.01 * Optimum);
    }

    private static bool Meets(CoverProblem problem, bool[] chosen) =>
        problem.Inequalities().All(row => row.Columns.Zip(row.Weights).Sum(term => chosen[term.First] ? term.Second : 0) >= row.Least);

    private static CoverProblem ProblemOf(Grid grid, PlacementRequest request)
    {
        var requirements = new Requirements(grid, request);
        var columns = new SiteColumns(grid, request, requirements, isPhased: request.Goal == PlacementGoal.TwoPhase);
        var rows = requirements
            .Known(columns.IsPhased)
            .SelectMany(columns.RowsOf)
            .Where(row => row.Demand > 0 && row.Demand <= row.Columns.Length);
        return columns.Problem with { Rows = [.. columns.Problem.Rows, .. rows] };
    }
}
