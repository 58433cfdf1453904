using Gridwarden.Operations;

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

    public EvaluationSetup Setup => new(Simulation.Model, Simulation.IsMarket, Simulation.Load.Name, Training.Forecaster);
}
