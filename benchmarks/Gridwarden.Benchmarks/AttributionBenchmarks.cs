using Gridwarden.Grids;
using Gridwarden.Placement;
using Gridwarden.Solvers;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Simulation;
using static Gridwarden.Benchmarks.Measure;

namespace Gridwarden.Benchmarks;

/// <summary>
/// How often the right PMU is named, on simulated streams of grids with an N-1 plan. Victims and lines are drawn at random.
/// </summary>
internal static class AttributionBenchmarks
{
    private static readonly string[] Cases =
    [
        "case14",
        "case24_ieee_rts",
        "case30",
        "case57",
        "case89pegase",
        "case300",
        "case_ACTIVSg500",
        "case1354pegase",
        "case_ACTIVSg2000",
        "case2383wp",
    ];

    public static void Run()
    {
        Heading(
            "Simulated lies and honest events, after the load has moved by 5%",
            "Grid",
            "Zero injections",
            "PMUs",
            "Doubtful channels",
            "Lies",
            "Raised in time",
            "Pinned",
            "Innocents pinned",
            "Honest events",
            "Called compromised",
            "Trips named"
        );
        foreach (var name in Cases)
        {
            var grid = GridFile.Open(name);
            var plan = Plan(grid);
            new Drill(grid, plan, []).Run();
            if (name is "case57" or "case_ACTIVSg2000")
            {
                new Drill(grid, plan, grid.ZeroInjectionBuses()).Run();
            }
        }
    }

    public static ImmutableArray<int> Plan(Grid grid) =>
        new Planner(grid, TimeSpan.FromSeconds(10))
            .Plan(new PlacementRequest { Goal = PlacementGoal.NMinus1, Contingency = Contingency.Pmu })
            .Phase1;

    private sealed class Drill
    {
        private const int Rate = 10;
        private const int Rounds = 12;

        private readonly Grid grid;
        private readonly StreamSimulator stream;
        private readonly CalibrationResult calibrated;
        private readonly MonitorRun run;
        private readonly RandomStream random = new(1);
        private double load = 1;
        private int lies,
            inTime,
            pinned,
            innocents,
            honest,
            falseAlarms,
            trips,
            namedTrips;

        public Drill(Grid grid, ImmutableArray<int> buses, ImmutableArray<int> zeroInjections)
        {
            var settings = new SimulatorSettings
            {
                FramesPerSecond = Rate,
                Dropouts = 0.002,
                Load = seconds => load - 0.003 * (1 + Math.Sin(seconds / 7)),
            };
            (this.grid, stream) = (grid, new StreamSimulator(grid, buses.Select((bus, at) => (at + 1, bus)), settings));
            calibrated = Calibrator.Calibrate(
                grid,
                stream.Channels,
                stream.Frames().Take(30 * Rate),
                new() { ZeroInjectionBuses = zeroInjections }
            );
            run = new MonitorRun(new StreamMonitor(calibrated.Calibration));
        }

        public void Run()
        {
            Honest(() => load = 0.95, () => { });
            for (var round = 0; round < Rounds; round++)
            {
                Lie(1, _ => new Misbehaviour.Clock(Either(0.573, 3)));
                Lie(1, _ => new Misbehaviour.Clock(0, Either(0.7, 0.7)));
                var common = Either(0.8, 3);
                Lie(2, _ => new Misbehaviour.Clock(common));
                Lie(1, _ => new Misbehaviour.Scaled(0, 1 + Either(0.02, 0.04)));
                Lie(1, pmu => new Misbehaviour.Scaled(LargestCurrent(pmu), 1 + Either(0.3, 0.5)));
                Lie(1, _ => new Misbehaviour.FalseState(Either(1, 3)));
                Lie(1, _ => new Misbehaviour.Frozen());
                Lie(1, _ => new Misbehaviour.Replay(random.Between(3, 20)));
                Honest(() => load = 0.9, () => load = 0.95);
                Owned(new Misbehaviour.Unlocked(2));
                Owned(new Misbehaviour.Dropout());
                Trip();
            }

            Row(
                grid.Name,
                $"{calibrated.Calibration.Learned.ZeroInjections.Length}",
                $"{calibrated.Checks.Length:N0}",
                $"{calibrated.DoubtfulChannels.Length}",
                $"{lies}",
                $"{inTime}",
                $"{pinned}",
                $"{innocents}",
                $"{honest}",
                $"{falseAlarms}",
                $"{namedTrips} of {trips}"
            );
        }

