using Gridwarden.Cli.Reproduction;

namespace Gridwarden.Tests.Cli;

public sealed class ReproduceTests : IDisposable
{
    private readonly Scratch scratch = new();

    [Fact]
    public async Task Every_exact_table_is_matched_improved_on_or_a_documented_erratum()
    {
        var run = await Executable.RunAsync(scratch.Folder, ["reproduce", "--exact", "--json"], Shared.PathOf("data"));
        var tables = run.Json.Items("tables").ToLookup(table => table.Text("mark"), table => table.Text("table"));
        Assert.Equal((0, ""), (run.Exit, run.Errors));
        Assert.Equal(["1.2", "1.3", "1.4", "2.4", "3.1", "3.4", "3.5", "3.8", "3.9"], tables["matched"]);
        Assert.Equal(["3.6"], tables["improved"]);
        Assert.Equal(["1.6", "2.2", "2.3", "2.6", "2.7", "3.2", "3.3", "3.7", "3.10"], tables["erratum"]);
        var errata = File.ReadAllText(Path.Combine(Shared.Checkout, "docs", "methods.md")).Split("## Errata")[1];
        Assert.All(tables["erratum"], table => Assert.Contains($" {table}", errata));
    }

    [Fact]
    public async Task Without_the_cases_it_does_what_it_can_and_says_how_to_get_them()
    {
        var run = await Executable.RunAsync(scratch.Folder, ["reproduce", "--chapter", "2"]);
        Assert.Equal(1, run.Exit);
        Assert.Contains("2 with a known erratum and 3 not reproduced.", run.Output);
        Assert.Contains("Run: gridwarden cases get case24_ieee_rts", run.Output);
    }

    [Fact]
    public void An_erratum_excuses_only_its_own_value() =>
        Assert.Equal(
            [Mark.Erratum, Mark.NotReproduced, Mark.NotReproduced],
            "231".Select(value => Comparison.Exact("", "1", $"{value}").CorrectedTo("2", "").Mark)
        );

    [Theory]
    [InlineData(0.95, 0.93, 0.95, false, "Matched")]
    [InlineData(0.95, 0.99, 1.00, false, "Improved")]
    [InlineData(0.95, 0.60, 1.00, false, "NotReproduced")]
    [InlineData(0.01, 0.00, 0.20, true, "NotReproduced")]
    [InlineData(0.05, 0.00, 0.01, true, "Improved")]
    public void A_rate_is_judged_by_its_mean_and_not_by_its_best_seed(
        double published,
        double one,
        double other,
        bool isLessBetter,
        string mark
    ) => Assert.Equal(mark, DetectionTables.Rate("", published, 200, [one, other], isLessBetter).Mark.ToString());

    public void Dispose() => scratch.Dispose();
}
