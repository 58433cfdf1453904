using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;
using Gridwarden.Solvers.Nonlinear;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.PowerFlow.Opf;

public class OptimalPowerFlowTests
{
    [Fact]
    public void Gives_the_dissertations_tables_1_2_to_1_4()
    {
        var clean = Solve(SixBus).State!;
        var physical = LoadFlow.ApplyDispatch(Solve(GridFile.Open("six_bus_tampered")).State!, SixBus, Check.Stop).State!;
        Check.Near([46.77, 103.18, 90.05], clean.Generators.Select(unit => unit.Mw), 0.005);
        Check.Near(
            [-1.37, 26.67, 21.46, -2.71, 56.08, 22.37, 26.07, 28.42, 58.92, 2.76, -4.99],
            clean.Branches.Select(b => b.FlowMw),
            0.005
        );
        Check.Near(
            [0.34, 25.58, 11.78, -37.00, 50.47, 11.55, -0.26, 48.91, 91.98, -3.96, -11.72],
            physical.Branches.Select(b => b.FlowMw),
            0.005
        );
    }

    [Fact]
    public void Dc_cost_and_feasibility_agree_with_a_linear_program()
    {
        var solved = 0;
        Check.ForAll(400, random =>
        {
            var grid = RandomElectrical(random, 3 + random.Next(12));
            using var reference = new DcLinearProgram(grid);
            var (expected, actual) = (reference.Solve(), Solve(grid));
            Assert.Equal(expected is null ? FlowOutcome.Infeasible : FlowOutcome.Solved, actual.Outcome);
            Check.Near(expected ?? 0, actual.State?.Cost ?? 0, 1e-7);
            solved += actual.IsSolved ? 1 : 0;
        });
        Assert.InRange(solved, 100, 380);
    }

    [Fact]
    public void The_two_step_rules_reach_the_same_ac_optimum() => Check.ForAll(60, random =>
        {
            var grid = RandomElectrical(random, 3 + random.Next(8));
            var (result, program) = (Solve(grid, FlowModel.Ac), OpfProgram.For(new Network(grid, FlowModel.Ac)));
            program.Impose(OperatingConditions.Of(grid));
            var method = new InteriorPoint(program);
            Assert.NotEqual(FlowOutcome.NotConverged, result.Outcome);
            Assert.Equal(result.IsSolved, method.Solve(Stepping.LineSearch, [], Check.Stop));
            if (result.IsSolved)
            {
                Check.Near(result.State.Cost!.Value, program.StateAt(method.Solution, OperatingConditions.Of(grid)).Cost!.Value, 1e-6);
            }
        });

    [Theory]
    [InlineData(600, 0, 999, "the grid has 600 MW of load, above its generators' capacity of 500 MW.")]
    [InlineData(40, 50, 999, "the grid has 40 MW of load, below its generators' minimum output of 50 MW.")]
    [InlineData(100, 0, 60, "At the least violation, branch 1 (1-2) carries 100 MW against a rating of 60.")]
    [InlineData(100, 0, 99.999, "branch 1 (1-2) carries 100 MW against a rating of 99.999.")]
    public void An_infeasible_dc_opf_names_its_cause(double load, double minimum, double rating, string cause)
    {
        var result = Solve(Of([0, load], [Line(1, 2, rating)], Unit(1, 10) with { MinMw = minimum }));
        Assert.Equal(FlowOutcome.Infeasible, result.Outcome);
        Assert.EndsWith(cause, result.Cause);
    }

    [Fact]
    public void An_infeasible_ac_opf_names_the_limit_and_claims_no_proof()
    {
        var result = Solve(Of([0, 100], [Line(1, 2, 60)], Unit(1, 10)), FlowModel.Ac);
        Assert.Equal(FlowOutcome.Infeasible, result.Outcome);
        Assert.Matches(@"branch 1 \(1-2\) carries 100\.\d+ MVA against a rating of 60\..*not a proof", result.Cause);
    }

    [Theory]
    [InlineData(100, 0, 500)]
    [InlineData(999, 0, 100)]
    [InlineData(999, 100, 100)]
    public void Limits_that_can_only_just_be_met_are_met(double rating, double min, double max) =>
        Check.Near(1000, Solve(Of([0, 100], [Line(1, 2, rating)], Unit(1, 10, max) with { MinMw = min })).State!.Cost!.Value, 1e-7);

