using Gridwarden.Detection.Forecast;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.Solvers;

namespace Gridwarden.Detection;

/// <summary>What a detector makes of one period.</summary>
public enum Verdict
{
    /// <summary>No check objects.</summary>
    Ok,

    /// <summary>Only the forecast objects.</summary>
    Unusual,
}

/// <summary>The judgement of one period.</summary>
/// <param name="Time">The period.</param>
/// <param name="Verdict">The judgement.</param>
/// <param name="Score">The forecast's error, or null if there was nothing to forecast from or to compare with.</param>
/// <param name="Threshold">The score above which the period is unusual.</param>
public sealed record Finding(DateTimeOffset Time, Verdict Verdict, double? Score, double Threshold);

/// <summary>Watches OPF results for signs that the network database was tampered with (Mousavian 2014, chapter 1).</summary>
public sealed class Detector
{
    private const int LeastPairs = 24;
    private readonly DetectorModel model;

    private Detector(Grid baseline, DetectorModel model) => (Baseline, this.model) = (baseline, model);

    /// <summary>The trusted grid that it was trained for.</summary>
    public Grid Baseline { get; }

    /// <summary>The score above which a period is unusual.</summary>
    public double Threshold => model.Threshold;

    /// <summary>The units in each layer of its network, from the inputs to the outputs.</summary>
    public ImmutableArray<int> Layers => [.. model.Forecaster.Network.Layers];

    /// <summary>How training went.</summary>
    public TrainingSummary Summary => model.Summary;

    /// <summary>Learns from the first half of a clean history, and sets the threshold from the second.</summary>
    /// <exception cref="InputException">The history is too short.</exception>
    public static Detector Train(Grid baseline, IEnumerable<Period> history, int seed = 1, CancellationToken cancellation = default)
    {
        List<Period> periods = [.. history];
        List<(Period Before, Period After)> pairs = [.. periods.Zip(periods.Skip(1)).Where(pair => pair.First.IsSolved && pair.Second.IsSolved)];
        var step = pairs.CountBy(pair => pair.After.Time - pair.Before.Time).OrderByDescending(tally => tally.Value).FirstOrDefault().Key;
        pairs.RemoveAll(pair => pair.After.Time - pair.Before.Time != step);
        InputException.Require(pairs.Count >= LeastPairs, $"training needs {LeastPairs} solved periods that each follow another, and the history has {pairs.Count}.");

        var (training, calibration) = (pairs[..(pairs.Count / 2)], pairs[(pairs.Count / 2)..]);
        var forecaster = LevelForecaster.Train(
            [.. Enumerable.Range(0, baseline.Buses.Length)],
            [.. Enumerable.Range(1, baseline.Branches.Length).Select(branch => new[] { branch })],
            training,
            [17, 17, 15],
            new RandomStream(seed),
            cancellation);
        var scorer = Scorer.For(baseline, pairs.ConvertAll(pair => pair.After));
        var scores = calibration.ConvertAll(pair => scorer.Score(forecaster.Predict(pair.Before, pair.After), pair.After));
        var summary = new TrainingSummary(
            training.Count,
            calibration.Count,
            WeibullFit.Of(scores),
            scores.Average(),
            calibration.Average(pair => scorer.Score(pair.Before.FlowMw.AsSpan(), pair.After)));
        return new Detector(baseline, new DetectorModel(forecaster, scorer, summary.Weibull.Quantile(0.975), step, pairs[^1].After, summary));
    }

    /// <summary>Reads a detector that <see cref="Save"/> wrote.</summary>
    /// <exception cref="InputException">The file is not a detector, is damaged, or is of a later format.</exception>
    public static Detector Load(InputSource source)
    {
        var (baseline, model) = DetectorFile.Read(source);
        return new Detector(baseline, model);
    }

    /// <summary>Writes the detector, with its baseline grid.</summary>
    public void Save(TextWriter writer) => DetectorFile.Write(writer, Baseline, model);

    /// <summary>Judges periods in order, as they are enumerated.</summary>
    public IEnumerable<Finding> Check(IEnumerable<Period> history)
    {
        var previous = model.LastPeriod;
        foreach (var period in history)
        {
            double? score = period.IsSolved && previous.IsSolved && period.Time - previous.Time == model.Step
                ? model.Scorer.Score(model.Forecaster.Predict(previous, period), period)
                : null;
            yield return new Finding(period.Time, score > Threshold || !period.IsSolved ? Verdict.Unusual : Verdict.Ok, score, Threshold);
            previous = period;
        }
    }
}
