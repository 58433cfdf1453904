using Gridwarden.Detection;
using Gridwarden.Detection.Evaluation;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;

namespace Gridwarden.Tests.Detection.Checks;

public class ChangedCostTests
{
    private static readonly Lazy<Detector> Rts = new(() =>
    {
        var grid = Shared.Case("case24_ieee_rts");
        return Detector.Train(grid, HistoryFile.Read(Shared.Open("data/history/rts24-dc-clean.csv"), grid));
    });

    /// <summary>The coal units are those of 76, 155 and 350 MW.</summary>
    [Theory]
    [InlineData(1.1, new[] { 76.0, 155, 350 })]
    [InlineData(1.5, new[] { 155.0 })]
    [InlineData(0.9, new[] { 197.0 })]
    public void A_week_of_other_costs_is_accused_only_until_it_is_a_run_and_never_with_prices(double factor, double[] sizes)
    {
        var grid = Rts.Value.Baseline;
        var dearer = Repriced(grid, unit => sizes.Contains(unit.MaxMw) ? factor : 1);
        var week = HistoryFile
            .Read(Shared.Open("data/history/rts24-dc-mixed.csv"), grid)
            .Take(168)
            .Select(hour => WithPrices(hour, dearer))
            .ToList();

        List<Finding> blind = [.. Rts.Value.Check(week.Select(hour => hour with { Price = [] }), Check.Stop)];
        Assert.InRange(blind.Count(finding => finding.Verdict == Verdict.Tampered), 1, 8);
        var excused = blind.FindAll(finding => finding.Verdict == Verdict.Unusual && finding.Failed.HasFlag(CheckKinds.Dispatch));
        Assert.InRange(excused.Count, 5, 168);
        Assert.All(
            excused,
            finding => Assert.Equal((true, 0), (finding.Reason!.Contains("One change of costs explains"), finding.Suspects.Length))
        );

        Assert.DoesNotContain(Rts.Value.Check(week, Check.Stop), finding => finding.Verdict == Verdict.Tampered);
    }

    [Theory]
    [InlineData(FlowModel.Dc, 1.0)]
    [InlineData(FlowModel.Dc, 1.2)]
    [InlineData(FlowModel.Ac, 1.0)]
    public void A_lasting_false_rating_is_never_excused_even_if_costs_have_changed_too(FlowModel model, double factor)
    {
        var scene = Scene.Of(model);
        var database = Repriced(
            scene.With(8, line => line with { RatingMva = 180 }),
            unit => unit.Bus == scene.Grid.Generators[3].Bus ? factor : 1
        );
        var findings = scene.Judge([.. Enumerable.Range(1, 8).Select(hour => scene.Hour(database, 0.8 + 0.02 * hour, hour))]);
        Assert.All(findings, finding => Assert.Equal(Verdict.Tampered, finding.Verdict));
        Assert.Contains("Branch 8 stays at 180.0", findings[^1].Reason);
    }

    /// <summary>Costs that tie could explain any one of these.</summary>
    [Fact]
    public void Lone_false_ratings_between_units_of_flat_cost_stay_tampering()
    {
        var grid = TestGrids.Of(
            [0, 0, 100],
            [TestGrids.Line(1, 3), TestGrids.Line(2, 3), TestGrids.Line(1, 2)],
            TestGrids.Unit(1, 20),
            TestGrids.Unit(2, 21)
        );
        List<Period> history = [.. Simulation.Run(grid, new(LoadProfile.Synthetic(Operations.SimulationTests.July, 72)), Check.Stop)];
        var detector = Detector.Train(grid, history[..60], null, null, Check.Stop);
        var mixed = history[60..]
            .Select(
                (hour, at) =>
                    Simulation.Redispatch(
                        hour,
                        grid.WithBranch(0, line => at % 2 == 0 ? line with { RatingMva = (0.7 + at / 100.0) * hour.FlowMw[0] } : line),
                        FlowModel.Dc,
                        Check.Stop
                    )
            );
        Assert.Equal(
            Enumerable.Range(0, 12).Select(at => at % 2 == 0),
            detector.Check(mixed, Check.Stop).Select(finding => finding.Verdict == Verdict.Tampered)
        );
    }

    [Fact]
    public void An_ac_optimum_under_loads_that_training_never_saw_is_not_unusual()
    {
        var scene = Scene.Ac;
        var conditions = OperatingConditions.Of(scene.Grid, 0.9) with
        {
            Available = [.. scene.Grid.Generators.Select((_, unit) => unit != 1)],
        };
        var period = scene.Hour(scene.Grid, conditions);
        var forecast = scene.Detector.Learned.Forecast;
        var (score, threshold) = forecast.Score(new(forecast.LastPeriod, period), new(scene.Grid));
        Assert.Equal((true, Verdict.Ok), (score > threshold, scene.Judge(period)[0].Verdict));
    }

    private static Grid Repriced(Grid grid, Func<Generator, double> factor) =>
        grid.With(
            generators: grid.Generators.Select(unit =>
                unit.Cost is PolynomialCost { Coefficients: [_, var linear, ..] terms }
                    ? unit with
                    {
                        Cost = new PolynomialCost(terms.SetItem(1, linear * factor(unit))),
                    }
                    : unit
            )
        );

    private static Period WithPrices(Period hour, Grid database)
    {
        database = database.With(branches: database.Branches.Zip(hour.Closed, (line, isClosed) => line with { InService = isClosed }));
        var conditions = OperatingConditions.Of(database) with { LoadMw = hour.LoadMw, Available = hour.Available };
        var state = OptimalPowerFlow.Solve(conditions.ApplyTo(database), FlowModel.Dc, Check.Stop).State!;
        return Evaluator.Rounded(Simulation.Record(hour.Time, conditions, hour.Closed, FlowModel.Dc, state) with { Price = state.Prices });
    }
}
