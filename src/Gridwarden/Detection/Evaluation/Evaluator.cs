using Gridwarden.Detection.Checks;
using Gridwarden.Detection.Forecast;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.Operations.Markets;
using Gridwarden.PowerFlow;
using Gridwarden.Solvers;

namespace Gridwarden.Detection.Evaluation;

/// <summary>What to evaluate.</summary>
/// <param name="Simulation">The history to simulate, its model, and the first seed.</param>
internal sealed record EvaluationSettings(SimulationSettings Simulation)
{
    /// <summary>The detector to train. Its model and seed are the simulation's.</summary>
    public TrainingSettings Training { get; init; } = new();

    /// <summary>How many consecutive seeds to run.</summary>
    public int Seeds { get; init; } = 3;

    /// <summary>The trials of each kind of attack, for each seed.</summary>
    public int Trials { get; init; } = 200;

    /// <summary>The hours to train on. Null for the dissertation's share, 337 of 744.</summary>
    public int? TrainingHours { get; init; }

    public AttackScenario[] Attacks { get; init; } = [.. AttackScenario.All, .. Simulation.IsCleared ? AttackScenario.OnSecurity : []];
}

/// <summary>Measures a detector on simulated histories and attacks. Results are rounded to 0.01 MW, as real exports are.</summary>
internal sealed class Evaluator
{
    private const double LeastEffectMw = 1;

    private readonly Grid grid;
    private readonly EvaluationSettings settings;
    private readonly SimulationSettings simulation;
    private readonly int seed;
    private readonly Detector detector;
    private readonly List<Period> test;
    private readonly List<OperatingConditions> conditions;
    private readonly List<Watch> watches = [];
    private readonly List<Finding> findings = [];
    private readonly CancellationToken cancellation;

    private Evaluator(Grid grid, EvaluationSettings settings, int seed, IProgress<double> progress, CancellationToken cancellation)
    {
        (this.grid, this.settings, this.seed, this.cancellation) = (grid, settings, seed, cancellation);
        simulation = settings.Simulation with { Seed = seed };
        List<Period> history = [.. Simulation.Run(grid, simulation, cancellation).Select(Rounded)];
        var split = settings.TrainingHours ?? history.Count * 337 / 744;
        InputException.Require(
            split > 0 && history.Skip(split).Count(period => period.IsSolved) >= 2,
            $"that leaves too few solved hours to test on, of the {history.Count} simulated."
        );
        detector = Detector.Train(
            grid,
            history[..split],
            settings.Training with
            {
                Model = simulation.Model,
                Security = simulation.SecurityInForce,
                Seed = seed,
            },
            progress,
            cancellation
        );
        (test, conditions) = (history[split..], [.. Simulation.Conditions(grid, simulation).Skip(split)]);

        var (watch, expectation) = (detector.FirstWatch, new Expectation(grid));
        foreach (
            var (period, checks) in test.Zip(
                Batch.Map(test, () => detector.NewChecks(cancellation), (checks, period) => checks.Check(period))
            )
        )
        {
            watches.Add(watch);
            (var finding, watch) = watch.Judge(period, checks, detector.Learned.Forecast, expectation);
            findings.Add(finding);
        }
    }

    private FlowModel Model => settings.Simulation.Model;

    /// <summary>For each seed: simulates, trains on the first hours, checks the rest clean, and then attacks them.</summary>
    /// <exception cref="InputException">The grid cannot be dispatched, or a setting is not valid.</exception>
    public static EvaluationResult Run(
        Grid grid,
        EvaluationSettings settings,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        InputException.Require(settings.Seeds is >= 1 and <= 1000, $"the number of seeds is {settings.Seeds}. It must be from 1 to 1,000.");
        InputException.Require(
            settings.Trials is >= 0 and <= 1_000_000,
            $"the number of trials is {settings.Trials}. It must be from 0 to 1,000,000."
        );
        InputException.Require(grid.Topology.ClosedBranches.Length > 0, $"the grid has no branch to attack.");
        return new EvaluationResult(
            [
                .. Enumerable
                    .Range(0, settings.Seeds)
                    .Select(run =>
                    {
                        PartOf Half(int half) => new(progress, (run + half / 2.0) / settings.Seeds, 0.5 / settings.Seeds);
                        return new Evaluator(grid, settings, unchecked(settings.Simulation.Seed + run), Half(0), cancellation).Measure(
                            Half(1)
                        );
                    }),
            ]
        );
    }

    public static Period Rounded(Period period)
    {
        static ImmutableArray<double> To(int decimals, ImmutableArray<double> values) =>
            [.. values.Select(value => Math.Round(value, decimals))];
        return period with
        {
            LoadMw = To(2, period.LoadMw),
            LoadMvar = To(2, period.LoadMvar),
            FlowMw = To(2, period.FlowMw),
            GenerationMw = To(2, period.GenerationMw),
            DcFlowMw = To(2, period.DcFlowMw),
            Price = To(2, period.Price),
            Voltage = To(5, period.Voltage),
            AngleDegrees = To(4, period.AngleDegrees),
        };
    }

