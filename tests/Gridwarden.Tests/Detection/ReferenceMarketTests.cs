using System.Text.Json;

namespace Gridwarden.Tests.Detection;

/// <summary>Markets that other programs solved, judged through the command line.</summary>
public sealed class ReferenceMarketTests : IDisposable
{
    private readonly Scratch scratch = new();

    [Fact]
    public void Imports_and_judges_the_results_of_plexos()
    {
        static string In(string file) => Shared.PathOf($"data/market/plexos/{file}");
        string Import(string flows, params string[] window)
        {
            var history = scratch[Path.GetRandomFileName()];
            string[] tables = ["--generation", In("generation.csv"), "--loads", In("regional-load.csv"), "--prices", In("price.csv")];
            var json = Run.Succeeds(
                [
                    "import",
                    In("RTS_GMLC.m"),
                    "--flows",
                    In(flows),
                    .. tables,
                    "--availability",
                    In("commitment.csv"),
                    "--names",
                    In("names.csv"),
                    .. window,
                    "--out",
                    history,
                ]
            );
            Assert.Equal((168, 0, 0), (json.Number("periods"), json.Items("unmatched").Length, json.Items("clocks").Length));
            return history;
        }

        var trained = Run.Succeeds(
            "train",
            In("RTS_GMLC.m"),
            "--history",
            Import("flow.csv", "--hours", "168"),
            "--out",
            scratch["detector"]
        );
        Assert.Equal(["forecast", "physics", "prices"], trained.Texts("checks"));
        Assert.Equal("reactance", trained.GetProperty("convention").Text("susceptance"));
        Assert.True(trained.GetProperty("fit").Number("meanScore") <= trained.GetProperty("fit").Number("meanScoreOfRepeating"));

        Assert.DoesNotContain(Detect(Import("flow.csv", "--from", "2020-07-12")), result => result.Text("verdict") == "tampered");
        var judged = Detect(Import("flow-tampered.csv")).Zip(Shared.Rows("data/market/plexos/truth.csv")).ToList();
        Assert.All(judged, hour => Assert.Equal(hour.Second["kind"] != "none", hour.First.Text("verdict") == "tampered"));
        Assert.InRange(ShareNamed(judged.FindAll(hour => hour.Second["kind"] != "none"), among: 3), 0.9, 1);
    }

    [Theory]
    [InlineData("gmlc", "case_RTS_GMLC", "none", 1, 0.75, 0.90)]
    [InlineData("ieee118", "pglib_opf_case118_ieee", "atBranchEnds", 5, 0.65, 0.85)]
    public void Judges_a_security_constrained_market(
        string market,
        string grid,
        string losses,
        double countsFromMw,
        double first,
        double amongThree
    )
    {
        string In(string part) => Shared.PathOf($"data/market/{market}-{part}.csv");
        var trained = Run.Succeeds(
            [
                "train",
                Shared.CasePath(grid),
                "--history",
                In("clean"),
                "--contingencies",
                In("contingencies"),
                "--penalty",
                "2000",
                "--out",
                scratch["detector"],
            ]
        );
        Assert.Equal(losses, trained.GetProperty("convention").Text("losses"));

        var judged = Detect(In("mixed")).Zip(Shared.Rows($"data/market/{market}-truth.csv")).ToList();
        Assert.DoesNotContain(judged, hour => hour.Second["kind"] == "none" && hour.First.Text("verdict") == "tampered");
        var counted = judged.FindAll(hour =>
            hour.Second.Number(hour.Second["kind"] is "limit" or "limit-raised" or "contingency" ? "effect_mw" : "misfit_mw")
            >= countsFromMw
        );
        Assert.InRange(counted.Average(hour => hour.First.Text("verdict") == "tampered" ? 1 : 0), 0.98, 1);
        Assert.InRange(ShareNamed(counted, among: 1), first, 1);
        Assert.InRange(ShareNamed(counted, among: 3), amongThree, 1);
    }

    [Fact]
    public void Learns_the_penalty_and_says_what_is_wrong_when_the_contingencies_are_not_given()
    {
        var week = scratch.Write("week.csv", string.Join('\n', File.ReadLines(Shared.PathOf("data/market/gmlc-clean.csv")).Take(73)));
        string[] train = ["train", Shared.CasePath("case_RTS_GMLC"), "--history", week, "--out", scratch["detector"]];
        Assert.Equal(2000, Run.Succeeds([.. train, "--contingencies", "all"]).Number("penalty"));

        var blind = Run.Of(train);
        Assert.StartsWith("The price and dispatch checks are off.", blind.Output);
        Assert.Contains("give them with --contingencies", blind.Errors);
    }

    public void Dispose() => scratch.Dispose();

    private static double ShareNamed(List<(JsonElement Result, Dictionary<string, string> Truth)> hours, int among) =>
        hours.Average(hour =>
            hour.Result.Items("suspects").Take(among).Any(suspect => suspect.Text("branch") == hour.Truth["branch"]) ? 1 : 0
        );

    private JsonElement[] Detect(string history) =>
        Run.Of("detect", scratch["detector"], "--history", history, "--json").Json.Items("results");
}
