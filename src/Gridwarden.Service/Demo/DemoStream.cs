using System.Net;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Service.Demo;

/// <summary>Plays the concentrator, on a port of this machine, with PMUs whose clocks can be spoofed.</summary>
internal sealed class DemoStream : IDisposable
{
    private const int FramesPerSecond = 10,
        CalibrationSeconds = 30;

    /// <summary>As with a clock about 100 microseconds off.</summary>
    private const double SpoofedDegrees = 2.2;

    private readonly StreamSimulator simulator;
    private readonly ReplayServer server = new(new IPEndPoint(IPAddress.Loopback, 0));
    private readonly CancellationTokenSource stop = new();
    private readonly Task playing;

    /// <summary>The sample's PMUs go by the numbers of their buses.</summary>
    public DemoStream(Grid grid, IEnumerable<Pmu> pmus, int seed, CancellationToken cancellation)
    {
        simulator = new(grid, pmus.Select(pmu => (pmu.Bus, pmu.Bus)), new() { Seed = seed, FramesPerSecond = FramesPerSecond });
        var clean = simulator.Frames().Take(CalibrationSeconds * FramesPerSecond);
        Calibration = Calibrator.Calibrate(grid, simulator.Channels, clean, null, cancellation).Calibration;
        Address = server.AddressOf(StreamSimulator.FirstStreamId);
        playing = server.RunAsync(simulator.Frames(), new() { IsRestamped = true }, stop.Token);
    }

    public StreamCalibration Calibration { get; }

    public string Address { get; }

    /// <summary>The PMU whose clock is spoofed, if any is.</summary>
    public int? Spoofed { get; private set; }

    public void Spoof(int pmu)
    {
        InputException.Require(Calibration.PmuIds.Contains(pmu), $"there is no PMU {pmu}.");
        StopSpoofing();
        simulator.Set(pmu, new Misbehaviour.Clock(SpoofedDegrees));
        Spoofed = pmu;
    }

    public void StopSpoofing()
    {
        if (Spoofed is { } pmu)
        {
            simulator.Set(pmu, null);
        }

        Spoofed = null;
    }

    public void Dispose()
    {
        stop.Cancel();
        playing.GetAwaiter().GetResult();
        server.Dispose();
        stop.Dispose();
    }
}
