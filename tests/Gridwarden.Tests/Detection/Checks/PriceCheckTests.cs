using Gridwarden.Detection;
using Gridwarden.Detection.Evaluation;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;
using static Gridwarden.Tests.Detection.MarketScene;

namespace Gridwarden.Tests.Detection.Checks;

public class PriceCheckTests
{
    private static ActiveLimit Binding =>
        OptimalPowerFlow.SolveSecure(Peak.Truth, Security, Check.Stop).Limits.Last(limit => limit.Contingency is not null);

    [Fact]
    public void A_market_has_its_prices_checked_and_says_that_its_dispatch_is_not()
    {
        Assert.Equal(CheckKinds.Forecast | CheckKinds.Physics | CheckKinds.Prices, MarketScene.Detector.Checks);
        Assert.StartsWith("the dispatch check is off", Assert.Single(MarketScene.Detector.BlindSpots));
        Assert.NotEqual(Verdict.Tampered, MarketScene.Detector.Judge(AtPeak(Peak.Truth)).Verdict);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void A_lowered_rating_is_named_with_its_false_value(int everySoManyPrices)
    {
        var rating = Math.Round(0.8 * Math.Abs(AtPeak(Peak.Truth).FlowMw[7]), 1);
        var period = AtPeak(Peak.Truth.WithBranch(7, line => line with { RatingMva = rating }));
        period = period with { Price = [.. period.Price.Select((price, bus) => bus % everySoManyPrices == 0 ? price : double.NaN)] };
        var finding = MarketScene.Detector.Judge(period);
        Assert.Equal((Verdict.Tampered, 8, TamperKind.Limit), (finding.Verdict, finding.Suspects[0].Branch, finding.Suspects[0].Kind));
        Assert.Equal(rating, finding.Suspects[0].FalseRatingMw!.Value, 0.02);
    }

    [Fact]
    public void A_slightly_raised_rating_is_named_with_the_value_at_which_it_binds()
    {
        static Grid Raised(int branch, double rating) =>
            Peak.Truth.WithBranch(branch - 1, line => line with { EmergencyRatingMva = rating });
        var stillBinding =
            from limit in OptimalPowerFlow.SolveSecure(Peak.Truth, Security, Check.Stop).Limits
            let rating = limit.RatingMw + 0.5
            where
                OptimalPowerFlow
                    .SolveSecure(Raised(limit.Branch, rating), Security, Check.Stop)
                    .Limits.Any(after => after.RatingMw == rating && !after.IsExceeded)
            select (limit.Branch, rating);
        var (branch, falseRating) = stillBinding.First();
        var suspect = MarketScene.Detector.Judge(AtPeak(Raised(branch, falseRating))).Suspects[0];
        Assert.Equal((branch, TamperKind.Limit), (suspect.Branch, suspect.Kind));
        Assert.Equal(falseRating, suspect.FalseRatingMw!.Value, 0.03);
    }

    [Fact]
    public void A_dropped_contingency_is_named_with_the_overload_that_its_loss_would_cause()
    {
        var lost = Binding.Contingency!.Value;
        var period = AtPeak(Peak.Truth, Security with { Contingencies = Security.Contingencies.Remove(lost) });
        var finding = MarketScene.Detector.Judge(period);
        Assert.Equal((lost, TamperKind.Contingency), (finding.Suspects[0].Branch, finding.Suspects[0].Kind));

        var overload = finding.Overloads!.Value.First(overload => overload.Contingency == lost);
        var after = Peak
            .Truth.With(generators: Peak.Truth.Generators.Zip(period.GenerationMw, (unit, mw) => unit with { OutputMw = mw }))
            .WithBranch(lost - 1, line => line with { InService = false });
        Assert.Equal(LoadFlow.Solve(after, FlowModel.Dc, Check.Stop).State!.Branches[overload.Branch - 1].FlowMw, overload.FlowMw, 0.1);
    }

    [Fact]
    public void A_limit_exceeded_at_the_penalty_is_honest_and_is_unusual_if_the_penalty_is_not_known()
    {
        var heatWave = Peak with { Truth = Peak.Truth.WithBranch(46, line => line with { EmergencyRatingMva = 5 }) };
        var period = Evaluator.Rounded(heatWave.Record(heatWave.Truth, Security, Check.Stop));
        Assert.False(MarketScene.Detector.Judge(period).Failed.HasFlag(CheckKinds.Prices));

        var calm = History.FindAll(hour => hour.Price.Max() < 200);
        var finding = Train(calm, Security with { Penalty = null }).Judge(period);
        Assert.Equal(Verdict.Unusual, finding.Verdict);
        Assert.Contains("the market's penalty, which training was not given", finding.Reason);
    }

    [Fact]
    public void A_rating_that_the_market_never_shared_is_left_out_and_the_check_stays_on()
    {
        static Grid Derated(Grid grid) => grid.WithBranch(7, line => line with { RatingMva = 150 });
        var detector = Train(Cleared(Derated, Security));
        Assert.True(detector.Checks.HasFlag(CheckKinds.Prices));
        Assert.Contains(detector.BlindSpots, spot => spot.StartsWith("the rating of branch 8 ", StringComparison.Ordinal));

        var honest = AtPeak(Derated(Peak.Truth));
        Assert.NotEqual(Verdict.Tampered, detector.Judge(honest).Verdict);
        var attacked = AtPeak(Derated(Peak.Truth).WithBranch(32, line => line with { RatingMva = 0.8 * Math.Abs(honest.FlowMw[32]) }));
        Assert.Contains(33, detector.Judge(attacked).Suspects.Take(3).Select(suspect => suspect.Branch));
    }

    [Fact]
    public void On_the_sample_every_effective_edit_of_a_market_is_caught_and_no_clean_hour_accused()
    {
        var json = Run.Succeeds("evaluate", "alder_valley", "--market", "--hours", "150", "--seeds", "1", "--trials", "12");
        var scenarios = json.Items("scenarios").Where(scenario => scenario.Text("name") != "false-loads").ToList();
        Assert.Equal(0, json.Number("falseAccusations"));
        Assert.Equal(["limit-raised", "contingency"], scenarios.TakeLast(2).Select(scenario => scenario.Text("name")));
        Assert.All(scenarios.TakeLast(2), scenario => Assert.InRange(scenario.Number("effective"), 1, 12));
        Assert.All(scenarios, scenario => Assert.Equal(scenario.Number("effective"), scenario.Number("tampered")));
    }

    [Fact]
    public void A_markets_history_is_read_back_as_it_was_written()
    {
        List<Period> written = [.. History.Take(3).Select(period => period.WithOnlyFlows(branch => branch % 2 == 0))];
        using var text = new StringWriter();
        HistoryFile.Write(text, MarketScene.Grid, FlowModel.Dc, written);
        static IEnumerable<double> Values(Period period) =>
            [.. period.FlowMw, .. period.Price, .. period.RatingMw, .. period.EmergencyRatingMw];
        Assert.Equal(written.SelectMany(Values), HistoryFile.Read(Check.Text(text.ToString()), MarketScene.Grid).SelectMany(Values));
    }

    [Fact]
    public void A_markets_forecast_is_no_worse_than_repeating_the_last_period() =>
        Assert.InRange(MarketScene.Detector.Fit.MeanScore, 0, MarketScene.Detector.Fit.MeanScoreOfRepeating);
}
