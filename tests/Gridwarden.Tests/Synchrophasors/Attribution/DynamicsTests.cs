using System.Globalization;
using System.Text.Json;
using Gridwarden.Grids;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Tests.Synchrophasors.Attribution;

/// <summary>The monitor on the NPCC grid as ANDES simulates it in time, with filters of classes P and M mixed.</summary>
public sealed class DynamicsTests : IDisposable
{
    private readonly Scratch scratch = new();

    [Theory]
    [InlineData("full", 4)]
    [InlineData("tenth", 0)]
    [InlineData("tenth-abc", 0)]
    public void No_disturbance_is_called_a_lie_and_each_measured_trip_is_a_grid_event(string fleet, int leastMeasuredTrips)
    {
        Calibrate(fleet);
        var events = Run.Succeeds("monitor", scratch["calibration"], "--phasors", Data($"{fleet}-events.c37")).Items("events");
        Assert.DoesNotContain(events, found => found.Text("verdict") != "grid");

        var measured = Shared.Rows($"data/dynamics/{fleet}-channels.csv").Select(row => row["branch"]).ToHashSet();
        var trips = Truth(fleet, "events").FindAll(truth => truth["branch"] != "" && measured.Contains(truth["branch"]));
        Assert.InRange(trips.Count, leastMeasuredTrips, 4);
        foreach (var trip in trips)
        {
            Assert.Contains(events, found => found.Text("branch") == trip["branch"] && Delay(found, trip) is > 0 and < 1);
        }
    }

    [Theory]
    [InlineData("tenth")]
    [InlineData("tenth-abc")]
    public void A_sparse_fleets_lies_are_raised_in_time_for_as_long_as_they_last_or_were_said_to_be_unchecked(string fleet)
    {
        var hidden = Calibrate(fleet).Items("uncheckedChannels").Select(channel => channel.Text("pmu")).ToHashSet();
        var run = Run.Of("monitor", scratch["calibration"], "--phasors", Data($"{fleet}-attacks.c37"), "--json");
        var events = run.Json.Items("events").ToList();
        var attacks = Truth(fleet, "attacks");
        Assert.Equal(16, attacks.Count);
        foreach (var attack in attacks)
        {
            var ours = events.FindAll(found => Delay(found, attack) is >= 0 and < 4 && found.Texts("pmus").Contains(attack["pmus"]));
            events.RemoveAll(ours.Contains);
            Assert.All(ours, found => Assert.Equal("False", found.Text("ongoing")));
            if (attack["kind"] is "current" or "false-state" && hidden.Contains(attack["pmus"]))
            {
                continue;
            }

            var raised = Assert.Single(ours);
            Assert.InRange(Delay(raised, attack), 0, attack["kind"] == "clock-drift" ? 2.5 : 1.5);
            Assert.InRange(raised.Texts("pmus").Length, 1, 3);
            Assert.InRange((Time(raised.Text("end")) - Time(attack["end"])).TotalSeconds, -0.3, 0.3);
        }

        Assert.Empty(events);
    }

    /// <summary>
    /// Each of the eight disturbances hides a step of another PMU's clock, which starts in the same frame. Where PMUs have no
    /// neighbours, the manual says that a swing can mimic about one such step in ten.
    /// </summary>
    [Theory]
    [InlineData("full", 8)]
    [InlineData("tenth", 7)]
    public void A_lie_that_is_timed_to_a_disturbance_is_raised_within_three_seconds(string fleet, int leastInTime)
    {
        var grid = GridFile.Open(Data("npcc.raw"));
        var table = ChannelTable.Read(Shared.Open($"data/dynamics/{fleet}-channels.csv"), grid);
        var calibration = Calibrator.Calibrate(grid, table, Frames($"{fleet}-clean.c37"), null, Check.Stop).Calibration;
        var starts = Truth(fleet, "events").Select(truth => Time(truth["start"]));
        var lies = starts.Select((start, at) => (Start: start, Block: 3 * at % calibration.PmuIds.Length)).ToList();
        var run = new MonitorRun(new StreamMonitor(calibration));
        foreach (var frame in Frames($"{fleet}-events.c37"))
        {
            foreach (var (_, block) in lies.Where(lie => (frame.Time - lie.Start).TotalSeconds is >= 0 and < 7))
            {
                foreach (ref var phasor in frame.Parts[0].PhasorsOf(block))
                {
                    phasor *= Phasor.Turn(2);
                }
            }

            run.Check(frame);
        }

        var delays = run
            .Events.Where(found => found.Verdict == EventVerdict.Compromised)
            .Select(found => (Event: found, Lie: lies.Last(lie => lie.Start <= found.Start)))
            .ToList();
        Assert.All(delays, raised => Assert.Contains(calibration.PmuIds[raised.Lie.Block], raised.Event.Pmus));
        Assert.Equal(delays.Count, delays.DistinctBy(raised => raised.Lie).Count());
        Assert.InRange(delays.Count(raised => (raised.Event.Start - raised.Lie.Start).TotalSeconds <= 3), leastInTime, lies.Count);
    }

    [Fact]
    public void A_quiet_run_of_a_sparse_fleet_says_first_what_it_could_not_check()
    {
        var calibrated = Calibrate("tenth");
        string[] monitor = ["monitor", scratch["calibration"], "--phasors", Data("tenth-clean.c37")];
        Assert.Equal(calibrated.Text("uncheckedChannels"), Run.Succeeds(monitor).Text("uncheckedChannels"));
        Assert.StartsWith($"{calibrated.Items("uncheckedChannels").Length} of 54 channels could not be checked", Run.Of(monitor).Output);
    }

    public void Dispose() => scratch.Dispose();

    private static string Data(string name) => Shared.PathOf($"data/dynamics/{name}");

    private static IEnumerable<AlignedFrame> Frames(string name) =>
        PhasorFeed.Recorded(Shared.Open($"data/dynamics/{name}")).Frames(Check.Stop);

    private static DateTimeOffset Time(string text) => DateTimeOffset.Parse(text, CultureInfo.InvariantCulture);

    private static double Delay(JsonElement found, Dictionary<string, string> truth) =>
        (Time(found.Text("start")) - Time(truth["start"])).TotalSeconds;

    private static List<Dictionary<string, string>> Truth(string fleet, string recording) =>
        Shared.Rows($"data/dynamics/{fleet}-truth.csv").FindAll(row => row["recording"] == recording);

    private JsonElement Calibrate(string fleet) =>
        Run.Succeeds(
            "calibrate",
            Data("npcc.raw"),
            "--channels",
            Data($"{fleet}-channels.csv"),
            "--phasors",
            Data($"{fleet}-clean.c37"),
            "--out",
            scratch["calibration"]
        );
}
