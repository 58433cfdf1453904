using Gridwarden.Placement;
using Gridwarden.Solvers;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Placement;

public class PlannerTests
{
    [Fact]
    public void The_two_phase_optimum_is_that_of_brute_force() => Check.ForAll(60, random =>
    {
        var grid = RandomTopology(random, 3 + random.Next(4));
        var request = new PlacementRequest { Interest = random.Between(0, 0.3), Years = random.Next(4), PriceFactor = random.Between(0.5, 1.5) };
        var naive = new NaiveObservability(grid, []);
        int[] buses = [.. grid.Buses.Select(bus => bus.Number)];
        double[] costs =
        [
            .. from all in Check.Subsets(buses)
               where buses.All(bus => naive.Count(bus, all) >= 2)
               from first in Check.Subsets(all)
               where naive.Unobserved(first) == 0
               select first.Length + Math.Pow(request.PriceFactor / (1 + request.Interest), request.Years) * (all.Length - first.Length),
        ];
        if (costs.Length == 0)
        {
            Assert.Throws<NoSolutionException>(() => Planner.Plan(grid, request, Check.Stop));
        }
        else
        {
            Check.Near(costs.Min(), Planner.Plan(grid, request, Check.Stop).PresentCost, 1e-9);
        }
    });
}
