namespace Gridwarden.Tests.Cli;

/// <summary>What scripts rely on: JSON keys, exit codes, and messages on standard error.</summary>
public sealed class ContractTests : IDisposable
{
    private const string Respond = "respond six_bus --pmus six_bus-pmus.csv --distances six_bus-distances.csv";

    private readonly Scratch scratch = new();

    [Theory]
    [InlineData("inspect six_bus", "buses branches generators islands loadMw zeroInjectionBuses")]
    [InlineData("flow six_bus --model ac", "lossesMw buses branches")]
    [InlineData("flow six_bus", "bus vm va", "buses")]
    [InlineData("flow six_bus", "branch from to flowMw loadingPercent", "branches")]
    [InlineData("opf alder_valley --model ac", "lossesMw buses branches cost generators physicalBranches solveSeconds")]
    [InlineData("opf six_bus", "generator bus mw", "generators")]
    [InlineData("opf six_bus_tampered --physical six_bus", "branch from to flowMw loadingPercent", "physicalBranches")]
    [InlineData("diff six_bus six_bus", "changes")]
    [InlineData(
        "playbook alder_valley --pmus alder_valley-pmus.csv --links alder_valley-links.csv",
        "compromised disconnect maxThreat",
        "entries"
    )]
    [InlineData("evaluate six_bus --hours 100 --seeds 1 --trials 2", "falseAlarmRate scenarios")]
    [InlineData("evaluate six_bus --hours 100 --seeds 1 --trials 2", "name trials detected unsolved noEffect located", "scenarios")]
    [InlineData("place six_bus --goal n-1 --seed 3", "phase1 phase2 presentCost redundancy optimal gap solveSeconds")]
    [InlineData("observe six_bus --pmus 2", "name unobserved notNMinus1 counts", "topologies")]
    [InlineData(Respond + " --compromised 1,3", "disconnect maxThreat totalThreat maxThreatWithoutResponse threats")]
    [InlineData(Respond + " --compromised 1,3", "unobservedCount unobserved optimal solveSeconds")]
    public void Prints_one_document_with_its_keys_or_text(string command, string keys, string? within = null)
    {
        var json = Run.Succeeds(command.Split(' '));
        (within is null ? json : json.Items(within)[0]).HasKeys(keys);
        Assert.Matches("^[A-Za-z]", Run.Of(command.Split(' ')).Output);
    }

    [Theory]
    [InlineData("observe six_bus --pmus 1", 1, "")]
    [InlineData(Respond + " --compromised 1,2,3,4", 1, "")]
    [InlineData("diff six_bus six_bus_tampered", 1, "")]
    [InlineData("evaluate six_bus --false-alarm-rate 5", 2, "the false-alarm rate is 5.")]
    [InlineData("place alder_valley --budget 3", 1, "")]
    [InlineData("respond six_bus --pmus six_bus-pmus.csv --compromised 1", 2, "either --links or --distances")]
    [InlineData("bogus", 2, "See 'gridwarden --help'")]
    [InlineData("inspect", 2, "See 'gridwarden inspect --help'")]
    [InlineData("inspect nowhere/grid.m", 2, "nowhere/grid.m: there is no such file.")]
    [InlineData("inspect case0", 2, "case0: there is no such file, built-in sample or case.")]
    [InlineData("flow six_bus --model 1", 2, "--model needs dc or ac, not '1'.")]
    [InlineData("place six_bus --interest 5%", 2, "--interest needs a number, not '5%'.")]
    [InlineData("place six_bus --years -1", 2, "They must be 0 or more.")]
    [InlineData("observe six_bus --pmus 1,9", 2, "the grid has no bus 9.")]
    [InlineData("observe six_bus --pmus 1,1", 2, "names bus 1 twice")]
    [InlineData(Respond + " --compromised 9", 2, "there is no PMU '9'.")]
    [InlineData(Respond + " --compromised 1 --pmu-probability 2", 2, "It must be from 0 to 1.")]
    [InlineData("simulate six_bus --out nowhere/h.csv", 2, "the folder to write it in does not exist.")]
    [InlineData("detect six_bus.m --history x", 2, "this is not a detector file.")]
    public void Exits_with_its_code_and_no_stack_trace(string command, int exit, string message)
    {
        var run = Run.Of([.. command.Split(' '), "--json"]);
        Assert.Equal((exit, exit == 1), (run.Exit, run.Output != ""));
        Assert.Contains(message, run.Errors);
        Assert.DoesNotContain("   at ", run.Errors);
    }

    [Fact]
    public void An_impossible_request_exits_3_with_its_cause()
    {
        var run = Run.Of("place", "six_bus", "--switching", scratch.Write("s.csv", "scenario,from,to\nS4,1,2\nS4,1,4\nS4,1,5\n"));
        Assert.Equal(3, run.Exit);
        Assert.Contains("scenario S4 isolates bus 1, so two PMUs cannot observe it", run.Errors);
    }

