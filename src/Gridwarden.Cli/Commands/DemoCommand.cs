using Gridwarden.Cli.Output;
using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Operations;
using Gridwarden.Placement;
using Gridwarden.PowerFlow;
using Gridwarden.Response;
using static Gridwarden.Input.Words;

namespace Gridwarden.Cli.Commands;

/// <summary>Runs the three jobs on the built-in utility. The story is fixed; every figure in it is computed.</summary>
internal sealed class DemoCommand : JobCommand
{
    private const string Utility = "alder_valley";

    public DemoCommand()
        : base("demo", "Show all three jobs on a made-up utility. Needs no files.") => Takes(Seed);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = GridFile.Read(Sample(".m"));
        string[] place = Place(grid),
            detect = Detect(grid, run.Get(Seed), run.Cancellation),
            respond = Respond(grid);
        return new(
            () =>
                new
                {
                    Place = place,
                    Detect = detect,
                    Respond = respond,
                },
            terminal =>
            {
                terminal.Line(
                    "Alder Valley Power is made up: "
                        + $"{Count(grid.Buses.Length, "bus")}, {Count(grid.Branches.Length, "branch")} and {grid.LoadMw:N0} MW at peak."
                );
                foreach (
                    var (title, lines) in new[]
                    {
                        ("1. Place PMUs", place),
                        ("2. Detect tampering", detect),
                        ("3. Respond to an attack", respond),
                    }
                )
                {
                    terminal.Line();
                    terminal.Line(title);
                    Array.ForEach(lines, line => terminal.Line($"   {line}"));
                }

                terminal.Line();
                terminal.Line($"Try it yourself: gridwarden place {Utility}, or gridwarden --help.");
            }
        );
    }

    private static InputSource Sample(string ending) => InputSource.FromSample(Utility + ending)!;

    private static string[] Place(Grid grid)
    {
        var switching = SwitchingTable.Read(Sample("-switching.csv"), grid);
        var plan = new Planner(grid).Plan(new PlacementRequest { Switching = switching });
        return
        [
            $"{Count(plan.Phase1.Length, "PMU")} now observe every bus: at {List(plan.Phase1)}.",
            $"{plan.Phase2.Length} more next year keep it so after the loss of any PMU or line: at {List(plan.Phase2)}.",
            "Both hold in "
                + $"{Count(switching.Length, "switching scenario")}{(plan.IsOptimal ? ", and it is proved that no plan is cheaper" : "")}.",
        ];
    }

    private static string[] Detect(Grid grid, int seed, CancellationToken cancellation)
    {
        // Three weeks to learn from, and the next afternoon for the attack.
        const int CleanHours = 21 * 24 + 17,
            Target = 12,
            FalseEnd = 16;
        var load = LoadProfile.Synthetic(new DateTimeOffset(2025, 7, 1, 0, 0, 0, TimeSpan.Zero), CleanHours + 1);
        var settings = new SimulationSettings(load) { Reliability = ReliabilityTable.Read(Sample("-reliability.csv"), grid), Seed = seed };
        List<Period> history = [.. Simulation.Run(grid, settings, cancellation)];
        var detector = Detector.Train(grid, history[..CleanHours], new TrainingSettings { Seed = seed }, null, cancellation);

        var (hour, line) = (history[^1], grid.Branches[Target]);
        var conditions = OperatingConditions.Of(grid) with { LoadMw = hour.LoadMw, Available = hour.Available };
        var tampered = conditions.ApplyTo(grid).WithBranch(Target, branch => branch with { To = FalseEnd });
        var state = OptimalPowerFlow.Solve(tampered, FlowModel.Dc, cancellation).State;
        var finding = detector.Check([Simulation.Record(hour.Time, conditions, hour.Closed, FlowModel.Dc, state)], cancellation).Single();
        return
        [
            $"A detector learns from {CleanHours} simulated hours of OPF results, with generator outages.",
            "An intruder edits the database: "
                + $"branch {Target + 1}, from {grid.Label(line.From)} to {grid.Label(line.To)}, now ends at {grid.Label(FalseEnd)}.",
            $"Verdict on the next hour: {finding.Verdict.ToString().ToLowerInvariant()}, because {finding.Reason}.",
            .. finding.Suspects.Take(1).Select(suspect => $"Suspect: {suspect.Evidence}."),
            .. (finding.Overloads ?? [])
                .Take(1)
                .Select(over =>
                    $"That dispatch would really load branch {over.Branch}, {over.From}-{over.To}, "
                    + $"to {over.LoadingPercent:F0}% of its rating."
                ),
        ];
    }

    private static string[] Respond(Grid grid)
    {
        string[] compromised = ["15", "20"];
        var settings = new ResponseSettings { DelaySeconds = 10 };
        var network = LinkTable.Read(Sample("-links.csv"), PmuTable.Read(Sample("-pmus.csv"), grid));
        var (responder, incident) = (
            new Responder(grid, network, MeterTable.Read(Sample("-meters.csv"), grid), settings),
            new Incident(compromised)
        );
        var response = responder.Respond(incident);
        var later = responder.Timeline(incident, response)[^1];
        return
        [
            $"Of the {network.Pmus.Length} PMUs installed, {List(compromised)} are compromised. "
                + $"Operators take {settings.DelaySeconds} s to act while it spreads.",
            $"Disconnect them, and also {List(response.Disconnect.Except(compromised))}. "
                + (
                    response.UnobservedCount == 0
                        ? "Every bus stays observed."
                        : $"That leaves {Named("bus", response.Unobserved)} in doubt."
                ),
            $"After {later.Seconds:0} s the largest threat to a connected PMU is {later.Optimal:0.0%}. "
                + $"With no response it would be {later.NoResponse:0.0%}.",
        ];
    }
}
