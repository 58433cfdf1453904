namespace Gridwarden.Tests.Input;

/// <summary>Small files like those that users bring, through the command line.</summary>
public class FieldFileTests
{
    [Theory]
    [InlineData("q-limit.raw", 3, 0.9861, "")]
    [InlineData("remote-control.raw", 2, 1.03, "")]
    [InlineData("admittance-load.raw", 3, 0.9305, "")]
    [InlineData("generator-on-load-bus.raw", 3, 0.9709, "stands at a load bus")]
    [InlineData("zero-impedance.raw", 2, 1.02, "")]
    [InlineData("swing-without-machine.raw", 3, 0.9709, "the swing bus, 1, has no generator in service. It supplies 60.4 MW")]
    [InlineData("windv-zero.raw", 3, 0.9709, "WINDV, is 0")]
    [InlineData("apostrophe-digit.raw", 3, 0.9709, "")]
    [InlineData("define-constants.m", 3, 0.93837, "")]
    public void A_grid_gets_its_voltage(string name, int bus, double voltage, string warning)
    {
        var run = Run.Of("flow", Field(name), "--model", "ac", "--json");
        Assert.Equal(0, run.Exit);
        Assert.Equal(voltage, run.Json.Items("buses")[bus - 1].Number("vm"), 5e-5);
        Assert.Contains(warning, run.Errors);
    }

    [Fact]
    public void Without_controls_a_unit_beyond_its_limits_is_named()
    {
        var run = Run.Of("flow", Field("q-limit.raw"), "--model", "ac", "--controls", "off", "--json");
        Assert.Equal(1.05, run.Json.Items("buses")[2].Number("vm"), 9);
        Assert.Contains("generator 2 at bus 3 is outside its reactive limits", run.Errors);
    }

    [Fact]
    public void A_load_follows_its_voltage_and_a_DC_line_unloads_the_branches()
    {
        Assert.Equal(86.6, Run.Succeeds("flow", Field("admittance-load.raw"), "--model", "ac").Number("loadMw"), 0.05);
        Check.Near([20, 20], Run.Succeeds("flow", Field("hvdc.raw")).Items("branches").Select(branch => branch.Number("flowMw")), 1e-9);
    }

    [Theory]
    [InlineData("sites-inch-marks.csv")]
    [InlineData("sites-merged.xlsx")]
    public void No_forbidden_bus_is_chosen(string name) =>
        Assert.Empty(
            Run.Succeeds("place", Shared.CasePath("case14"), "--goal", "observable", "--sites", Field(name))
                .Texts("phase1")
                .Intersect(["2", "6", "7", "9"])
        );

    [Fact]
    public void A_tertiary_winding_does_not_stop_a_plan() =>
        Assert.Equal("True", Run.Succeeds("place", Field("tertiary.raw")).Text("optimal"));

    [Fact]
    public void An_audit_sees_one_scenario_and_the_existing_PMUs()
    {
        var audit = Run.Of("observe", "six_bus", "--pmus", "2,5", "--switching", Field("scenario-nbsp.csv"), "--json").Json;
        Assert.Equal(["base", "yard works"], audit.Items("topologies").Select(topology => topology.Text("name")));
        Assert.Equal(["1"], audit.GetProperty("additions").GetProperty("observable").Texts("buses"));

        var sited = Run.Of("observe", Shared.CasePath("case14"), "--pmus", "6,7,9", "--sites", Field("sites-existing.csv"), "--json").Json;
        Assert.Empty(sited.Items("topologies")[0].Items("unobserved"));
    }

    [Theory]
    [InlineData("eia930-balance.csv", "07-14T00:00", "07-14T05:00", 3060)]
    [InlineData("neso-national.csv", "07-14T00:00", "07-14T23:30", 20_480)]
    [InlineData("neso-part-day.csv", "07-14T00:00", "07-14T09:30", 20_200)]
    [InlineData("neso-autumn.csv", "10-26T00:00", "10-27T23:30", 20_500)]
    [InlineData("aemo-interval-end.csv", "07-14T00:00", "07-14T00:55", 7012)]
    [InlineData("miso.csv", "07-14T00:00", "07-14T23:00", 35_024)]
    [InlineData("year-month-day.csv", "07-14T00:00", "07-14T05:00", 906)]
    public void An_export_gives_its_load(string name, string start, string end, double peak)
    {
        var profile = Run.Succeeds("profile", Field(name));
        Assert.Equal(
            ($"2025-{start}:00Z", $"2025-{end}:00Z", peak),
            (profile.Text("start"), profile.Text("end"), profile.Number("peakMw"))
        );
    }

    private static string Field(string name) => Shared.PathOf($"data/field/{name}");
}
