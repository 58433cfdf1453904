using Gridwarden.Detection.Checks;
using Gridwarden.Detection.Forecast;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.Operations.Simulations;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;
using Gridwarden.PowerFlow.Sensitivities;

namespace Gridwarden.Detection.Evaluation;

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
    private readonly List<SimulatedHour> hours;
    private readonly int[] solved;
    private readonly Ptdf? factors;
    private readonly List<DetectorMemory> memories = [];
    private readonly List<Finding> findings = [];
    private readonly CancellationToken cancellation;

    private Evaluator(Grid grid, EvaluationSettings settings, int seed, IProgress<double> progress, CancellationToken cancellation)
    {
        (this.grid, this.settings, this.seed, this.cancellation) = (grid, settings, seed, cancellation);
        simulation = settings.Simulation with { Seed = seed };
        List<Period> history = [.. Simulation.Run(grid, simulation, Shard.Whole, Rounded, cancellation)];
        var split = settings.TrainingHours ?? history.Count * 337 / 744;
        InputException.Require(
            split > 0 && history.Skip(split).Count(period => period.IsSolved) >= 2,
            $"that leaves too few solved hours to test on, of the {history.Count} simulated."
        );
        var training = settings.Training with { Model = simulation.Model, Security = simulation.SecurityInForce, Seed = seed };
        detector = Detector.Train(grid, history[..split], training, progress, cancellation);
        (test, hours) = (history[split..], [.. Simulation.Hours(grid, simulation).Skip(split)]);
        solved = [.. Enumerable.Range(0, test.Count).Where(hour => test[hour].IsSolved)];
        factors = Model == FlowModel.Dc ? NetworkFactors.Of(grid).Ptdf : null;
        CheckCleanHours();
    }

    private FlowModel Model => settings.Simulation.Model;

    /// <summary>For each seed: simulates, trains on the first hours, checks the rest clean, and then attacks them.</summary>
    /// <exception cref="InputException">The grid cannot be dispatched, or a setting is not valid.</exception>
    public static EvaluationResult Run(
        Grid grid,
        EvaluationSettings settings,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => Run(grid, settings, Shard.Whole, progress, cancellation);

    /// <summary>One shard's stretch of the trials, with the clean hours of each seed that those belong to.</summary>
    public static EvaluationResult Run(
        Grid grid,
        EvaluationSettings settings,
        Shard shard,
        IProgress<double>? progress,
        CancellationToken cancellation
    )
    {
        RequireValid(grid, settings);
        var trials = Trials(grid, settings);

        // A seed without trials still has its clean hours checked.
        var places = Math.Max(1, trials.Length);
        var (start, end) = shard.Stretch((long)places * settings.Seeds);
        var (firstRun, lastRun) = ((int)(start / places), (int)((end - 1) / places));
        int[] runs = start == end ? [] : [.. Enumerable.Range(firstRun, lastRun - firstRun + 1)];
        return new EvaluationResult([.. runs.Select(Measure)]);

        SeedResult Measure(int run, int position)
        {
            PartOf Half(int half) => new(progress, (position + half / 2.0) / runs.Length, 0.5 / runs.Length);
            int Place(long item) => (int)Math.Clamp(item - (long)run * places, 0, trials.Length);
            var evaluator = new Evaluator(grid, settings, unchecked(settings.Simulation.Seed + run), Half(0), cancellation);
            return evaluator.Measure(trials[Place(start)..Place(end)], Half(1));
        }
    }

    /// <exception cref="InputException">A setting is not valid.</exception>
    public static void RequireValid(Grid grid, EvaluationSettings settings)
    {
        InputException.Require(settings.Seeds is >= 1 and <= 1000, $"the number of seeds is {settings.Seeds}. It must be from 1 to 1,000.");
        InputException.Require(
            settings.Trials is >= 0 and <= 1_000_000,
            $"the number of trials is {settings.Trials}. It must be from 0 to 1,000,000."
        );
        InputException.Require(grid.Topology.ClosedBranches.Length > 0, $"the grid has no branch to attack.");
        settings.Training.Validate();
        Simulation.RequireFit(grid, settings.Simulation);
    }

    public static Period Rounded(Period period)
    {
        static ImmutableArray<double> To(int decimals, ImmutableArray<double> values) =>
            ImmutableArray.CreateRange(values, value => Math.Round(value, decimals));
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

    /// <summary>One seed's trials, with the kinds of attack mixed evenly so that any stretch is as much work as another.</summary>
    private static Trial[] Trials(Grid grid, EvaluationSettings settings)
    {
        int Attacks(AttackScenario scenario) =>
            scenario.IsForEachBranch
                ? Math.Min(settings.Trials, grid.Topology.ClosedBranches.Length)
                : (settings.Trials + scenario.Hours - 1) / scenario.Hours;
        var counts = Array.ConvertAll(settings.Attacks, Attacks);
        var trials = counts.SelectMany((count, scenario) => Enumerable.Range(0, count).Select(number => new Trial(scenario, number)));
        return [.. trials.OrderBy(trial => (trial.Number + 0.5) / counts[trial.Scenario])];
    }

    /// <summary>Keeps the detector's memory before each hour, for an attack to start from.</summary>
    private void CheckCleanHours()
    {
        var (memory, expectation) = (detector.InitialMemory, new Expectation(grid));
        var ofChecks = Batch.Map(test, () => detector.NewChecks(cancellation), (checks, period) => checks.Check(period));
        foreach (var (period, checks) in test.Zip(ofChecks))
        {
            memories.Add(memory);
            (var finding, memory) = memory.Judge(period, checks, detector.Learned.Forecast, expectation, cancellation);
            findings.Add(finding);
        }
    }

    private SeedResult Measure(Trial[] trials, PartOf progress)
    {
        var scenarios = Array.ConvertAll(settings.Attacks, scenario => new ScenarioResult(scenario.Name));

        // A long attack that began last would leave the other cores idle.
        Trial[] longestFirst = [.. trials.OrderByDescending(trial => settings.Attacks[trial.Scenario].Hours)];
        foreach (var (done, result) in Batch.Map(longestFirst, NewTools, Try).Index())
        {
            var scenario = longestFirst[done].Scenario;
            scenarios[scenario] = scenarios[scenario].Plus(result);
            progress.Report((done + 1.0) / trials.Length);
        }

        var steady = solved.Where(hour => hour > 0 && test[hour - 1].IsSolved).ToList();
        var scores = steady.Select(hour => findings[hour].Score!.Value);
        var ofRepeating = steady.Select(hour => detector.Learned.Forecast.Scorer.Score(test[hour - 1].FlowMw.AsSpan(), test[hour]));
        return new SeedResult(
            seed,
            CleanPeriods: test.Count,
            FalseAlarms: findings.Count(finding => finding.Verdict != Verdict.Ok),
            FalseAccusations: findings.Count(finding => finding.Verdict == Verdict.Tampered),
            MeanScore: scores.DefaultIfEmpty().Average(),
            MeanScoreOfRepeating: ofRepeating.DefaultIfEmpty().Average(),
            [.. scenarios]
        )
        {
            BlindSpots = detector.BlindSpots,
        };
    }

    private Tools NewTools() => new(detector.NewChecks(cancellation), new Expectation(grid), new OpfSeries(grid, Model, factors));

    private ScenarioResult Try(Tools tools, Trial trial)
    {
        var (scenario, random) = (settings.Attacks[trial.Scenario], new RandomStream(seed, -2, trial.Scenario, trial.Number));
        var targets = scenario.IsForEachBranch
            ? [new RandomStream(seed, -3).Shuffled(grid.Topology.ClosedBranches)[trial.Number]]
            : random.Shuffled(grid.Topology.ClosedBranches);

        // The dissertation attacks its last hour. A random hour is the harder test.
        var first = settings.Training.Forecaster != ForecasterKind.Change && scenario.Hours == 1 ? solved[^1] : random.Pick(solved);
        var attack = scenario.Draw(AttackerAt(first, targets, random, tools.Honest));
        var tampered = simulation.IsCleared ? null : new OpfSeries(attack.Grid, Model, factors).Restart(Binding(first));

        var (result, memory) = (new ScenarioResult(scenario.Name), memories[first]);
        foreach (var hour in solved.Where(hour => hour >= first && hour < first + scenario.Hours))
        {
            var period = Rounded(tampered is null ? Cleared(hour, attack, first) : Dispatched(hour, attack, tampered));
            var checks = tools.Checks.Check(period, findsOverloads: false);
            (var finding, memory) = memory.Judge(period, checks, detector.Learned.Forecast, tools.Expectation, cancellation);
            result = result.Plus(Count(scenario, attack, period, test[hour], finding));
        }

        return result;
    }

    private Attacker AttackerAt(int hour, int[] targets, RandomStream random, OpfSeries series)
    {
        if (!simulation.IsCleared)
        {
            return new Attacker(series.Restart(Binding(hour)).Next(hours[hour].On(grid), cancellation).State!, targets, random);
        }

        var honest = OptimalPowerFlow.SolveSecure(Clearing(hour).Truth, simulation.SecurityInForce, cancellation);
        return new Attacker(honest.Result.State!, targets, random) { Reached = honest.Limits };
    }

    private Period Cleared(int hour, Attack attack, int firstHour)
    {
        var clearing = Clearing(hour);
        var database = attack.Falsify(clearing.Truth, Clearing(firstHour).Truth);
        return clearing.Record(database, attack.Falsify(simulation.SecurityInForce), cancellation);
    }

    private Period Dispatched(int hour, Attack attack, OpfSeries tampered)
    {
        var reported = attack.Falsify(hours[hour].On(grid));
        return Simulation.Record(test[hour].Time, reported, test[hour].Closed, Model, tampered.Next(reported, cancellation).State);
    }

    private MarketClearing Clearing(int hour) => MarketClearing.Of(grid, simulation, test[hour].Time, hours[hour].On(grid));

    /// <summary>The branches at their ratings in a clean hour.</summary>
    private IEnumerable<int> Binding(int hour) =>
        grid.Topology.ClosedBranches.Where(branch =>
            Math.Abs(test[hour].FlowMw[branch]) > grid.Branches[branch].RatingMva - Resolution.SolverSlackMw
        );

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

    /// <summary>One attack: the index of its kind, and its number among those.</summary>
    private readonly record struct Trial(int Scenario, int Number);

    /// <summary>What one thread needs for its trials.</summary>
    private sealed record Tools(BaselineChecks Checks, Expectation Expectation, OpfSeries Honest);

    /// <summary>Reports one stage's progress as a part of the whole.</summary>
    private sealed class PartOf(IProgress<double>? whole, double start, double size) : IProgress<double>
    {
        public void Report(double value) => whole?.Report(start + size * value);
    }
}
