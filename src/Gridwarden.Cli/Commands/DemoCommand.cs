using System.CommandLine;
using Gridwarden.Cli.Output;
using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Operations;
using Gridwarden.Placement;
using Gridwarden.PowerFlow;
using Gridwarden.Response;
using Gridwarden.Views;
using Gridwarden.Views.Diagrams;
using Gridwarden.Views.Reports;
using static Gridwarden.Input.Words;

namespace Gridwarden.Cli.Commands;

/// <summary>Runs the three jobs on the built-in utility. The story is fixed; every figure in it is computed.</summary>
internal sealed class DemoCommand : JobCommand
{
    private const string Utility = "alder_valley";

    private readonly Option<string> output = Flags.Text("--out", "DIR", "Where to write the reports. [default: a new temporary folder]");

    public DemoCommand()
        : base("demo", "Show all three jobs on a made-up utility. Needs no files.", "demo --out reports") => Takes(output, Seed);

    protected override CommandResult Execute(Invocation run)
    {
        InputException.Require(run.Get(output)?.Trim() != "", $"{output.Name} needs the name of a folder.");
        var folder = run.Get(output) is { } path ? Directory.CreateDirectory(path) : Directory.CreateTempSubdirectory("gridwarden-demo-");
        var grid = GridFile.Read(Sample(".m"));
        var map = new GridMap(grid);
        Story place = Place(grid),
            detect = Detect(grid, run.Get(Seed), run.Cancellation),
            market = DetectInAMarket(grid, run.Get(Seed), run.Cancellation),
            monitor = Monitor(grid, folder.FullName, run.Get(Seed), run.Cancellation),
            respond = Respond(grid);
        Story[] stories = [place, detect, market, monitor, respond];
        string PageOf(Story story) => Path.Combine(folder.FullName, story.Page);
        Array.ForEach(stories, story => new Presenter(run, PageOf(story), map).WritePage(story.Report));
        return new(
            () =>
                new
                {
                    Place = place.Lines,
                    Detect = detect.Lines,
                    Market = market.Lines,
                    Monitor = monitor.Lines,
                    Respond = respond.Lines,
                    Reports = stories.Select(PageOf),
                },
            terminal =>
            {
                terminal.Line(
                    $"Alder Valley Power is made up: {Count(grid.Buses.Length, "bus")}, {Count(grid.Branches.Length, "branch")} and {grid.LoadMw:N0} MW at peak."
                );
                foreach (var (index, story) in stories.Index())
                {
                    terminal.Line();
                    terminal.Heading($"{index + 1}. {story.Title}");
                    Array.ForEach([.. story.Lines, $"Report: {PageOf(story)}"], line => terminal.Line($"   {line}"));
                }

                terminal.Line();
                terminal.Line($"Try it yourself: gridwarden place {Utility}, or gridwarden --help.");
            }
        );
    }

    private static InputSource Sample(string ending) => InputSource.FromSample(Utility + ending)!;

    private static Story Place(Grid grid)
    {
        var (planner, request) = (
            new Planner(grid),
            new PlacementRequest { Switching = SwitchingTable.Read(Sample("-switching.csv"), grid) }
        );
        var plan = planner.Plan(request);
        return new(
            "Place PMUs",
            "place.html",
            new PlanReport(grid, request, plan, new() { WithoutScenarios = [.. planner.WithoutScenarios(request)] }),
            [
                $"{Count(plan.Phase1.Length, "PMU")} now observe every bus: at {List(plan.Phase1)}.",
                $"{plan.Phase2.Length} more next year keep it so after the loss of any PMU or line: at {List(plan.Phase2)}.",
                $"Both hold in {Count(request.Switching.Count, "switching scenario")}{(plan.IsOptimal ? ", and it is proved that no plan is cheaper" : "")}.",
            ]
        );
    }