    [Fact]
    public void A_plans_table_passes_its_audit_and_a_damaged_fleet_is_mended()
    {
        string[] utility = ["alder_valley", "--switching", "alder_valley-switching.csv", "--zero-injection", "auto"];
        var plan = Run.Succeeds([
            "place",
            .. utility,
            "--sites",
            scratch.Write("s.csv", "bus,status\n3,existing\n"),
            "--out",
            scratch["p.csv"],
        ]);
        Assert.Equal(2, plan.Items("scenarioPrices").Length);
        Assert.InRange(
            plan.GetProperty("singlePhase").Number("presentCost"),
            plan.Number("presentCost"),
            1.01 * plan.Number("presentCost")
        );

        var audit = Run.Of(["observe", .. utility, "--pmus", scratch["p.csv"], "--json"]);
        Assert.Equal((0, ""), (audit.Exit, audit.Errors));
        Assert.All(audit.Json.Items("topologies"), topology => Assert.Empty(topology.Items("notNMinus1")));

        var early = Run.Succeeds(["observe", .. utility, "--pmus", string.Join(',', ["3", .. plan.Texts("phase1")])]);
        Assert.Equal(plan.Items("phase2").Length, early.GetProperty("additions").GetProperty("nMinus1").Items("buses").Length);
        Assert.NotEmpty(early.Items("topologies")[0].Items("criticalPmus"));
    }

    [Fact]
    public void Simulates_trains_and_detects()
    {
        string[] simulate = ["simulate", "alder_valley", "--hours", "120", "--reliability", "alder_valley-reliability.csv", "--out"];
        var simulated = Run.Succeeds([.. simulate, scratch["h.csv"]]);
        Run.Succeeds([.. simulate, scratch["again.csv"]]);
        Assert.Equal((120, 0), (simulated.Number("periods"), simulated.Number("unsolved")));
        Assert.Equal(File.ReadAllText(scratch["h.csv"]), File.ReadAllText(scratch["again.csv"]));

        Run.Succeeds("train", "alder_valley", "--history", scratch["h.csv"], "--out", scratch["d.json"]).HasKeys("threshold inputs layers");
        var results = Run.Of("detect", scratch["d.json"], "--history", scratch["h.csv"], "--json").Json.Items("results");
        Assert.Equal(120, results.Length);
        results[1].HasKeys("time verdict score threshold suspects");
        Assert.Equal("2025-07-01T01:00:00Z", results[1].Text("time"));
    }

    [Fact]
    public async Task An_output_may_have_the_name_of_a_number_that_was_given()
    {
        scratch.Write("1", "an earlier run");
        var run = await Executable.RunAsync(scratch.Folder, ["simulate", "alder_valley", "--hours", "2", "--seed", "1", "--out", "1"]);
        Assert.Equal((0, 3), (run.Exit, File.ReadAllLines(scratch["1"]).Length));
    }

    [Fact]
    public void A_failed_run_leaves_its_output_file_as_it_was()
    {
        var (output, history) = (scratch.Write("d.json", "precious"), scratch.Write("h.csv", "time,flow:99\n"));
        Assert.Equal(2, Run.Of("train", "six_bus", "--history", history, "--out", output).Exit);
        Assert.Contains("this is also an input", Run.Of("train", "six_bus", "--history", output, "--out", output).Errors);
        Assert.Equal("precious", File.ReadAllText(output));
    }

    [Fact]
    public void A_device_that_cannot_be_written_is_named()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only Linux has a device that is always full.");
        Assert.Contains("/dev/full: the file cannot be written.", Run.Of("place", "six_bus", "--out", "/dev/full").Errors);
    }

    [Fact]
    public void Control_characters_never_reach_the_terminal()
    {
        var run = Run.Of("observe", "six_bus", "--pmus", "2", "--switching", scratch.Write("s.csv", "scenario,from,to\n\u001b[2Jx,4,5\n"));
        Assert.Contains("\uFFFD[2Jx", run.Output, StringComparison.Ordinal);
        Assert.DoesNotContain('\u001b', run.Output);
    }

    [Fact]
    public void The_demo_tells_all_its_stories()
    {
        var run = Run.Of("demo", "--out", scratch["reports"]);
        Assert.Equal((0, ""), (run.Exit, run.Errors));
        Assert.Matches("(?s)proved that no plan is cheaper.*tampered.*Suspect: branch 13, 4-20.*Every bus stays observed", run.Output);
        Assert.Matches(@"(?s)runs a market.*Suspect: branch 8, 2-8, is held to.*compromised\. All of PMU 15's angles", run.Output);
        Assert.Equal(5, Directory.GetFiles(scratch["reports"]).Count(run.Output.Contains));
    }

    public void Dispose() => scratch.Dispose();
}
