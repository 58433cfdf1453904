using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;
using static Gridwarden.Synchrophasors.Attribution.EventVerdict;

namespace Gridwarden.Tests.Synchrophasors.Attribution;

/// <summary>Trips and tap changes, which the monitor must tell from lies.</summary>
public class GridEventTests
{
    private static readonly Misbehaviour Spoofed = new Misbehaviour.Clock(1.08);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Every_trip_of_a_measured_line_names_it_and_blames_nobody(bool zeroInjections)
    {
        var grid = TestGrids.Utility;
        var scene = new Scene(
            grid,
            Scene.UtilityFleet,
            null,
            new() { ZeroInjectionBuses = zeroInjections ? grid.ZeroInjectionBuses() : [] }
        );
        foreach (
            var line in scene.Stream.Channels.Select(channel => channel.Branch).OfType<int>().Distinct().Where(line => IsInLoop(grid, line))
        )
        {
            scene.Stream.Switch(line, isClosed: false);
            var events = scene.Watch(1);
            Assert.All(events, found => Assert.Equal((EventVerdict.Grid, "line-trip"), (found.Verdict, found.Kind.Name())));
            Assert.Contains(line, events.Select(found => found.Branch));
            Assert.Empty(scene.Run.Monitor.OpenBranches.Remove(line));
            scene.Stream.Switch(line, isClosed: true);
            Assert.Empty(scene.Watch(1));
            Assert.Empty(scene.Run.Monitor.OpenEvents);
        }
    }

    [Fact]
    public void A_branch_is_seen_closed_only_while_a_pmu_shows_its_current()
    {
        var scene = new Scene(TestGrids.SixBus, [2, 5, 6]);
        var line = TestGrids.SixBus.BranchesBetween(1, 2).Single() + 1;
        var measured = scene.Stream.Channels.Select(channel => channel.Branch).OfType<int>().Distinct().Order().ToList();
        Assert.Empty(scene.Run.Monitor.ClosedBranches);
        scene.Watch(1);
        Assert.Equal(measured, scene.Run.Monitor.ClosedBranches);

        scene.Stream.Set(2, new Misbehaviour.Dropout());
        scene.Watch(1);
        Assert.DoesNotContain(line, scene.Run.Monitor.ClosedBranches.AddRange(scene.Run.Monitor.OpenBranches));

        scene.Stream.Set(2, null);
        scene.Stream.Switch(line, isClosed: false);
        scene.Watch(1);
        Assert.Equal(measured.Except([line]), scene.Run.Monitor.ClosedBranches);
    }

    [Fact]
    public void A_trip_that_no_pmu_measures_is_seen_in_the_voltages_but_not_taken_as_certain()
    {
        var scene = new Scene(TestGrids.SixBus, [2, 5, 6]);
        var line = TestGrids.SixBus.BranchesBetween(1, 4).Single() + 1;
        scene.Watch(1);
        scene.Stream.Switch(line, isClosed: false);
        var found = Assert.Single(scene.Watch(2));
        Assert.Equal((EventVerdict.Grid, line, false), (found.Verdict, found.Branch, found.Certain));
        Assert.Empty(scene.Run.Monitor.OpenBranches);
    }

    [Fact]
    public void A_pmu_cannot_open_a_line_by_sending_zeros()
    {
        var scene = Scene.Utility();
        foreach (var (at, channel) in scene.Stream.Channels.Where(channel => channel.Pmu == 2).Index().Skip(1))
        {
            var found = Assert.Single(scene.During(new Misbehaviour.Scaled(at, 0), 2));
            Assert.Equal((Compromised, 2), (found.Verdict, found.Pmus[0]));
        }

        Assert.All(scene.Watch(2, frame => Filled(frame, Complex.Zero)), found => Assert.Equal(Compromised, found.Verdict));
        Assert.Empty(scene.Run.Monitor.OpenBranches);
    }

    [Fact]
    public void A_lie_is_not_taken_for_the_opening_of_an_idle_line()
    {
        var stub = TestGrids.SixBus.With(
            buses: [.. TestGrids.SixBus.Buses, new Bus(7) { BaseKv = TestGrids.SixBus.Buses[5].BaseKv }],
            branches: [.. TestGrids.SixBus.Branches, TestGrids.Line(6, 7)]
        );
        var scene = new Scene(stub, [2, 5, 6, 7]);
        foreach (var (lie, pmu) in new[] { (Spoofed, 7), (new Misbehaviour.Clock(90), 2), (new Misbehaviour.Clock(90), 6) })
        {
            var found = Assert.Single(scene.During(lie, pmu));
            Assert.Equal((Compromised, pmu), (found.Verdict, found.Pmus[0]));
        }
    }

    [Fact]
    public void A_tap_changer_is_followed_and_nobody_is_blamed()
    {
        var (scene, grid) = (Scene.Utility(), TestGrids.Utility);
        var transformers = scene
            .Stream.Channels.Select(channel => channel.Branch)
            .OfType<int>()
            .Distinct()
            .Where(branch => grid.Buses[grid.Ends[branch - 1].From].BaseKv != grid.Buses[grid.Ends[branch - 1].To].BaseKv)
            .ToList();
        Assert.NotEmpty(transformers);
        foreach (var branch in transformers.Concat(transformers))
        {
            scene.Stream.Change(branch, transformer => transformer with { Ratio = transformer.Ratio + 0.0125 });
            var found = Assert.Single(scene.Watch(3));
            Assert.Equal((EventVerdict.Grid, "tap", branch), (found.Verdict, found.Kind.Name(), found.Branch));
        }
    }

    private static bool IsInLoop(Grid grid, int branch) => new Topology(grid, [branch - 1]).Islands().Count == 1;

    /// <summary>With one value in all of the first PMU's channels.</summary>
    private static AlignedFrame Filled(AlignedFrame frame, Complex value)
    {
        frame.Parts[0].PhasorsOf(0).Fill(value);
        return frame;
    }
}
