using System.Text.Json.Serialization;
using Gridwarden.Detection.Learning;
using Gridwarden.Grids;
using Gridwarden.Operations;

namespace Gridwarden.Detection.Forecast;

/// <summary>A period to forecast, and the earlier one to forecast it from.</summary>
internal readonly record struct PeriodPair(Period Reference, Period Current);

/// <summary>A trained forecast of a period's flows from an earlier period. Its property names are keys of the detector file.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "kind")]
[JsonDerivedType(typeof(LevelForecaster), "level")]
[JsonDerivedType(typeof(ChangeForecaster), "change")]
internal abstract record Forecaster(NeuralNetwork Network)
{
    /// <summary>Each branch's flow. Of the current period, only the inputs to its OPF are read.</summary>
    public abstract double[] Predict(PeriodPair pair, Expectation expectation);

    /// <summary>The largest squared MW by which a bus's load is not as expected, if loads are forecast at all.</summary>
    public virtual double LoadSurprise(PeriodPair pair) => 0;

    /// <summary>Whether its sizes agree with each other and with a grid.</summary>
    public abstract bool Fits(Grid grid);
}
