using Gridwarden.Detection;
using Gridwarden.Detection.Evaluation;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.Operations.Simulations;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;
using Gridwarden.PowerFlow.Sensitivities;
using static Gridwarden.Benchmarks.Measure;

namespace Gridwarden.Benchmarks;

/// <summary>A market on 10,000 buses with every contingency. The peer screens with one sparse LU solve an outage.</summary>
internal static class MarketBenchmarks
{
    private const int Trained = 26;
    private const int Trials = 7;

    public static void Run()
    {
        Heading("A market on case_ACTIVSg10k, with all contingencies", "Task", "Time");
        var grid = GridFile.Open("case_ACTIVSg10k");
        var security = new SecuritySettings
        {
            Contingencies = [.. Enumerable.Range(1, grid.Branches.Length)],
            Penalty = SimulatedMarket.UsualPenalty,
        };
        Screening(grid, security);

        var load = LoadProfile.Synthetic(new DateTimeOffset(2025, 7, 1, 12, 0, 0, TimeSpan.Zero), Trained + Trials);
        var settings = new SimulationSettings(load) { IsMarket = true, Security = security };
        var (simulating, history) = Once(() => Simulation.Run(grid, settings).Select(Evaluator.Rounded).ToList());
        Row($"Clearing {history.Count} hours", Time(simulating));
        var (training, detector) = Once(() => Detector.Train(grid, history.Take(Trained), new() { Security = security }));
        Row($"Training on {Trained} of them, which turns on: {detector.Checks}", Time(training));

        var random = new RandomStream(1);
        var hours = Simulation
            .Conditions(grid, settings)
            .Zip(history, (conditions, period) => (MarketClearing.Of(grid, settings, period.Time, conditions), period));
        Check("clean", [.. history.Skip(Trained).Select(period => (period, 0))]);
        Check("a shifted branch", Attacked((branch, _) => branch with { ShiftDegrees = 2 }));
        Check("a lowered rating", Attacked((branch, flow) => branch with { RatingMva = 0.9 * Math.Abs(flow) }));
        PeakMemory();

        List<(Period, int)> Attacked(Func<Branch, double, Branch> edit) =>
            [
                .. from hour in hours.Skip(Trained)
                let lodf = new Lodf(new Ptdf(new Network(grid, FlowModel.Dc)))
                let target = random.Pick(
                    [.. grid.Topology.ClosedBranches.Where(branch => lodf.CanLose(branch) && Math.Abs(hour.period.FlowMw[branch]) > 100)]
                )
                let database = hour.Item1.Truth.WithBranch(target, branch => edit(branch, hour.period.FlowMw[target]))
                select (Evaluator.Rounded(hour.Item1.Record(database, security, CancellationToken.None)), target + 1),
            ];

        // Each check starts from nothing, as it would if the topology changed in every period.
        void Check(string what, List<(Period Period, int Branch)> periods)
        {
            periods.RemoveAll(trial => !trial.Period.IsSolved);
            var checks = periods.ConvertAll(trial => Once(() => detector.Check([trial.Period]).Single()));
            var (times, findings) = (checks.Select(check => check.Seconds).Order().ToList(), checks.ConvertAll(check => check.Result));
            var named = findings
                .Zip(periods)
                .Count(pair => pair.First.Suspects.Take(3).Any(suspect => suspect.Branch == pair.Second.Branch));
            var tally =
                $"{findings.Count(finding => finding.Verdict == Verdict.Tampered)} of {periods.Count} tampered, {named} named among three";
            Row($"Checking one period, {what}: {tally}", $"{Time(times[times.Count / 2])} (slowest: {Time(times[^1])})");
        }
    }

    private static void Screening(Grid grid, SecuritySettings security)
    {
        var network = new Network(grid, FlowModel.Dc);
        double[] flows = [.. LoadFlow.Solve(grid).State!.Branches.Select(flow => flow.FlowMw)];
        double[] ratings = [.. grid.Branches.Select(branch => 0.8 * SecuritySettings.EmergencyRating(branch))];
        int[] outages = [.. security.Outages.Where(new Lodf(new Ptdf(network)).CanLose)];
        var (ours, peer) = (Median(3, ByLanes), Once(OneByOne));
        RequireAgreement(ours.Result, peer.Result, relative: 0);
        Row($"Screening {outages.Length:N0} outages", $"{Time(ours.Seconds)}, {Ratio(peer.Seconds / ours.Seconds)} as fast as the peer");

        int ByLanes()
        {
            var count = 0;
            new Lodf(new Ptdf(network)).Screen(outages, flows, new double[flows.Length], ratings, _ => count++);
            return count;
        }

        int OneByOne()
        {
            DcBranch[] branches = [.. grid.Branches.Select((_, branch) => DcBranch.Of(grid, branch) with { Shift = 0 })];
            DcBranch[] closed = [.. network.Branches.Select(branch => branches[branch])];
            var system = SusceptanceMatrix.Factor(network, closed, island => island.Slack)!;
            return outages.Sum(outage =>
            {
                var injections = new double[grid.Buses.Length];
                (injections[branches[outage].From], injections[branches[outage].To]) = (1, -1);
                var angles = system.Angles(injections, _ => 0);
                var moved = flows[outage] / (1 - branches[outage].Flow(angles));
                return network.Branches.Count(branch =>
                    branch != outage && Math.Abs(flows[branch] + branches[branch].Flow(angles) * moved) >= ratings[branch]
                );
            });
        }
    }
}
