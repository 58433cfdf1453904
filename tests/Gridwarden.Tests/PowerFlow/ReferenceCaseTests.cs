using Gridwarden.Grids;
using Gridwarden.PowerFlow;

namespace Gridwarden.Tests.PowerFlow;

/// <summary>The public cases, against MATPOWER's results and PGLib's published costs.</summary>
public class ReferenceCaseTests
{
    [Fact]
    public void Matches_matpower() => Assert.All(Shared.Rows("expected/matpower.csv"), row =>
        {
            // MATPOWER's figures leave out DC lines, which an OPF would use.
            var grid = Shared.Case(row["case"]).WithDcLines([]);
            var ac = LoadFlow.Solve(grid, FlowModel.Ac, Check.Stop).State!;
            Assert.Equal((row.Number("buses"), row.Number("branches")), (grid.Buses.Length, grid.Branches.Length));
            Assert.Equal(row.Number("ac_losses_mw"), ac.LossesMw, 1e-4);
            Assert.Equal(row.Number("ac_min_vm"), ac.Buses.Min(bus => bus.Magnitude), 1e-7);
            Assert.Equal(
                row.Number("dc_sum_abs_flow_mw"),
                LoadFlow.Solve(grid, FlowModel.Dc, Check.Stop).State!.Branches.Sum(b => b.Mva),
                1e-4
            );
            Check.Near(row.Number("dc_opf_cost"), Cost(grid, FlowModel.Dc), 1e-7, "DC cost");
            Check.Near(row.Number("ac_opf_cost"), Cost(grid, FlowModel.Ac), 1e-5, "AC cost");
        });

    [Fact]
    public void Matches_pglib() =>
        Assert.All(Shared.Rows("expected/pglib-ac-opf.csv"), row =>
            Check.Near(row.Number("ac_cost"), Cost(Shared.Case(row["case"]), FlowModel.Ac), 1e-4)
        );

    /// <summary>This is PGLib's case1888_rte__sad, whose first local optimum costs 3.5% more.</summary>
    [Fact]
    public void A_poor_local_optimum_is_bettered_from_a_second_start()
    {
        const double MostDegrees = 10.5058536941;
        var grid = Shared.Case("pglib_opf_case1888_rte");
        var narrowed = grid.Branches.Select(branch => branch with { MinAngleDegrees = -MostDegrees, MaxAngleDegrees = MostDegrees });
        Check.Near(1.4139e6, Cost(grid.With(branches: narrowed), FlowModel.Ac), 1e-4);
    }

    [Fact]
    public void The_dc_opf_of_10_000_buses_solves() =>
        Assert.True(OptimalPowerFlow.Solve(Shared.Case("case_ACTIVSg10k"), FlowModel.Dc, Check.Stop).IsSolved);

    [Fact]
    public void On_tampered_grids_the_dc_verdict_is_that_of_a_linear_program()
    {
        var (clean, infeasible) = (Shared.Case("case24_ieee_rts"), 0);
        Check.ForAll(2000, random =>
        {
            var grid = Tampered(clean, random);
            using var reference = new DcLinearProgram(grid);
            var expected = reference.Solve() is null ? FlowOutcome.Infeasible : FlowOutcome.Solved;
            Assert.Equal(expected, OptimalPowerFlow.Solve(grid, FlowModel.Dc, Check.Stop).Outcome);
            infeasible += expected == FlowOutcome.Infeasible ? 1 : 0;
        });
        Assert.InRange(infeasible, 200, 1800);
    }

    [Fact]
    public void On_tampered_grids_the_ac_opf_reaches_a_verdict()
    {
        var clean = Shared.Case("case24_ieee_rts");
        Check.ForAll(2000, random =>
            Assert.NotEqual(FlowOutcome.NotConverged, OptimalPowerFlow.Solve(Tampered(clean, random), FlowModel.Ac, Check.Stop).Outcome)
        );
    }

    private static double Cost(Grid grid, FlowModel model) => OptimalPowerFlow.Solve(grid, model, Check.Stop).State?.Cost ?? double.NaN;

    private static Grid Tampered(Grid grid, RandomStream random)
    {
        foreach (var index in random.Shuffled(Enumerable.Range(0, grid.Branches.Length))[..(1 + random.Next(6))])
        {
            grid = grid.WithBranch(index, branch =>
            {
                var elsewhere = random.Pick([.. grid.Buses.Select(bus => bus.Number).Except([branch.From, branch.To])]);
                return random.Next(6) switch
                {
                    0 => branch with { From = elsewhere },
                    1 => branch with { To = elsewhere },
                    2 => branch with { InService = false },
                    3 => branch with { RatingMva = branch.RatingMva * random.Between(0.02, 0.5) },
                    4 => branch with { ShiftDegrees = random.Between(-45, 45) },
                    _ => branch with { Reactance = branch.Reactance * Math.Pow(10, random.Between(-2, 2)) },
                };
            });
        }

        return OperatingConditions.Of(grid, random.Between(0.5, 1.1)).ApplyTo(grid);
    }
}