        private double Either(double least, double most) => (random.Chance(0.5) ? 1 : -1) * random.Between(least, most);

        private int LargestCurrent(int pmu)
        {
            var usual = calibrated.Calibration.Learned.Channels.Where(channel => channel.Pmu == pmu && channel.Branch is not null);
            var name = usual.MaxBy(channel => double.Hypot(channel.Usual.Re, channel.Usual.Im))?.Name;
            return Math.Max(0, stream.Channels.Where(channel => channel.Pmu == pmu).ToList().FindIndex(channel => channel.Name == name));
        }

        /// <summary>The events of three seconds of something, and two after it.</summary>
        private List<StreamEvent> Watch(Action begin, Action end)
        {
            var earlier = run.Events.Length;
            begin();
            Array.ForEach([.. stream.Frames().Take(3 * Rate)], frame => run.Check(frame));
            end();
            Array.ForEach([.. stream.Frames().Take(2 * Rate)], frame => run.Check(frame));
            return [.. run.Events.Skip(earlier)];
        }

        private void Lie(int count, Func<int, Misbehaviour> how)
        {
            var victims = random.Shuffled(calibrated.Calibration.PmuIds)[..count];
            var (start, lie) = (run.Monitor.Time.GetValueOrDefault().AddSeconds(1.0 / Rate), how(victims[0]));
            var events = Watch(
                () => Array.ForEach(victims, pmu => stream.Set(pmu, lie)),
                () => Array.ForEach(victims, pmu => stream.Set(pmu, null))
            );
            var accusations = events.Where(found => found.Verdict == EventVerdict.Compromised).ToList();
            var allowed = TimeSpan.FromSeconds(lie is Misbehaviour.Clock { DegreesPerSecond: not 0 } ? 2 : 1);
            var sure = accusations.Where(found => found.Certain).SelectMany(found => found.Pmus).ToHashSet();
            var isInTime = victims.All(pmu => accusations.Any(found => found.Pmus.Contains(pmu) && found.Start - start <= allowed));
            (lies, inTime) = (lies + 1, inTime + (isInTime ? 1 : 0));
            (pinned, innocents) = (pinned + (sure.SetEquals(victims) ? 1 : 0), innocents + sure.Except(victims).Count());
        }

        private List<StreamEvent> Honest(Action begin, Action end)
        {
            var events = Watch(begin, end);
            (honest, falseAlarms) = (honest + 1, falseAlarms + (events.Any(found => found.Verdict == EventVerdict.Compromised) ? 1 : 0));
            return events;
        }

        private void Owned(Misbehaviour fault)
        {
            var pmu = random.Pick(calibrated.Calibration.PmuIds);
            Honest(() => stream.Set(pmu, fault), () => stream.Set(pmu, null));
        }

        private void Trip()
        {
            var inLoops = random
                .Shuffled(grid.Topology.ClosedBranches)
                .Where(branch => new Topology(grid, [branch]).Islands().Count == grid.IslandCount);
            var line = inLoops.First() + 1;
            try
            {
                var events = Honest(() => stream.Switch(line, isClosed: false), () => stream.Switch(line, isClosed: true));
                (trips, namedTrips) = (
                    trips + 1,
                    namedTrips + (events.Any(found => found.Kind == EventKind.LineTrip && found.Branch == line) ? 1 : 0)
                );
            }
            catch (NoSolutionException)
            {
                // The grid cannot do without this line, so there is no stream to watch.
            }
        }
    }
}
