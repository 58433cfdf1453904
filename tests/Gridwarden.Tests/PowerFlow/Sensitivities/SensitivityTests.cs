using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Sensitivities;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.PowerFlow.Sensitivities;

/// <summary>The factors against power flows that are really solved again, by a sparse LU that they do not use.</summary>
public class SensitivityTests
{
    [Fact]
    public void A_ptdf_is_the_change_in_flow_for_one_more_megawatt() =>
        Check.ForAll(
            40,
            random =>
            {
                var grid = RandomElectrical(random, 3 + random.Next(20));
                var (ptdf, bus) = (PtdfOf(grid), random.Next(grid.Buses.Length));
                var lighter = grid.With(grid.Buses.SetItem(bus, grid.Buses[bus] with { LoadMw = grid.Buses[bus].LoadMw - 1 }));
                Check.Near(
                    Flows(lighter).Zip(Flows(grid), (after, before) => after - before),
                    grid.Branches.Select((_, branch) => ptdf.Row(branch)[bus]),
                    1e-9
                );
            }
        );

    [Fact]
    public void Screening_finds_exactly_the_flows_that_an_outage_would_put_over_their_ratings() =>
        Check.ForAll(
            40,
            random =>
            {
                var grid = RandomElectrical(random, 3 + random.Next(20));
                var (lodf, flows) = (new Lodf(PtdfOf(grid)), Flows(grid));
                int[] all = [.. Enumerable.Range(0, flows.Length)];
                var ratings = Array.ConvertAll(flows, _ => random.Between(5, 60));
                var expected = (
                    from lost in all
                    let without = grid.WithBranch(lost, line => line with { InService = false })
                    where without.IslandCount == 1
                    from after in Flows(without).Index()
                    where Math.Abs(after.Item) >= ratings[after.Index]
                    select (Key: (after.Index, (int?)lost), Flow: after.Item)
                ).ToDictionary();

                Dictionary<(int, int?), double> found = [];
                lodf.Screen(all, flows, new double[flows.Length], ratings, flow => found.Add((flow.Branch, flow.Outage), flow.Of(flows)));
                Assert.Equal(expected.Keys.Order(), found.Keys.Order());
                Assert.All(found, entry => Assert.Equal(expected[entry.Key], entry.Value, 1e-7));
                Assert.All(
                    found,
                    entry => Assert.Equal(entry.Value, lodf.Row(entry.Key.Item1, [entry.Key.Item2!.Value])[0].Of(flows), 1e-7)
                );
            }
        );

    [Fact]
    public void A_bridge_is_a_branch_whose_loss_adds_an_island() =>
        Check.ForAll(
            60,
            random =>
            {
                var bare = RandomTopology(random, 2 + random.Next(25));
                var grid = bare.With(generators: bare.Buses.Select(bus => Unit(bus.Number, 1)));
                var lodf = new Lodf(PtdfOf(grid));
                Assert.Equal(
                    grid.Branches.Select(
                        (_, branch) => grid.WithBranch(branch, line => line with { InService = false }).IslandCount > grid.IslandCount
                    ),
                    grid.Branches.Select((_, branch) => lodf.IsBridge(branch))
                );
            }
        );

    [Fact]
    public void A_series_capacitor_that_cancels_its_line_at_one_bus_is_no_obstacle()
    {
        Branch[] branches = [Line(1, 2), Line(2, 3), Line(3, 4) with { Reactance = -0.1 }, Line(4, 1), Line(2, 5), Line(5, 4), Line(5, 1)];
        var grid = Of([0, 10, 20, 30, 40], branches, Unit(1, 1));
        Check.Near(Flows(grid), PtdfOf(grid).Flows([.. grid.Buses.Select(bus => -bus.LoadMw)]), 1e-8);
    }

    private static Ptdf PtdfOf(Grid grid) => new(new Network(grid, FlowModel.Dc));

    private static double[] Flows(Grid grid) =>
        [.. LoadFlow.Solve(grid, FlowModel.Dc, Check.Stop).State!.Branches.Select(flow => flow.FlowMw)];
}
