using ClosedXML.Excel;

namespace Gridwarden.Tests.Placement;

public sealed class PlaceAndObserveTests : IDisposable
{
    private readonly Scratch scratch = new();

    [Theory]
    [InlineData("plan.csv")]
    [InlineData("plan.xlsx")]
    public void A_plan_with_every_option_passes_its_audit_phase_by_phase(string file)
    {
        string[] options = "--channels 2 --contingency substation --substation-cost 3 --zero-injection auto --attributable".Split(' ');
        var plan = Run.Succeeds(["place", "six_bus", .. options, "--out", scratch[file]]);
        var whole = Run.Succeeds(["observe", "six_bus", .. options, "--pmus", scratch[file]]).Items("topologies")[0];
        var first = Run.Succeeds(["observe", "six_bus", .. options, "--pmus", scratch[file], "--phase", "1"]).Items("topologies")[0];

        Assert.Empty(whole.Items("notNMinus1").Concat(whole.Items("unattributable")).Concat(first.Items("unobserved")));
        Assert.NotEmpty(first.Items("unattributable"));
        Assert.Equal(plan.Number("redundancy"), whole.Number("redundancy"));
        Assert.Equal(plan.Number("presentCost") - plan.GetProperty("nMinus1").Number("presentCost"), plan.Number("priceOverNMinus1"));
    }

    [Fact]
    public void A_PMU_observes_only_the_branches_that_it_measures()
    {
        var wired = scratch.Write("wired.csv", "bus,branches\n2,none\n");
        var run = Run.Of("observe", "six_bus", "--pmus", wired, "--channels", "1", "--json");
        Assert.Equal((1, "1 3 4 5 6"), (run.Exit, string.Join(' ', run.Json.Items("topologies")[0].Texts("unobserved"))));

        // Each new PMU sees two buses at most.
        var additions = run.Json.GetProperty("additions").GetProperty("observable").Items("pmus");
        Assert.Equal([1, 1, 1], additions.Select(pmu => pmu.Items("branches").Length));
        Assert.Contains("--channels limits only new PMUs", Run.Of("observe", "six_bus", "--pmus", "2", "--channels", "1").Errors);
    }

    [Fact]
    public void On_case2383wp_a_plan_with_zero_injection_is_weak_but_passes_its_audit()
    {
        string[] grid = [Shared.PathOf("data/matpower/case2383wp.m"), "--zero-injection", "auto"];
        var plan = Run.Of(["place", .. grid, "--goal", "observable", "--out", scratch["plan.csv"]]);
        var audit = Run.Of(["observe", .. grid, "--pmus", scratch["plan.csv"], "--time-limit", "0"]);
        Assert.Equal((0, 0), (plan.Exit, audit.Exit));
        Assert.All([plan.Errors, audit.Errors], errors => Assert.Contains("only weakly: an error in the PMUs' angles grows about", errors));
    }

    [Fact]
    public void With_no_time_and_blind_spots_of_hundreds_of_buses_the_plan_is_still_valid()
    {
        string[] grid = [Shared.CasePath("pglib_opf_case2000_goc"), "--zero-injection", "auto", "--time-limit", "0"];
        var plan = Run.Succeeds(["place", .. grid, "--out", scratch["plan.csv"]]);
        var first = Run.Succeeds(["observe", .. grid, "--pmus", scratch["plan.csv"], "--phase", "1"]).Items("topologies")[0];
        var whole = Run.Succeeds(["observe", .. grid, "--pmus", scratch["plan.csv"]]).Items("topologies")[0];

        Assert.False(plan.GetProperty("optimal").GetBoolean());
        Assert.Empty(first.Items("unobserved").Concat(whole.Items("notNMinus1")));
    }

    [Fact]
    public void With_no_time_and_every_option_on_two_thousand_buses_the_plan_is_still_valid()
    {
        string[] request =
        [
            Shared.CasePath("case_ACTIVSg2000"),
            .. "--zero-injection auto --channels 3 --substation-cost 3 --contingency substation --attributable --time-limit 0".Split(' '),
            .. new[] { "--switching", scratch.Write("switching.csv", "scenario,branch\na,100\na,350\nb,1200\n") },
        ];
        Run.Succeeds(["place", .. request, "--max-redundancy", "--out", scratch["plan.csv"]]);
        var topologies = Run.Succeeds(["observe", .. request, "--pmus", scratch["plan.csv"]]).Items("topologies");

        Assert.Equal(3, topologies.Length);
        Assert.All(topologies, topology => Assert.Empty(topology.Items("notNMinus1").Concat(topology.Items("unattributable"))));
    }

