using Gridwarden.Detection;
using Gridwarden.Detection.Evaluation;
using Gridwarden.Detection.Forecast;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;

namespace Gridwarden.Tests.Detection;

public class ReferenceDetectionTests
{
    [Theory]
    [InlineData("dc", FlowModel.Dc, 69, 78)]
    [InlineData("ac", FlowModel.Ac, 77, 80)]
    public void Judges_matpowers_histories(string name, FlowModel model, int first, int amongThree)
    {
        var grid = Shared.Case("case24_ieee_rts");
        IEnumerable<Period> Read(string part) => HistoryFile.Read(Shared.Open($"data/history/rts24-{name}-{part}.csv"), grid);
        var detector = Detector.Train(grid, Read("clean"), new() { Model = model }, null, Check.Stop);
        var judged = detector.Check(Read("mixed"), Check.Stop).Zip(Shared.Rows($"data/history/rts24-{name}-truth.csv")).ToList();
        var ranks = judged
            .Where(hour => hour.Second["kind"] != "none")
            .Select(hour => hour.First.Suspects.Select(suspect => (double)suspect.Branch).ToList().IndexOf(hour.Second.Number("branch")))
            .ToList();

        Assert.Empty(detector.Warnings);
        Assert.Equal(judged.Select(hour => hour.Second["kind"] != "none"), judged.Select(hour => hour.First.Verdict == Verdict.Tampered));
        Assert.InRange(ranks.Count(rank => rank == 0), first, 80);
        Assert.InRange(ranks.Count(rank => rank is >= 0 and < 3), amongThree, 80);
    }

    [Theory]
    [InlineData("case6ww", 9)]
    [InlineData("case14", 19)]
    [InlineData("case24_ieee_rts", 31)]
    [InlineData("case57", 68)]
    [InlineData("case118", 161)]
    [InlineData("case300", 365)]
    public void The_input_reduction_has_the_checked_optimum(string name, int inputs)
    {
        var selection = InputReduction.Of(Shared.Case(name), Deadline.None);
        Assert.Equal((inputs, true), (selection.Buses.Length + selection.Lines.Length, selection.IsOptimal));
    }

    [Fact]
    public void A_reduction_with_no_time_still_gives_enough_inputs()
    {
        var selection = InputReduction.Of(TestGrids.Utility, new Deadline(TimeSpan.Zero, Check.Stop));
        Assert.Equal((34, 55, false), (selection.Buses.Length, selection.Lines.Length, selection.IsOptimal));
    }

    [Fact]
    public void The_dissertations_detector_follows_its_protocol()
    {
        var settings = new TrainingSettings { Forecaster = ForecasterKind.Ann1, Layouts = 1 };
        var one = Detector.Train(Scene.Dc.Grid, Scene.Dc.History, settings, null, Check.Stop);
        Assert.Equal([34 + 56, 17, 17, 15, 56], one.Layers);
        Assert.Equal((119, 120), (one.Fit.TrainingPeriods, one.Fit.CalibrationPeriods));
        Assert.Equal(one.Fit.Weibull.Quantile(0.975), one.Threshold);

        var reduced = Detector.Train(
            Scene.Dc.Grid,
            Scene.Dc.History,
            settings with
            {
                Forecaster = ForecasterKind.Ann2,
                Layouts = 4,
            },
            null,
            Check.Stop
        );
        Assert.InRange(reduced.Layers[0], 20, 60);
        Assert.All(reduced.Layers[1..^1], units => Assert.InRange(units, 7, 20));
    }

    [Fact]
    public void On_the_sample_every_effective_edit_is_caught_and_no_clean_hour_accused()
    {
        var simulation = new SimulationSettings(LoadProfile.Synthetic(Operations.SimulationTests.July, 150))
        {
            Reliability = [new(1, 50, 10)],
        };
        var result = Evaluator.Run(TestGrids.Utility, new(simulation) { Seeds = 2, Trials = 24 }, null, Check.Stop);
        Assert.Equal(0, result.FalseAccusations);
        Assert.Equal(10, result.Scenarios.Length);
        Assert.All(result.Scenarios, scenario => Assert.InRange(scenario.Effective, 1, 48));
        Assert.All(result.Scenarios, scenario => Assert.Equal(scenario.Effective, scenario.Detected));
    }
}
