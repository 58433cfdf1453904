using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;
using Gridwarden.PowerFlow.Sensitivities;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.PowerFlow.Opf;

/// <summary>What studies do to save work, against solving each period from nothing.</summary>
public class OpfSeriesTests
{
    [Fact]
    public void The_reduced_dc_opf_agrees_with_a_linear_program_period_after_period()
    {
        var (solved, refuted, declined) = (0, 0, 0);
        Check.ForAll(120, random =>
        {
            var grid = RandomElectrical(random, 3 + random.Next(20));
            var reduced = ReducedDcOpf.For(new Network(grid, FlowModel.Dc))!;
            foreach (var conditions in Periods(grid, random, 4))
            {
                if (reduced.Solve(conditions, grid.Branches, Check.Stop) is not { } result)
                {
                    declined++;
                    continue;
                }

                using var reference = new DcLinearProgram(conditions.ApplyTo(grid), "HIGHS_LP");
                var expected = reference.Solve("output_flag=false");
                Assert.Equal(expected is not null, result.IsSolved);
                Check.Near(expected ?? 0, result.State?.Cost ?? 0, 1e-7);
                (solved, refuted) = result.IsSolved ? (solved + 1, refuted) : (solved, refuted + 1);
            }
        });
        Assert.True(solved > 100 && refuted > 30 && declined < 20, $"{solved} solved, {refuted} refuted and {declined} declined");
    }

    [Theory]
    [InlineData("alder_valley", FlowModel.Dc)]
    [InlineData("alder_valley", FlowModel.Ac)]
    [InlineData("case_RTS_GMLC", FlowModel.Dc)]
    [InlineData("pglib_opf_case118_ieee", FlowModel.Ac)]
    [InlineData("case2383wp", FlowModel.Dc)]
    public void A_series_has_the_costs_of_single_solves(string name, FlowModel model)
    {
        var grid = name == "alder_valley" ? Utility : Shared.Case(name);
        var series = new OpfSeries(grid, model);
        var results = Periods(grid, new RandomStream(1), 8)
            .Select(period => (Next: series.Next(period, Check.Stop), Alone: new OpfSolver(grid, model).Solve(period, Check.Stop)))
            .ToList();
        Assert.All(results, result => Check.Near(result.Alone.State?.Cost ?? 0, result.Next.State?.Cost ?? 0, 1e-7));
        Assert.Contains(results, result => result.Next.IsSolved);
    }

    [Fact]
    public void An_ac_period_takes_fewer_steps_from_the_last_and_a_restart_forgets_it()
    {
        var grid = Shared.Case("case_ACTIVSg500");
        var (series, usual) = (new OpfSeries(grid, FlowModel.Ac), OperatingConditions.Of(grid, 0.9));
        var cold = series.Next(usual, Check.Stop);
        series.Next(OperatingConditions.Of(grid, 0.92), Check.Stop);
        Assert.InRange(series.Next(usual, Check.Stop).Iterations, 1, cold.Iterations - 2);
        Assert.Equal(cold.State!.Generators.ToArray(), series.Restart().Next(usual, Check.Stop).State!.Generators.ToArray());
    }

    [Fact]
    public void Updated_factors_are_those_made_afresh() =>
        Check.ForAll(200, random =>
        {
            var grid = RandomElectrical(random, 4 + random.Next(20));
            var edited = Enumerable.Range(0, 1 + random.Next(3)).Aggregate(grid, (soFar, _) => Edited(soFar, random));
            var network = new Network(edited, FlowModel.Dc);
            var (updated, fresh) = (new Ptdf(network, new Ptdf(new Network(grid, FlowModel.Dc))), new Ptdf(network));
            Assert.All(network.Branches, branch => Check.Near(fresh.Row(branch), updated.Row(branch), 1e-9));
        });

    private static Grid Edited(Grid grid, RandomStream random) =>
        grid.WithBranch(random.Next(grid.Branches.Length), line =>
            random.Next(3) switch
            {
                0 => line with { InService = false },
                1 => line with { Reactance = line.Reactance * random.Between(0.5, 2) },
                _ => line with { To = random.Pick(grid.Buses.RemoveAll(bus => bus.Number == line.From)).Number },
            }
        );

    private static IEnumerable<OperatingConditions> Periods(Grid grid, RandomStream random, int count) =>
        Enumerable.Range(0, count).Select(_ =>
            OperatingConditions.Of(grid, random.Between(0.7, 1)) with
            {
                Available = [.. grid.Generators.Select((unit, index) => unit.InService && (index == 0 || random.Chance(0.97)))],
            }
        );
}
