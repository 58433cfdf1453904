using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Evaluation;

/// <summary>How a detector did against one kind of attack. Each trial is unsolved, without effect, or effective.</summary>
/// <param name="Name">The kind of attack.</param>
internal sealed record ScenarioResult(string Name)
{
    /// <summary>The attacked hours.</summary>
    public int Trials { get; init; }

    /// <summary>Those in which the tampered OPF had no solution, which operators see for themselves.</summary>
    public int Unsolved { get; init; }

    /// <summary>Those in which no flow moved by 1 MW.</summary>
    public int NoEffect { get; init; }

    /// <summary>The others.</summary>
    public int Effective => Trials - Unsolved - NoEffect;

    /// <summary>The effective trials that the full detector called tampered or unusual.</summary>
    public int Detected { get; init; }

    /// <summary>Those of them that it called tampered.</summary>
    public int Tampered { get; init; }

    /// <summary>The effective trials that the forecast alone objected to.</summary>
    public int ForecastDetected { get; init; }

    /// <summary>The effective trials in which the first suspect was a changed branch.</summary>
    public int Located { get; init; }

    /// <summary>Those in which one of the first three was.</summary>
    public int LocatedAmongThree { get; init; }

    /// <summary>The trials of every kind that the dissertation would count as detected: unsolved, or over the threshold.</summary>
    public int DissertationDetected { get; init; }

    public ScenarioResult Plus(ScenarioResult other) =>
        this with
        {
            Trials = Trials + other.Trials,
            Unsolved = Unsolved + other.Unsolved,
            NoEffect = NoEffect + other.NoEffect,
            Detected = Detected + other.Detected,
            Tampered = Tampered + other.Tampered,
            ForecastDetected = ForecastDetected + other.ForecastDetected,
            Located = Located + other.Located,
            LocatedAmongThree = LocatedAmongThree + other.LocatedAmongThree,
            DissertationDetected = DissertationDetected + other.DissertationDetected,
        };
}

/// <summary>One simulated history, the detector trained on its start, and the attacks on the rest.</summary>
/// <param name="Seed">The seed of its outages, weights and attacks.</param>
/// <param name="CleanPeriods">The clean hours that were checked.</param>
/// <param name="FalseAlarms">Those that were not called ok.</param>
/// <param name="FalseAccusations">Those that were called tampered.</param>
/// <param name="MeanScore">The forecast's mean score on them.</param>
/// <param name="MeanScoreOfRepeating">The same for a forecast that repeats the last period.</param>
/// <param name="Scenarios">One for each kind of attack.</param>
internal sealed record SeedResult(
    int Seed,
    int CleanPeriods,
    int FalseAlarms,
    int FalseAccusations,
    double MeanScore,
    double MeanScoreOfRepeating,
    ImmutableArray<ScenarioResult> Scenarios
)
{
    /// <summary>What the detector could not see.</summary>
    public ImmutableArray<string> BlindSpots { get; init; } = [];
}

/// <summary>What a report says of how an evaluation was made.</summary>
/// <param name="Model">The physics.</param>
/// <param name="IsMarket">Whether a market was simulated.</param>
/// <param name="Load">The name of the load profile.</param>
/// <param name="Forecaster">The detector's network.</param>
internal sealed record EvaluationSetup(FlowModel Model, bool IsMarket, string Load, ForecasterKind Forecaster);

/// <summary>How a detector does on a grid, over several seeds.</summary>
/// <param name="Seeds">Each seed's own results.</param>
internal sealed record EvaluationResult(ImmutableArray<SeedResult> Seeds)
{
    /// <summary>Adds up the shards' shares of the seeds, given in order. Each share of a seed has checked all its clean hours.</summary>
    public static EvaluationResult Merge(IEnumerable<SeedResult> shares)
    {
        var seeds = shares.GroupBy(share => share.Seed);
        return new([.. seeds.Select(same => same.First() with { Scenarios = new EvaluationResult([.. same]).Scenarios })]);
    }

    /// <summary>The share of clean hours that were not called ok.</summary>
    public double FalseAlarmRate => (double)Seeds.Sum(seed => seed.FalseAlarms) / Seeds.Sum(seed => seed.CleanPeriods);

    /// <summary>The clean hours that were called tampered.</summary>
    public int FalseAccusations => Seeds.Sum(seed => seed.FalseAccusations);

    /// <summary>Each kind of attack, summed over the seeds.</summary>
    public ImmutableArray<ScenarioResult> Scenarios =>
        [
            .. Seeds
                .SelectMany(seed => seed.Scenarios)
                .GroupBy(scenario => scenario.Name)
                .Select(same => same.Aggregate((a, b) => a.Plus(b))),
        ];
}
