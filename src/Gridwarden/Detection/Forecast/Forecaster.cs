using System.Text.Json.Serialization;
using Gridwarden.Detection.Learning;
using Gridwarden.Grids;
using Gridwarden.Operations;

namespace Gridwarden.Detection.Forecast;

/// <summary>A trained forecast of a period's flows from an earlier period. It is saved in the detector file.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "kind")]
[JsonDerivedType(typeof(LevelForecaster), "level")]
internal abstract record Forecaster(NeuralNetwork Network)
{
    /// <summary>Each branch's flow. Of the current period, only the inputs to its OPF may be read.</summary>
    public abstract double[] Predict(Period reference, Period current);

    /// <summary>Whether its sizes agree with each other and with a grid.</summary>
    public abstract bool Fits(Grid grid);
}
