using System.Diagnostics;
using Gridwarden.Grids;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;
using static Gridwarden.Benchmarks.Measure;

namespace Gridwarden.Benchmarks;

/// <summary>The time from an instant's bytes to its events: checksums, decoding, alignment, estimation and attribution.</summary>
internal static class StreamBenchmarks
{
    private const int Rate = 60;
    private const int CleanSeconds = 5;
    private const int WarmSeconds = 4;
    private const int TimedSeconds = 30;

    // Every two seconds one more PMU starts to lie, and does so for five.
    private const int FramesBetweenAttacks = 2 * Rate;
    private const int FramesOfAttack = 5 * Rate;

    public static void Run()
    {
        Heading(
            $"Monitoring at {Rate} frames a second, with 1% dropouts and two or three lies under way",
            "PMUs",
            "Channels",
            "Calibration",
            "Median",
            "99th percentile",
            "Slowest",
            "Share of a core",
            "Factorisations a frame",
            "Lies raised",
            "Peak memory"
        );
        Monitor("case9241pegase", 2500);
        Monitor("case13659pegase", 10_000);
        MassAttack();
        var grid = GridFile.Open("case9241pegase");
        EstimatorBenchmarks.Run(grid, Fleet(grid, 2500));
    }

    /// <summary>The PMUs of an N-1 plan, outwards from one bus until there are enough. Then the other buses.</summary>
    private static int[] Fleet(Grid grid, int count)
    {
        var planned = AttributionBenchmarks.Plan(grid).ToHashSet();
        List<int> reached = [0];
        HashSet<int> seen = [0];
        for (var next = 0; next < reached.Count; next++)
        {
            reached.AddRange(grid.Topology.Neighbourhood(reached[next]).Where(seen.Add));
        }

        return [.. reached.Select(bus => grid.Buses[bus].Number).OrderBy(bus => !planned.Contains(bus)).Take(count)];
    }

    private static void Monitor(string name, int pmus)
    {
        var grid = GridFile.Open(name);
        var settings = new SimulatorSettings
        {
            FramesPerSecond = Rate,
            Dropouts = 0.01,
            ImpedanceError = 0.01,
            Load = seconds => 1 - seconds / 1000,
        };
        var stream = new StreamSimulator(grid, Fleet(grid, pmus).Select((bus, at) => (at + 1, bus)), settings);
        var (calibrating, result) = Once(() => Calibrator.Calibrate(grid, stream.Channels, stream.Frames().Take(CleanSeconds * Rate)));
        int[] victims = [.. result.Calibration.Limits.Pmus.Where(check => check.LeastClockDegrees < 0.5).Select(check => check.Pmu)];
        var (monitor, receiver) = (new StreamMonitor(result.Calibration), new Receiver(stream.Streams));
        List<double> times = [];
        HashSet<int> lied = [];
        HashSet<int> named = [];
        long factorisations = 0;
        for (var frame = 0; frame < (WarmSeconds + TimedSeconds) * Rate; frame++)
        {
            Attack(frame);
            byte[][] bytes = [.. stream.Next().Parts.Select(DataFrameCodec.Write)];
            var start = Stopwatch.GetTimestamp();
            var news = receiver
                .Receive(bytes, TimeSpan.FromSeconds((double)frame / Rate))
                .SelectMany(instant => monitor.Check(instant))
                .ToList();
            times.Add(Stopwatch.GetElapsedTime(start).TotalSeconds);
            named.UnionWith(news.Where(found => found.Verdict == EventVerdict.Compromised).SelectMany(found => found.Pmus));
            factorisations = frame < WarmSeconds * Rate ? monitor.Factorisations : factorisations;
        }

        double[] timed = [.. times.Skip(WarmSeconds * Rate).Order()];
        Row(
            $"{pmus:N0}",
            $"{stream.Channels.Length:N0}",
            Time(calibrating),
            Time(timed[timed.Length / 2]),
            Time(timed[timed.Length * 99 / 100]),
            Time(timed[^1]),
            $"{timed.Sum() / TimedSeconds:0%}",
            $"{(double)(monitor.Factorisations - factorisations) / timed.Length:0.00}",
            $"{lied.Count(named.Contains)} of {lied.Count}",
            $"{Process.GetCurrentProcess().PeakWorkingSet64 / 1e6:F0} MB"
        );

        void Attack(int frame)
        {
            if (frame % FramesBetweenAttacks == 0)
            {
                lied.Add(Victim(frame));
                stream.Set(
                    Victim(frame),
                    frame / FramesBetweenAttacks % 2 == 0 ? new Misbehaviour.Clock(1) : new Misbehaviour.FalseState(2)
                );
            }

            if (frame >= FramesOfAttack && (frame - FramesOfAttack) % FramesBetweenAttacks == 0)
            {
                stream.Set(Victim(frame - FramesOfAttack), null);
            }
        }

        int Victim(int frame) => victims[frame / FramesBetweenAttacks * 131 % victims.Length];
    }

    /// <summary>A sparse fleet on the backbone, joined by every zero injection, in which ever more currents are doubled.</summary>
    private static void MassAttack()
    {
        var title = $"60 PMUs on 2,000 buses with zero injections, at {Rate} frames a second";
        Heading(title, "Lying channels", "Mean", "Slowest", "Share of a core");
        var grid = GridFile.Open("case_ACTIVSg2000");
        var random = new RandomStream(1);
        var backbone = grid.Buses.OrderByDescending(bus => Math.Log(bus.BaseKv) + 0.25 * random.Normal()).Take(60);
        var stream = new StreamSimulator(grid, backbone.Select((bus, at) => (at + 1, bus.Number)), new() { FramesPerSecond = Rate });
        var settings = new CalibrationSettings { ZeroInjectionBuses = grid.ZeroInjectionBuses() };
        var clean = stream.Frames().Take(CleanSeconds * Rate);
        var monitor = new StreamMonitor(Calibrator.Calibrate(grid, stream.Channels, clean, settings).Calibration);
        foreach (var share in new[] { 0, 0.5, 1 })
        {
            var currents = Enumerable.Range(0, stream.Channels.Length).Where(row => stream.Channels[row].Branch is not null);
            int[] lying = [.. currents.Where(_ => random.Chance(share))];
            List<double> times = [];
            foreach (var frame in stream.Frames().Take(10 * Rate))
            {
                Array.ForEach(lying, row => frame.Parts[0].Phasors[row] *= 2);
                times.Add(Once(() => monitor.Check(frame)).Seconds);
            }

            Row($"{lying.Length} of {stream.Channels.Length}", Time(times.Average()), Time(times.Max()), $"{times.Average() * Rate:0%}");
        }
    }

    /// <summary>What a live feed does with bytes, without the sockets.</summary>
    private sealed class Receiver
    {
        private readonly FrameSplitter[] cutters;
        private readonly C37118Decoder decoder = new(new SourceHealth("benchmark"));
        private readonly TimeAligner aligner = new(PhasorFeed.DefaultWait);

        public Receiver(ImmutableArray<StreamConfiguration> streams)
        {
            cutters = [.. streams.Select(_ => new FrameSplitter())];
            Array.ForEach([.. streams], decoder.Configure);
        }

        public List<AlignedFrame> Receive(byte[][] bytes, TimeSpan now)
        {
            foreach (var frame in cutters.Zip(bytes).SelectMany(stream => stream.First.Add(stream.Second)))
            {
                aligner.Add(decoder.Decode(frame, "")!, now);
            }

            return aligner.Take(now);
        }
    }
}
