using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Tests.Synchrophasors;

/// <summary>A simulated fleet that has been calibrated and is being watched. A PMU's IDCODE is its bus's number.</summary>
internal sealed class Scene
{
    public Scene(Grid grid, IEnumerable<int> buses, SimulatorSettings? settings = null, CalibrationSettings? calibration = null)
        : this(grid, buses.Select(bus => (bus, Pmu.At(bus))), settings, calibration) { }

    /// <summary>A bus may have several of these, so their IDCODEs count from 1.</summary>
    public Scene(Grid grid, IEnumerable<Pmu> pmus, SimulatorSettings? settings = null, CalibrationSettings? calibration = null)
        : this(grid, pmus.Select((pmu, index) => (index + 1, pmu)), settings, calibration) { }

    private Scene(Grid grid, IEnumerable<(int, Pmu)> pmus, SimulatorSettings? settings, CalibrationSettings? calibration)
    {
        Settings = settings ?? new() { FramesPerSecond = 10 };
        Stream = new StreamSimulator(grid, pmus, Settings);
        Calibrated = Calibrator.Calibrate(grid, Stream.Channels, Stream.Frames().Take(200), calibration);
        Run = new MonitorRun(new StreamMonitor(Calibrated.Calibration));
    }

    /// <summary>The built-in utility's PMUs, two of which see every bus.</summary>
    public static int[] UtilityFleet => [2, 4, 6, 9, 10, 12, 14, 15, 16, 17, 18, 19, 20, 21, 23, 24, 26, 27, 28, 29, 31, 33, 34];

    public SimulatorSettings Settings { get; }

    public StreamSimulator Stream { get; }

    public CalibrationResult Calibrated { get; }

    public MonitorRun Run { get; }

    public static Scene Utility(SimulatorSettings? settings = null) => new(TestGrids.Utility, UtilityFleet, settings);

    /// <summary>The events raised in the next seconds, as they stand at their end.</summary>
    public List<StreamEvent> Watch(double seconds, Func<AlignedFrame, AlignedFrame>? tamper = null)
    {
        var earlier = Run.Events.Length;
        foreach (var frame in Stream.Frames().Take((int)Math.Round(seconds * Settings.FramesPerSecond)))
        {
            Run.Check(tamper is null ? frame : tamper(frame));
        }

        return [.. Run.Events.Skip(earlier)];
    }

    /// <summary>The events of a quiet second, two of misbehaviour and one more.</summary>
    public List<StreamEvent> During(Misbehaviour what, params int[] pmus)
    {
        var earlier = Run.Events.Length;
        Watch(1);
        Array.ForEach(pmus, pmu => Stream.Set(pmu, what));
        Watch(2);
        Array.ForEach(pmus, pmu => Stream.Set(pmu, null));
        Watch(1);
        return [.. Run.Events.Skip(earlier)];
    }
}