    [Theory]
    [InlineData("--goal n-1", false)]
    [InlineData("--channels 5", true)]
    [InlineData("--attributable", true)]
    public void A_bus_with_a_PMU_needs_a_cost_where_it_may_get_another(string options, bool isWarned)
    {
        var sites = scratch.Write("sites.csv", "bus,cost,status\n1,40,\n2,,existing\n3,40,\n4,40,\n5,55,\n6,,forbidden\n");
        var run = Run.Of(["place", "six_bus", "--sites", sites, .. options.Split(' ')]);
        Assert.Equal((0, isWarned), (run.Exit, run.Errors.Contains("there is no cost for bus 2,", StringComparison.Ordinal)));
    }

    [Fact]
    public void The_sites_existing_PMUs_are_a_fleet_and_none_at_all_is_refused()
    {
        var sites = scratch.Write("sites.csv", "bus,status\n2,existing\n5,existing\n");
        Assert.Equal(
            Run.Succeeds("observe", "six_bus", "--pmus", "2,5").Text("topologies"),
            Run.Succeeds("observe", "six_bus", "--sites", sites).Text("topologies")
        );
        Assert.Equal(2, Run.Of("observe", "six_bus").Exit);
    }

    [Fact]
    public void A_short_budget_names_the_buses_without_N_minus_1_and_what_the_goal_would_cost()
    {
        string[] place = ["place", "alder_valley", "--phase2-budget", "2", "--phase1-budget", "10", "--out", scratch["plan.csv"]];
        var (text, plan) = (Run.Of(place), Run.Of([.. place, "--json"]).Json);
        var audit = Run.Succeeds("observe", "alder_valley", "--pmus", scratch["plan.csv"]).Items("topologies")[0];

        Assert.Equal((1, 10, 2), (text.Exit, plan.Number("phase1Cost"), plan.Number("phase2Cost")));
        Assert.Equal(audit.Texts("notNMinus1"), plan.Texts("notNMinus1"));
        Assert.Equal(Run.Succeeds("place", "alder_valley").Number("presentCost"), plan.GetProperty("withoutBudget").Number("presentCost"));
        Assert.Contains("Without N-1 in the end: buses", text.Output);
    }

    [Fact]
    public void The_workbook_and_the_page_list_every_site_and_keep_names_as_text()
    {
        var grid = Shared.Case("case1354pegase");
        var names = scratch.Write(
            "substations.csv",
            $"bus,substation\n{string.Concat(grid.Buses.Select((bus, at) => $"{bus.Number},=1+{at / 2}\n"))}"
        );
        var plan = Run.Succeeds(
            [
                "place",
                Shared.PathOf("data/matpower/case1354pegase.m"),
                "--goal",
                "observable",
                "--substations",
                names,
                "--substation-cost",
                "0.5",
                "--workbook",
                scratch["plan.xlsx"],
                "--report",
                scratch["plan.html"],
            ]
        );

        using var book = new XLWorkbook(scratch["plan.xlsx"]);
        IEnumerable<IXLCell> Column(string sheet, string heading) =>
            book.Worksheet(sheet).Row(1).CellsUsed().Single(cell => cell.GetText() == heading).WorksheetColumn().CellsUsed().Skip(1);
        Assert.Equal(plan.Texts("phase1"), Column("The sites", "Bus").Select(cell => cell.GetString()));
        Assert.All(Column("The sites", "In substation"), cell => Assert.True(!cell.HasFormula && cell.GetText().StartsWith('=')));
        Assert.Equal(plan.Number("presentCost"), Column("Totals by substation", "Cost in phase 1").Sum(cell => cell.GetDouble()));
        Assert.Equal(plan.Number("presentCost"), Column("Totals by phase", "Present cost").Last().GetDouble());
        Assert.Contains($">{plan.Texts("phase1")[^1]}</td>", File.ReadAllText(scratch["plan.html"]));
    }

    [Fact]
    public void A_finding_that_repeats_across_scenarios_stands_once()
    {
        var run = Run.Of("observe", "alder_valley", "--pmus", "2,12,16,20,26", "--switching", "alder_valley-switching.csv");
        var losses = run
            .Output.Split('\n')
            .SkipWhile(line => line != "What one loss would blind")
            .Skip(2)
            .Where(line => line.Contains("  "));
        var findings = losses.Select(line =>
            string.Join('|', line.Trim().Split("  ", StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)[1..])
        );
        Assert.Distinct(findings);
        Assert.Contains(losses, line => line.StartsWith("  all ", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("place six_bus --channels 0", "a PMU has 0 channels")]
    [InlineData("place six_bus --goal n-1 --phase2-budget 3", "only a plan in two phases")]
    [InlineData("observe six_bus --pmus 2,5 --phase 1", "--phase needs a plan's table")]
    public void Bad_options_are_refused(string command, string message)
    {
        var run = Run.Of(command.Split(' '));
        Assert.Equal(2, run.Exit);
        Assert.Contains(message, run.Errors);
    }

    public void Dispose() => scratch.Dispose();
}
