using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.Operations.Tables;
using MathNet.Numerics.Distributions;

namespace Gridwarden.Detection.Forecast;

/// <summary>Splits a clean history, trains a forecaster on one part, and sets its thresholds from another.</summary>
internal sealed class ForecastTraining
{
    private const int LeastPairs = 24;
    private const int MostLearnedPairs = 3000;
    private const int LongestGap = 24;

    private readonly Grid grid;
    private readonly TrainingSettings settings;
    private readonly List<Period> solved;
    private readonly TimeSpan step;
    private readonly Scorer scorer;
    private readonly RandomStream random;

    /// <summary>The periods, by index, that follow another by one step.</summary>
    private readonly List<int> usable;

    public ForecastTraining(Grid grid, List<Period> solved, TrainingSettings settings)
    {
        (this.grid, this.solved, this.settings, random) = (grid, solved, settings, new RandomStream(settings.Seed, -1));
        TimeSpan GapBefore(int index) => solved[index].Time - solved[index - 1].Time;
        var later = Enumerable.Range(0, solved.Count).Skip(1).ToList();
        step = TimeSteps.Usual([.. solved.Select(period => period.Time)]) ?? default;
        usable = later.FindAll(index => (GapBefore(index) - step).Duration() <= step / 2);
        InputException.Require(
            usable.Count >= LeastPairs,
            $"training needs {LeastPairs} solved periods that each follow another, and the history has {usable.Count}."
        );
        scorer = Scorer.For(grid, solved);
    }

    private enum Use
    {
        Learn,
        Calibrate,
        Stop,
    }

    public List<string> Warnings { get; } = [];

    public ForecastModel Run(IProgress<double>? progress, CancellationToken cancellation) =>
        settings.Forecaster == ForecasterKind.Change ? TrainChange(cancellation) : TrainLevel(progress, cancellation);

    /// <summary>The dissertation's way: the first half to learn, the second to calibrate, and the Weibull quantile.</summary>
    private ForecastModel TrainLevel(IProgress<double>? progress, CancellationToken cancellation)
    {
        InputException.Require(
            !solved.Exists(period => period.FlowMw.Any(double.IsNaN)),
            $"the dissertation's networks need every flow, and the history has only some. Use the default forecaster."
        );
        var selection =
            settings.Forecaster == ForecasterKind.Ann1
                ? InputSelection.All(grid)
                : InputReduction.Of(grid, new Deadline(settings.ReductionTimeLimit, cancellation));
        cancellation.ThrowIfCancellationRequested();
        if (!selection.IsOptimal)
        {
            Warnings.Add("the input reduction reached its time limit, so its inputs suffice but may not be the fewest.");
        }

        var (training, calibration) = (usable[..(usable.Count / 2)], usable[(usable.Count / 2)..]);
        var forecaster = LevelForecaster.Search(
            selection,
            scorer,
            training.ConvertAll(Adjacent),
            calibration.ConvertAll(Adjacent),
            settings,
            progress,
            cancellation
        );
        double WeibullQuantile(List<double> scores) => WeibullFit.Of(scores).Quantile(1 - settings.Rate);
        return Calibrate(forecaster, training.Count, calibration, WeibullQuantile, cancellation);
    }

    /// <summary>Days take turns at learning, calibrating and stopping the learning, so each part sees every season.</summary>
    private ForecastModel TrainChange(CancellationToken cancellation)
    {
        Use[] turns = [Use.Learn, Use.Calibrate, Use.Learn, Use.Stop, Use.Calibrate];
        var block = Math.Clamp(usable.Count / 25, 1, 24);
        var parts = usable.Index().ToLookup(entry => turns[entry.Index / block % turns.Length], entry => entry.Item);
        var forecaster = ChangeForecaster.Train(grid, scorer, Pairs(Use.Learn), Pairs(Use.Stop), random, cancellation);
        forecaster = forecaster.Tempered(grid, [.. parts[Use.Calibrate].Select(Adjacent)], cancellation);

        var learned = parts[Use.Learn].Count() + parts[Use.Stop].Count();
        var model = Calibrate(forecaster, learned, [.. parts[Use.Calibrate]], CautiousQuantile, cancellation);
        return model with { AsksAcOptimum = settings.Model == PowerFlow.FlowModel.Ac };

        List<PeriodPair> Pairs(Use use) =>
            [.. random.Shuffled([.. parts[use].Select(Adjacent), .. parts[use].Select(AfterGap)]).Take(MostLearnedPairs)];
    }

