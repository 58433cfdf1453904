using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Operations;
using Gridwarden.Placement;
using Gridwarden.Response;
using Gridwarden.Synchrophasors;

namespace Gridwarden.Tests.Manual;

// The manual's code has no test's cancellation token to pass.
#pragma warning disable xUnit1051

/// <summary>The manual's C#, word for word.</summary>
public class Snippets
{
    [Fact]
    public void Place()
    {
        var grid = GridFile.Open("alder_valley");
        var request = new PlacementRequest { Sites = [new Site(16) { Status = SiteStatus.Existing }] };
        var plan = new Planner(grid).Plan(request);
        var summary = $"{plan.Phase1.Length} now, {plan.Phase2.Length} later";

        Assert.True(plan.IsOptimal);
        Assert.Matches(@"^\d+ now, \d+ later$", summary);
        Assert.Empty(FleetAudit.Run(grid, [.. plan.Phase1.Concat(plan.Phase2).Append(16).Select(Pmu.At)])[0].NotNMinus1);
    }

    [Fact]
    public void Respond()
    {
        var grid = GridFile.Open("six_bus");
        Pmu[] pmus = [new("north", 2) { Router = "a" }, new("city", 4) { Router = "a" }, new("south", 5) { Router = "b" }];
        var network = PmuNetwork.FromLinks(pmus, [new Link("a", "b")]);
        var responder = new Responder(grid, network, settings: new() { Threshold = 0.001 });
        var response = responder.Respond(new Incident(["north"]));

        Assert.Equal(["north", "city"], response.Disconnect);
    }

    [Fact]
    public void Detect()
    {
        var grid = GridFile.Open("six_bus");
        var load = LoadProfile.Synthetic(new DateTimeOffset(2025, 7, 1, 0, 0, 0, TimeSpan.Zero), hours: 100);
        var detector = Detector.Train(grid, Simulation.Run(grid, new SimulationSettings(load)));

        var edited = grid.With(branches: grid.Branches.SetItem(4, grid.Branches[4] with { ShiftDegrees = 2 }));
        var finding = detector.Check(Simulation.Run(edited, new SimulationSettings(load))).First();

        Assert.Equal((Verdict.Tampered, 5), (finding.Verdict, finding.Suspects[0].Branch));
    }

    [Fact]
    public void Monitor()
    {
        var grid = GridFile.Open("six_bus");
        var settings = new AttackSettings { Kinds = ["clock", "frozen"], Count = 4, CleanSeconds = 20 };
        var stream = AttackSimulation.Simulate(grid, [Pmu.At(2), Pmu.At(4), Pmu.At(5), Pmu.At(6)], settings);

        var monitor = new PmuMonitor(PmuCalibration.Learn(grid, stream.Channels, stream.Clean));
        foreach (var frame in stream.Frames)
        {
            monitor.Check(frame);
        }

        var card = Scorecard.Of(stream.Labels, monitor.Events);

        // A detector of your own: the more PMUs repeat their last voltage, the higher the score.
        var scores = stream.Frames.Zip(stream.Frames.Skip(1), (before, now) =>
        {
            var stuck = now.Readings.Where((pmu, at) => pmu.Phasors[0] == before.Readings[at].Phasors[0]).ToList();
            return new FrameScore(now.Time, stuck.Count) { Pmus = [.. stuck.Select(pmu => pmu.Pmu)] };
        });
        var area = RocCurve.Of(stream.Labels, scores).Area;
        var mine = Scorecard.AtThreshold(stream.Labels, scores, threshold: 0);

        Assert.Equal((4, 0), (card.Outcomes.Count(outcome => outcome.IsNamed), card.FalseAlarms));
        Assert.Equal(0.75, area);
        Assert.All(mine.Outcomes, outcome => Assert.Equal(outcome.Label.Kind == "frozen", outcome.IsNamed));
    }

    [Fact]
    public void BuildFrame()
    {
        PhasorReading[] phasors = [new("V", new(132_700, -900)), new("I 3", new(410, -62), IsCurrent: true)];
        var frame = new PhasorFrame(DateTimeOffset.UtcNow, [new PmuReading("2", 59.98, [.. phasors])], framesPerSecond: 30);

        Assert.Equal(phasors, Assert.Single(frame.Readings).Phasors);
    }
}