    [Fact]
    public void A_cost_without_a_floor_is_not_called_solved_or_infeasible()
    {
        var seller = Unit(1, 10, double.PositiveInfinity);
        var buyer = Unit(2, 20) with { MinMw = double.NegativeInfinity };
        Assert.Equal(FlowOutcome.NotConverged, Solve(Of([0, 10], [Line(1, 2)], seller, buyer)).Outcome);
    }

    [Fact]
    public void A_dispatchable_load_keeps_its_power_factor()
    {
        var load = new Generator(2)
        {
            MinMw = -100,
            MaxMw = 0,
            MinMvar = -40,
            MaxMvar = 0,
            Cost = new PolynomialCost([0, 50]),
        };
        var output = Solve(Of([0, 0], [Line(1, 2)], Unit(1, 10, max: 70), load), FlowModel.Ac).State!.Generators[1];
        Check.Near([-70, -28], [output.Mw, output.Mvar], 1e-4);
    }

    [Fact]
    public void Unusable_costs_are_refused()
    {
        var concave = new PiecewiseLinearCost([new(0, 0), new(50, 900), new(100, 1000)]);
        Check.Refused("there are none for generator 1", () => Solve(Of([10], [], new Generator(1))));
        Check.Refused("generator 1: its piecewise-linear cost is not convex", () =>
            Solve(Of([10], [], new Generator(1) { Cost = concave }))
        );
    }

    [Fact]
    public void The_check_catches_each_kind_of_broken_constraint()
    {
        var grid = Of([0, 100], [Line(1, 2, 60) with { MaxAngleDegrees = 3 }], Unit(1, 10, max: 50));
        var state = new GridState(new Network(grid, FlowModel.Ac), [1.2, 1], [0, -0.1], [new GeneratorOutput(1, 80, 0, true)]);
        var found = string.Join(
            '\n',
            StateCheck.Violations(state, OperatingConditions.Of(grid)).Select(violation => violation.Description)
        );
        Assert.All(["bus 1 lacks", "Mvar", "against a rating", "degrees", "generator 1 is 30", "bus 1 is at 1.2"], part =>
            Assert.Contains(part, found)
        );
    }

    [Theory]
    [InlineData(FlowModel.Dc)]
    [InlineData(FlowModel.Ac)]
    public void A_series_gives_what_separate_solves_give(FlowModel model)
    {
        var (grid, random) = (Utility, new RandomStream(0));
        OperatingConditions[] periods =
        [
            .. Enumerable
                .Range(0, 80)
                .Select(_ =>
                    OperatingConditions.Of(grid, random.Between(0.4, 1.2)) with
                    {
                        Available = [.. grid.Generators.Select(_ => random.Chance(0.85))],
                    }
                ),
        ];
        List<FlowResult> series = [.. OptimalPowerFlow.SolveSeries(grid, model, periods, Check.Stop)];
        List<FlowResult> separate = [.. periods.Select(period => Solve(period.ApplyTo(grid), model))];
        Assert.Equal(separate.Select(result => result.Outcome), series.Select(result => result.Outcome));
        Check.Near(separate.Select(result => result.State?.Cost ?? 0), series.Select(result => result.State?.Cost ?? 0), 0.01);

        // To the last bit, whatever each solver did before.
        var backwards = OptimalPowerFlow.SolveSeries(grid, model, periods.Reverse(), Check.Stop).Reverse();
        Assert.Equal(series.Select(result => result.State?.Cost), backwards.Select(result => result.State?.Cost));
    }

    [Fact]
    public void An_island_whose_generator_fails_goes_dead_or_is_named()
    {
        var grid = Of([10, 0, 5], [Line(2, 3)], Unit(1, 10), Unit(2, 10));
        var failed = OperatingConditions.Of(grid) with { Available = [true, false] };
        List<FlowResult> results =
        [
            .. OptimalPowerFlow.SolveSeries(grid, FlowModel.Ac, [failed, failed with { LoadMw = [10, 0, 0] }], Check.Stop),
        ];
        Assert.Contains("no generator in service", results[0].Cause);
        Check.Near(100, results[1].State!.Cost!.Value, 1e-7);
    }

    [Fact]
    public void A_solve_can_be_cancelled() =>
        Assert.Throws<OperationCanceledException>(() =>
            OptimalPowerFlow.Solve(Utility, FlowModel.Ac, new CancellationToken(canceled: true))
        );

    private static FlowResult Solve(Grid grid, FlowModel model = FlowModel.Dc) => OptimalPowerFlow.Solve(grid, model, Check.Stop);
}