    private ForecastModel Calibrate(
        Forecaster forecaster,
        int learned,
        List<int> calibration,
        Func<List<double>, double> threshold,
        CancellationToken cancellation
    )
    {
        var adjacent = Errors(forecaster, calibration.ConvertAll(Adjacent), cancellation);
        var afterGap = Errors(forecaster, calibration.ConvertAll(AfterGap), cancellation);
        var flowScores = adjacent.ConvertAll(error => error.Flows);

        // An error of less than 1 MW, on a typical branch or at any bus, is never unusual.
        var least = Math.Pow(Median([.. scorer.RatingsMw]), -2);
        var loadWeight = Math.Max(least, threshold(flowScores)) / Math.Max(1, threshold(adjacent.ConvertAll(error => error.Loads)));
        List<double> Scores(List<(double Flows, double Loads)> errors) =>
            errors.ConvertAll(error => error.Flows + loadWeight * error.Loads);

        var scores = Scores(adjacent);
        var repeating = calibration.ConvertAll(index => scorer.Score(solved[index - 1].FlowMw.AsSpan(), solved[index]));
        var fit = new ForecastFit(
            learned,
            calibration.Count,
            WeibullFit.Of(scores),
            flowScores.Average(),
            Median(flowScores),
            repeating.Average(),
            Median(repeating)
        );
        var usual = Math.Max(least, threshold(scores));
        var thresholdAfterGap = Math.Max(usual, threshold(Scores(afterGap)));
        return new ForecastModel(forecaster, scorer, loadWeight, step, usual, thresholdAfterGap, AsReference(solved[^1]), fit)
        {
            CalibrationScores = scores,
        };

        static double Median(List<double> values) => values.Order().ElementAt(values.Count / 2);
    }

    /// <summary>Without what no forecast reads.</summary>
    private static Period AsReference(Period period) =>
        period with
        {
            GenerationMw = [],
            LoadMvar = [],
            Voltage = [],
            AngleDegrees = [],
            Price = [],
            RatingMw = [],
            EmergencyRatingMw = [],
        };

    private List<(double Flows, double Loads)> Errors(Forecaster forecaster, List<PeriodPair> pairs, CancellationToken cancellation)
    {
        return [.. Expectation.Map(grid, pairs, ErrorsOf, cancellation)];

        (double, double) ErrorsOf(Expectation expectation, PeriodPair pair) =>
            (scorer.Score(forecaster.Predict(pair, expectation), pair.Current), forecaster.LoadSurprise(pair));
    }

    /// <summary>
    /// Scores have a heavier tail than a Weibull's, and come in spells. So the threshold is also at least a score that the
    /// true quantile is 99% sure to lie under, or a multiple of the largest when there are too few to be that sure.
    /// </summary>
    private double CautiousQuantile(List<double> scores)
    {
        double[] falling = [.. scores.OrderDescending()];
        var above = Enumerable
            .Range(0, falling.Length)
            .TakeWhile(count => Binomial.CDF(settings.Rate, falling.Length, count) <= 0.01)
            .Count();
        var observed = above > 0 ? falling[above - 1] : falling[0] * Math.Clamp(4.6 / (settings.Rate * falling.Length), 1, 4);
        return Math.Max(observed, WeibullFit.Of(scores).Quantile(1 - settings.Rate));
    }

    private PeriodPair Adjacent(int index) => new(solved[index - 1], solved[index]);

    private PeriodPair AfterGap(int index) => new(solved[Math.Max(0, index - 2 - random.Next(LongestGap - 1))], solved[index]);
}