    private SeedResult Measure(PartOf progress)
    {
        var steady = test.Index().Skip(1).Where(hour => hour.Item.IsSolved && test[hour.Index - 1].IsSolved).ToList();
        return new SeedResult(
            seed,
            test.Count,
            findings.Count(finding => finding.Verdict != Verdict.Ok),
            findings.Count(finding => finding.Verdict == Verdict.Tampered),
            steady.Select(hour => findings[hour.Index].Score!.Value).DefaultIfEmpty().Average(),
            steady
                .Select(hour => detector.Learned.Forecast.Scorer.Score(test[hour.Index - 1].FlowMw.AsSpan(), hour.Item))
                .DefaultIfEmpty()
                .Average(),
            [
                .. settings.Attacks.Select(
                    (scenario, index) =>
                    {
                        progress.Report((double)index / settings.Attacks.Length);
                        var attacks = scenario.IsForEachBranch
                            ? Math.Min(settings.Trials, grid.Topology.ClosedBranches.Length)
                            : (settings.Trials + scenario.Hours - 1) / scenario.Hours;
                        return Batch
                            .Map(
                                Enumerable.Range(0, attacks),
                                () => (detector.NewChecks(cancellation), new Expectation(grid)),
                                (tools, trial) => Try(index, trial, tools)
                            )
                            .Aggregate(new ScenarioResult(scenario.Name), (sum, trial) => sum.Plus(trial));
                    }
                ),
            ]
        )
        {
            BlindSpots = detector.BlindSpots,
        };
    }

    private ScenarioResult Try(int scenarioIndex, int trial, (BaselineChecks Checks, Expectation Expectation) tools)
    {
        var (scenario, random) = (settings.Attacks[scenarioIndex], new RandomStream(seed, -2, scenarioIndex, trial));
        var targets = scenario.IsForEachBranch
            ? [new RandomStream(seed, -3).Shuffled(grid.Topology.ClosedBranches)[trial]]
            : random.Shuffled(grid.Topology.ClosedBranches);

        // The dissertation attacks its last hour. A random hour is the harder test.
        int[] solved = [.. Enumerable.Range(0, test.Count).Where(hour => test[hour].IsSolved)];
        var first = settings.Training.Forecaster != ForecasterKind.Change && scenario.Hours == 1 ? solved[^1] : random.Pick(solved);
        var attack = scenario.Draw(AttackerAt(first, targets, random));

        var (result, watch) = (new ScenarioResult(scenario.Name), watches[first]);
        foreach (var hour in solved.Where(hour => hour >= first && hour < first + scenario.Hours))
        {
            var period = Rounded(Attacked(hour, attack, first));
            (var finding, watch) = watch.Judge(period, tools.Checks.Check(period), detector.Learned.Forecast, tools.Expectation);
            result = result.Plus(Count(scenario, attack, period, test[hour], finding));
        }

        return result;
    }

    private Attacker AttackerAt(int hour, int[] targets, RandomStream random)
    {
        if (!simulation.IsCleared)
        {
            return new Attacker(Solve(grid, conditions[hour])!, targets, random);
        }

        var honest = OptimalPowerFlow.SolveSecure(Clearing(hour).Truth, simulation.SecurityInForce, cancellation);
        return new Attacker(honest.Result.State!, targets, random) { Reached = honest.Limits };
    }

    private Period Attacked(int hour, Attack attack, int firstHour)
    {
        if (simulation.IsCleared)
        {
            var clearing = Clearing(hour);
            return clearing.Record(
                attack.Falsify(clearing.Truth, Clearing(firstHour).Truth),
                attack.Falsify(simulation.SecurityInForce),
                cancellation
            );
        }

        var reported = attack.Falsify(conditions[hour]);
        return Simulation.Record(test[hour].Time, reported, test[hour].Closed, Model, Solve(attack.Grid, reported));
    }

    private MarketClearing Clearing(int hour) => MarketClearing.Of(grid, simulation, test[hour].Time, conditions[hour]);

    private GridState? Solve(Grid database, OperatingConditions hour) =>
        new PowerFlow.Opf.OpfSolver(database, Model).Solve(hour, cancellation).State;

    private static ScenarioResult Count(AttackScenario scenario, Attack attack, Period attacked, Period clean, Finding finding)
    {
        var isEffective = attacked.FlowMw.Zip(clean.FlowMw).Any(pair => Math.Abs(pair.First - pair.Second) >= LeastEffectMw);
        var isForecast = finding.Failed.HasFlag(CheckKinds.Forecast);
        bool IsAmong(int first) => finding.Suspects.Take(first).Any(suspect => attack.Branches.Contains(suspect.Branch - 1));
        static int One(bool condition) => condition ? 1 : 0;
        return new ScenarioResult(scenario.Name)
        {
            Trials = 1,
            Unsolved = One(!attacked.IsSolved),
            NoEffect = One(attacked.IsSolved && !isEffective),
            Detected = One(isEffective && finding.Verdict != Verdict.Ok),
            Tampered = One(isEffective && finding.Verdict == Verdict.Tampered),
            ForecastDetected = One(isEffective && isForecast),
            Located = One(isEffective && IsAmong(1)),
            LocatedAmongThree = One(isEffective && IsAmong(3)),
            DissertationDetected = One(!attacked.IsSolved || isForecast),
        };
    }

    /// <summary>Reports one stage's progress as a part of the whole.</summary>
    private sealed class PartOf(IProgress<double>? whole, double start, double size) : IProgress<double>
    {
        public void Report(double value) => whole?.Report(start + size * value);
    }
}
