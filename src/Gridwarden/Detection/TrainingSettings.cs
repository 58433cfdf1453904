using Gridwarden.Detection.Forecast;
using Gridwarden.Input;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;

namespace Gridwarden.Detection;

/// <summary>Which neural network forecasts the flows.</summary>
public enum ForecasterKind
{
    /// <summary>Forecasts the change in flows from this period's loads, availability and branch status.</summary>
    Change,

    /// <summary>The dissertation's ANN-1: the last period's loads and flows, all of them.</summary>
    Ann1,

    /// <summary>The dissertation's ANN-2: the fewest loads and flows from which the others follow.</summary>
    Ann2,

    /// <summary>The dissertation's ANN-3: ANN-2 on AC results.</summary>
    Ann3,
}

/// <summary>How to train a detector.</summary>
public sealed record TrainingSettings
{
    /// <summary>The physics of the OPF that is watched. <see cref="ForecasterKind.Ann3"/> needs AC.</summary>
    public FlowModel Model { get; init; }

    /// <summary>The contingencies and the penalty of the market that is watched. A penalty that its history shows is learned.</summary>
    public SecuritySettings Security { get; init; } = new();

    /// <summary>The forecast.</summary>
    public ForecasterKind Forecaster { get; init; }

    /// <summary>
    /// The share of clean periods that may be called unusual. Null for 0.5%, or the dissertation's 2.5% with its networks.
    /// </summary>
    public double? FalseAlarmRate { get; init; }

    /// <summary>How many layouts of the dissertation's networks to try.</summary>
    public int Layouts { get; init; } = 500;

    /// <summary>How long the input reduction of ANN-2 and ANN-3 may take.</summary>
    public TimeSpan ReductionTimeLimit { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>Fixes the starting weights and the layouts tried.</summary>
    public int Seed { get; init; } = 1;

    internal double Rate => FalseAlarmRate ?? (Forecaster == ForecasterKind.Change ? 0.005 : 0.025);

    internal void Validate()
    {
        InputException.Require(
            Rate is >= 1e-9 and <= 0.5,
            $"the false-alarm rate is {Rate}. It must be above 0 and at most 0.5; 0.01 is one period in a hundred."
        );
        InputException.Require(
            Layouts is >= 1 and <= LevelForecaster.LayoutCount,
            $"the number of layouts is {Layouts}. It must be from 1 to {LevelForecaster.LayoutCount:N0}."
        );
        InputException.Require(
            Forecaster != ForecasterKind.Ann3 || Model == FlowModel.Ac,
            $"ANN-3 is the network for AC results, so it needs the AC model."
        );
    }
}
