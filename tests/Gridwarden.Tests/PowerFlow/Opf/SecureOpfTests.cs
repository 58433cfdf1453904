using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.PowerFlow.Opf;

public class SecureOpfTests
{
    [Theory]
    [InlineData(null)]
    [InlineData(300.0)]
    public void Matches_the_cost_and_prices_of_a_plain_program_with_every_contingency_written_out(double? penalty)
    {
        var (secured, exceeded, infeasible) = (0, 0, 0);
        Check.ForAll(
            150,
            random =>
            {
                var grid = RandomMarket(random);
                ImmutableArray<int> contingencies = [.. Enumerable.Range(1, grid.Branches.Length).Where(_ => random.Chance(0.8))];
                var ours = OptimalPowerFlow.SolveSecure(grid, new() { Contingencies = contingencies, Penalty = penalty }, Check.Stop);
                if (SecureLinearProgram.Solve(grid, contingencies, penalty) is not var (cost, prices))
                {
                    Assert.Equal(FlowOutcome.Infeasible, ours.Result.Outcome);
                    infeasible++;
                    return;
                }

                Assert.True(ours.Result.IsSolved, ours.Result.Cause);
                Assert.Equal(cost, ours.Result.State.Cost!.Value + ours.PenaltyCost, 1e-3);
                Check.Near(prices, ours.Result.State.Prices, 1e-3);
                secured += ours.Limits.Any(limit => limit.Contingency is not null) ? 1 : 0;
                exceeded += ours.PenaltyCost > 0 ? 1 : 0;
            }
        );
        Assert.InRange(secured, 15, 150);
        Assert.InRange(penalty is null ? infeasible : exceeded, 15, 150);
    }

    [Theory]
    [InlineData(FlowModel.Dc)]
    [InlineData(FlowModel.Ac)]
    public void A_price_is_what_one_more_megawatt_costs(FlowModel model)
    {
        var grid = Utility.WithDcLines(
            [
                new DcLine(2, 30)
                {
                    MinMw = -40,
                    MaxMw = 40,
                    LossMw = 0.5,
                    LossFactor = 0.01,
                    MinToMvar = -5,
                    MaxToMvar = 5,
                },
            ]
        );
        GridState With(int bus, double mw) =>
            OptimalPowerFlow
                .Solve(grid.With(grid.Buses.SetItem(bus, grid.Buses[bus] with { LoadMw = grid.Buses[bus].LoadMw + mw })), model, Check.Stop)
                .State!;

        var state = With(0, 0);
        Assert.NotEqual(0, state.DcLines[0].FromMw, 1.0);
        Assert.All(
            [0, 9, 20, 29],
            bus => Assert.Equal((With(bus, 0.05).Cost - With(bus, -0.05).Cost)!.Value / 0.1, state.Prices[bus], 0.02)
        );
    }

    [Fact]
    public void A_dc_line_supplies_an_island_that_is_short_of_generation()
    {
        var grid = Of([0, 100], [], Unit(1, 10), Unit(2, 50, max: 40))
            .WithDcLines(
                [
                    new DcLine(1, 2)
                    {
                        MinMw = 0,
                        MaxMw = 80,
                        LossFactor = 0.05,
                    },
                ]
            );
        var state = OptimalPowerFlow.Solve(grid, FlowModel.Dc, Check.Stop).State!;
        Check.Near([80, 76, 24], [state.DcLines[0].FromMw, state.DcLines[0].ToMw, state.Generators[1].Mw], 1e-5);
        Check.Near([10, 50], state.Prices, 1e-5);
    }

    [Fact]
    public void With_no_secure_dispatch_it_names_the_contingency()
    {
        var grid = Of([0, 150], [Line(1, 2, 100), Line(1, 2, 100)], Unit(1, 10));
        var cause = OptimalPowerFlow.SolveSecure(grid, new() { Contingencies = [1] }, Check.Stop).Result.Cause;
        Assert.Contains("branch 2 (1-2) carries 150 MW against a rating of 100 after the loss of branch 1 (1-2)", cause);
    }

    [Theory]
    [InlineData("branch\n1\n99\n", "line 3")]
    [InlineData("branch\n1\n1-2\n", "line 3: branch 1 (1-2) is already on line 2.")]
    public void A_bad_table_of_contingencies_is_refused(string text, string message) =>
        Check.Refused(message, () => ContingencyTable.Read(Check.Text(text), SixBus));

    [Fact]
    public void The_command_gives_prices_and_the_limits_reached()
    {
        var json = Run.Succeeds("opf", "alder_valley", "--contingencies", "all", "--penalty", "2000");
        Assert.All(json.Items("buses"), bus => Assert.True(double.IsFinite(bus.Number("price"))));
        Assert.True(json.Number("cost") + json.Number("penaltyCost") > Run.Succeeds("opf", "alder_valley").Number("cost"));
        json.Items("limits")[0].HasKeys("branch contingency flowMw ratingMw");
        Assert.Contains("need the DC model", Run.Of("opf", "alder_valley", "--model", "ac", "--contingencies", "all").Errors);
    }

    private static Grid RandomMarket(RandomStream random)
    {
        var grid = RandomElectrical(random, 4 + random.Next(9));
        var line = new DcLine(1, grid.Buses.Length)
        {
            MinMw = -15,
            MaxMw = 25,
            LossMw = 0.3,
            LossFactor = 0.02,
        };
        return grid.With(
                branches: grid.Branches.Select(branch =>
                    branch with
                    {
                        EmergencyRatingMva = branch.RatingMva * random.Between(1, 1.3),
                        MaxAngleDegrees = double.PositiveInfinity,
                    }
                ),
                generators: grid.Generators.Select(unit => unit with { Cost = new PolynomialCost([0, random.Between(10, 40)]) })
            )
            .WithDcLines(random.Chance(0.5) ? [line] : []);
    }
}
