using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;
using Gridwarden.Views;
using Gridwarden.Views.Reports;
using static Gridwarden.Common.Words;

namespace Gridwarden.Cli.Demo;

/// <summary>The demo's act in which a line trips, and then a PMU's clock is spoofed. The monitor is told of neither.</summary>
/// <param name="Report">The page.</param>
/// <param name="Lines">The story.</param>
/// <param name="Compromised">The ids of the PMUs that the monitor named with certainty.</param>
internal sealed record SpoofedClockAct(MonitorReport Report, string[] Lines, ImmutableArray<string> Compromised)
{
    private const int Rate = 30;
    private const int CleanSeconds = 20;
    private const double Microseconds = 50;

    private (ImmutableArray<ChannelRow> Channels, List<AlignedFrame> Clean, List<AlignedFrame> Watched) Inputs { get; init; }

    /// <summary>Writes channels.csv, clean.c37 and spoofed.c37, on which a reader can try the commands.</summary>
    public void WriteInputs(string folder)
    {
        OutputFile.Write(Path.Combine(folder, "channels.csv"), writer => ChannelTable.Write(writer, Inputs.Channels));
        foreach (var (name, frames) in new[] { ("clean.c37", Inputs.Clean), ("spoofed.c37", Inputs.Watched) })
        {
            OutputFile.WriteBytes(
                Path.Combine(folder, name),
                file => FrameFileWriter.WriteAll(file, frames.SelectMany(frame => frame.Parts))
            );
        }
    }

    /// <param name="grid">One with an AC power flow.</param>
    /// <param name="pmus">Their buses' numbers serve as their IDCODEs.</param>
    /// <param name="victimBus">Where the clock is spoofed.</param>
    /// <param name="seed">Fixes the errors and the noise.</param>
    /// <param name="cancellation">Stops it.</param>
    public static SpoofedClockAct Play(Grid grid, ImmutableArray<Pmu> pmus, int victimBus, int seed, CancellationToken cancellation)
    {
        var settings = new SimulatorSettings
        {
            Seed = seed,
            FramesPerSecond = Rate,
            Dropouts = 0.002,
        };
        var stream = new StreamSimulator(grid, pmus.Select(pmu => (pmu.Bus, pmu.Bus)).Distinct(), settings);
        List<AlignedFrame> clean = [.. stream.Frames().Take(CleanSeconds * Rate)];
        List<AlignedFrame> watched = [];
        var calibration = Calibrator.Calibrate(grid, stream.Channels, clean, null, cancellation).Calibration;
        var run = new MonitorRun(new StreamMonitor(calibration));
        var line = stream.Channels.Select(channel => channel.Branch).OfType<int>().First(IsInLoop);
        Watch(3);
        stream.Switch(line, isClosed: false);
        Watch(2);
        stream.Switch(line, isClosed: true);
        Watch(3);
        var spoofedAt = run.Monitor.Time.GetValueOrDefault().AddSeconds(1.0 / Rate);
        stream.Set(victimBus, new Misbehaviour.Clock(360 * 60 * Microseconds / 1e6));
        Watch(4);

        string[] lines =
        [
            $"{Count(calibration.PmuIds.Length, "PMU")} are calibrated on {CleanSeconds} s of simulated C37.118 stream.",
            $"{Wording.Sentence($"{grid.DescribeBranch(line - 1)} trips and recloses")} Then a false GPS signal moves the clock at "
                + $"{grid.Label(victimBus)} by {Microseconds} us.",
            .. run.Events.Where(found => found.Verdict != EventVerdict.Quality).Select(found => VerdictOf(found, spoofedAt)),
        ];
        var report = new MonitorReport(run, run.Limits(), []);
        return new(report, lines, NamedWithCertainty(run, pmus)) { Inputs = (stream.Channels, clean, watched) };

        bool IsInLoop(int branch) => new Topology(grid, [branch - 1]).Islands().Count == grid.IslandCount;

        void Watch(int seconds)
        {
            foreach (var frame in stream.Frames().Take(seconds * Rate))
            {
                watched.Add(frame);
                run.Check(frame);
            }
        }
    }

    private static ImmutableArray<string> NamedWithCertainty(MonitorRun run, ImmutableArray<Pmu> pmus)
    {
        var certain = run.Events.Where(found => found is { Verdict: EventVerdict.Compromised, Certain: true });
        var idCodes = certain.SelectMany(found => found.Pmus).ToHashSet();
        return [.. pmus.Where(pmu => idCodes.Contains(pmu.Bus)).Select(pmu => pmu.Id)];
    }

    private static string VerdictOf(StreamEvent found, DateTimeOffset spoofedAt) =>
        found.Verdict == EventVerdict.Grid
            ? $"Verdict: grid, and no PMU is blamed. {found.Evidence}"
            : $"Verdict after {(found.Start - spoofedAt).TotalSeconds:0.0} s: compromised. {found.Evidence}";
}
