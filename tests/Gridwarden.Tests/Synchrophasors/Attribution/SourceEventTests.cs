using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;
using static Gridwarden.Synchrophasors.Attribution.EventVerdict;

namespace Gridwarden.Tests.Synchrophasors.Attribution;

/// <summary>What the monitor makes of sources that stop, repeat themselves or change their configuration.</summary>
public class SourceEventTests
{
    [Fact]
    public void A_bench_device_that_always_repeated_itself_is_not_frozen()
    {
        var stream = new StreamSimulator(TestGrids.SixBus, [(2, 2), (5, 5)]);
        var still = stream.Next();
        var frames = stream.Frames().Select(frame => frame with { Parts = still.Parts });
        var monitor = new StreamMonitor(
            Calibrator.Calibrate(TestGrids.SixBus, stream.Channels, frames.Take(60), null, Check.Stop).Calibration
        );
        Assert.Empty(frames.Take(300).SelectMany(frame => monitor.Check(frame)));
    }

    [Fact]
    public void A_lost_source_is_one_event_and_a_restart_accuses_nobody()
    {
        var scene = Scene.Utility();
        scene.Watch(1);
        var lost = Assert.Single(scene.Watch(1, frame => frame with { Parts = [] }));
        Assert.Equal((Quality, "dropout", 23), (lost.Verdict, lost.Kind.Name(), lost.Pmus.Length));
        var restarted = Assert.Single(scene.Watch(2, frame => frame with { Time = frame.Time.AddMinutes(-5) }));
        Assert.Equal((Quality, "gap"), (restarted.Verdict, restarted.Kind.Name()));
    }

    [Fact]
    public void A_changed_configuration_is_an_event_and_channels_are_found_by_name()
    {
        var scene = Scene.Utility();
        var reordered = new StreamConfiguration(
            1,
            10,
            scene.Stream.Streams[0].Pmus.Reverse().Select(pmu => pmu with { Phasors = [.. pmu.Phasors.Reverse()] })
        );
        var changes = new Queue<ConfigurationChange>([new([], "stream 1 has changed its configuration: its PMUs are in another order")]);
        var found = scene.Watch(2, frame =>
        {
            var part = new DataFrame(reordered, frame.Time);
            frame.Parts[0].Phasors.AsEnumerable().Reverse().ToArray().CopyTo(part.Phasors, 0);
            return new(frame.Time, [part]) { Changes = changes.TryDequeue(out var change) ? [change] : [] };
        });
        Assert.Equal((Quality, "configuration"), (found.Single().Verdict, found.Single().Kind.Name()));
    }

    [Fact]
    public void A_configuration_changed_since_the_calibration_is_an_event_too()
    {
        var scene = Scene.Utility();
        var changed = new StreamConfiguration(
            1,
            10,
            scene.Stream.Streams[0].Pmus.Select(pmu => pmu with { ChangeCount = pmu.Id == 16 ? 1 : 0 })
        );
        var found = Assert.Single(
            scene.Watch(2, frame => frame with { Parts = [DataFrameCodec.Read(DataFrameCodec.Write(frame.Parts[0]), changed)] })
        );
        Assert.Equal((Quality, "configuration", 16), (found.Verdict, found.Kind.Name(), found.Pmus.Single()));
    }
}
