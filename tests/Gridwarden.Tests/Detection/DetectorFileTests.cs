using Gridwarden.Detection;
using Gridwarden.Input;
using Gridwarden.Operations;

namespace Gridwarden.Tests.Detection;

public class DetectorFileTests
{
    private static string Saved => field ??= Text(Scene.Ac.Detector);

    /// <summary>The service works out observability on a detector's baseline.</summary>
    [Fact]
    public void It_keeps_which_buses_are_star_points_and_converters()
    {
        var six = Gridwarden.Grids.GridFile.Open("six_bus");
        var grid = six.With(
            buses: six.Buses.Select(bus => bus with { IsStarPoint = bus.Number == 4, HasUnmodelledInjection = bus.Number == 5 })
        );
        var history = Simulation.Run(grid, new(LoadProfile.Synthetic(DateTimeOffset.UnixEpoch, 30)), Check.Stop);
        using var text = new StringWriter();
        Detector.Train(grid, history, null, null, Check.Stop).Save(text);
        Assert.Equal(grid.Buses, Detector.Load(Check.Text(text.ToString())).Baseline.Buses);
    }

    [Fact]
    public void A_saved_detector_judges_as_the_trained_one_does()
    {
        var (loaded, periods) = (Detector.Load(Check.Text(Saved.Replace("\n", "\r\n"))), Scene.Ac.History[..10]);
        Assert.Equal(
            Scene.Ac.Detector.Check(periods, Check.Stop).Select(f => (f.Score, f.Verdict)),
            loaded.Check(periods, Check.Stop).Select(f => (f.Score, f.Verdict))
        );
        Assert.Equal(Saved, Text(loaded));
        Assert.Contains(loaded.BaselineSha256, Saved);
    }

    /// <summary>These files were written by format version 1. Never regenerate them.</summary>
    [Theory]
    [InlineData("detector-v1-change.json", 1.77237e-11)]
    [InlineData("detector-v1-ann-2.json", 0.000103244)]
    public void Opens_format_version_1(string file, double firstScore)
    {
        var folder = Path.Combine(Shared.Checkout, "tests", "Gridwarden.Tests", "Fixtures");
        var detector = Detector.Load(InputSource.FromFile(Path.Combine(folder, file)));
        List<Finding> findings =
        [
            .. detector.Check(
                HistoryFile.Read(InputSource.FromFile(Path.Combine(folder, "six-bus-history.csv")), detector.Baseline),
                Check.Stop
            ),
        ];
        Assert.Empty(Gridwarden.Grids.GridDiff.Compare(TestGrids.SixBus, detector.Baseline));
        Assert.Contains(detector.BaselineSha256, File.ReadAllText(Path.Combine(folder, file)));
        Check.Near(firstScore, findings[0].Score!.Value, 1e-4);
        Assert.Equal([Verdict.Ok, Verdict.Tampered], findings.Select(finding => finding.Verdict));
    }

    /// <summary>This file was written by format version 2, of a market with one branch left out. Never regenerate it.</summary>
    [Fact]
    public void Opens_format_version_2()
    {
        var folder = Path.Combine(Shared.Checkout, "tests", "Gridwarden.Tests", "Fixtures");
        var detector = Detector.Load(InputSource.FromFile(Path.Combine(folder, "detector-v2-market.json")));
        var history = HistoryFile.Read(InputSource.FromFile(Path.Combine(folder, "six-bus-market.csv")), detector.Baseline);
        List<Finding> findings = [.. detector.Check(history, Check.Stop)];
        Assert.Equal(CheckKinds.Forecast | CheckKinds.Physics | CheckKinds.Prices, detector.Checks);
        Assert.Single(detector.Baseline.DcLines);
        Assert.Contains(detector.BlindSpots, spot => spot.StartsWith("branch 8 (3-5) is left out", StringComparison.Ordinal));
        Assert.Equal([false, true], findings.Select(finding => finding.Failed.HasFlag(CheckKinds.Prices)));
        Assert.Equal((3, 18), (findings[1].Suspects[0].Branch, Math.Round(findings[1].Suspects[0].FalseRatingMw!.Value)));
    }

    [Theory]
    [InlineData("\"reactance\":0.0", "\"reactance\":0.1", "its baseline does not match its SHA-256")]
    [InlineData("\"threshold\":", "\"threshold\":9", "its model does not match its SHA-256")]
    [InlineData("\"version\": 2", "\"version\": 3", "has format version 3")]
    [InlineData("\"model\":", "\"other\":", "a part is missing or malformed")]
    [InlineData("gridwarden-detector", "other", "this is not a detector file")]
    public void A_changed_file_is_refused(string good, string bad, string message) =>
        Check.Refused(message, () => Detector.Load(Check.Text(Saved.Replace(good, bad))));

    [Fact]
    public void A_file_cut_short_anywhere_is_refused() =>
        Check.ForAll(40, random => Assert.Throws<InputException>(() => Detector.Load(Check.Text(Saved[..random.Next(Saved.Length - 2)]))));

    [Fact]
    public void Periods_of_another_grid_are_refused() =>
        Check.Refused("does not fit alder_valley", () => Scene.Dc.Judge(new Period(DateTimeOffset.UnixEpoch, [1, 2], [3])));

    private static string Text(Detector detector)
    {
        using var writer = new StringWriter();
        detector.Save(writer);
        return writer.ToString();
    }
}