    private static Story Detect(Grid grid, int seed, CancellationToken cancellation)
    {
        // Nineteen days to learn from. Then three days to watch, with the attack on the last afternoon.
        const int LearnedHours = 19 * 24,
            WatchedHours = 2 * 24 + 18,
            TamperedHours = 4,
            Target = 12,
            FalseEnd = 16;
        var load = LoadProfile.Synthetic(new DateTimeOffset(2025, 7, 1, 0, 0, 0, TimeSpan.Zero), LearnedHours + WatchedHours);
        var settings = new SimulationSettings(load) { Reliability = ReliabilityTable.Read(Sample("-reliability.csv"), grid), Seed = seed };
        List<Period> history = [.. Simulation.Run(grid, settings, cancellation)];
        var detector = Detector.Train(grid, history[..LearnedHours], new TrainingSettings { Seed = seed }, null, cancellation);

        var (line, database) = (grid.Branches[Target], grid.WithBranch(Target, branch => branch with { To = FalseEnd }));
        var tampered = history[^TamperedHours..].Select(hour => Simulation.Redispatch(hour, database, FlowModel.Dc, cancellation));
        List<Finding> findings = [.. detector.Check([.. history[LearnedHours..^TamperedHours], .. tampered], cancellation)];
        var last = findings[^1];
        return new(
            "Detect tampering",
            "detect.html",
            new DetectionReport(detector, findings),
            [
                $"A detector learns from {LearnedHours} simulated hours of OPF results, with generator outages.",
                $"An intruder edits the database: branch {Target + 1}, from {grid.Label(line.From)} to {grid.Label(line.To)}, now ends at {grid.Label(FalseEnd)}.",
                $"Verdict: {last.Verdict.Word()}, because {last.Reason}.",
                .. last.Suspects.Take(1).Select(suspect => $"Suspect: {suspect.Evidence}."),
                .. (last.Overloads ?? [])
                    .Take(1)
                    .Select(over =>
                        $"That dispatch would really load branch {over.Branch}, {over.From}-{over.To}, to {over.LoadingPercent:F0}% of its rating."
                    ),
            ]
        );
    }

    private static Story DetectInAMarket(Grid grid, int seed, CancellationToken cancellation)
    {
        var act = FalseRatingAct.Play(grid, seed, cancellation);
        return new("Detect a false rating in a market", "market.html", act.Report, act.Lines);
    }

    private static Story Monitor(Grid grid, string folder, int seed, CancellationToken cancellation)
    {
        var act = SpoofedClockAct.Play(grid, PmuTable.Read(Sample("-pmus.csv"), grid), victimBus: 15, seed, cancellation);
        act.WriteInputs(folder);
        return new("Find the PMU that lies", "monitor.html", act.Report, act.Lines);
    }

    private static Story Respond(Grid grid)
    {
        var (incident, settings) = (new Incident(["15", "20"]), new ResponseSettings { DelaySeconds = 10 });
        var network = LinkTable.Read(Sample("-links.csv"), PmuTable.Read(Sample("-pmus.csv"), grid));
        var responder = new Responder(grid, network, MeterTable.Read(Sample("-meters.csv"), grid), settings);
        var response = responder.Respond(incident);
        var timeline = responder.Timeline(incident, response);
        var later = timeline[^1];
        return new(
            "Respond to an attack",
            "respond.html",
            new ResponseReport(grid, network.Pmus, response) { Timeline = timeline },
            [
                $"Of the {network.Pmus.Length} PMUs installed, {List(incident.Compromised)} are compromised. Operators take {settings.DelaySeconds} s to act while it spreads.",
                $"Disconnect them, and also {List(response.Disconnect.Except(incident.Compromised))}. "
                    + (
                        response.UnobservedCount == 0
                            ? "Every bus stays observed."
                            : $"That leaves {Named("bus", response.Unobserved)} in doubt."
                    ),
                $"After {later.Seconds:0} s the largest threat to a connected PMU is {later.Optimal:0.0%}. With no response it would be {later.NoResponse:0.0%}.",
            ]
        );
    }

    private sealed record Story(string Title, string Page, Report Report, string[] Lines);
}
