using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;
using MathNet.Numerics.Statistics;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>
/// Polishes a first calibration by running it over its own recording. It goes by medians, so that a few bad frames teach it
/// nothing: what is left of each residual joins the steady error, and a channel that scatters more than was thought gets more room.
/// </summary>
internal static class SteadyErrors
{
    private const int Passes = 3;

    // Real noise is filtered, and larger in angle than in magnitude, so it keeps to its tails longer than the thresholds assume.
    private const double Margin = 1.5;

    // A row with less of its own error left in its residual says nothing of its noise.
    private const double LeastRedundancy = 0.01;

    // The median of |r|² over its mean, for complex normal r.
    private static readonly double MedianOverMean = Math.Log(2);

    private static readonly Complex[] Quadrants = [1, Complex.ImaginaryOne, -1, -Complex.ImaginaryOne];

    public static StreamCalibration Refine(StreamCalibration calibration, List<Complex[]> samples, CancellationToken cancellation)
    {
        for (var pass = 0; pass < Passes; pass++)
        {
            cancellation.ThrowIfCancellationRequested();
            var (learned, residuals) = (calibration.Learned, Residuals(calibration, samples));
            var summaries = Array.ConvertAll(residuals, row => Summary(row, isFirstPass: pass == 0));
            var channels = learned.Channels.Zip(summaries, Refined);
            var balances = learned.ZeroInjections.Zip(summaries.Skip(learned.Channels.Length), Refined);
            calibration = new(calibration.Grid, learned with { Channels = [.. channels], ZeroInjections = [.. balances] });
        }

        return calibration;
    }

    /// <summary>A warning if some PMUs disagree with the rest in parts of the recording.</summary>
    public static IEnumerable<string> Disturbances(StreamCalibration calibration, List<Complex[]> samples)
    {
        var residuals = Residuals(calibration, samples);
        var disturbed = calibration
            .Learned.Channels.Where((_, row) => residuals[row].Count(residual => residual.Misfit > 2 * ChiSquare.Threshold(1)) >= 3)
            .Select(channel => channel.Pmu)
            .Distinct()
            .ToList();
        if (disturbed.Count > 0)
        {
            yield return $"The recording is not clean throughout: "
                + $"at times the phasors disagree at {Words.Named("PMU", disturbed, most: 6)}. "
                + "Those frames were outvoted. Run 'monitor' on it to see why, and calibrate on a quiet stretch.";
        }
    }

    /// <summary>
    /// A voltage's error is a ratio, which goes in its gain. A current's goes in its offset, which stays sound when it is
    /// near zero.
    /// </summary>
    private static CalibratedChannel Refined(CalibratedChannel channel, (Complex Middle, double Widening) summary)
    {
        channel = channel with { Noise = channel.Noise * summary.Widening };
        if (channel.Branch is null)
        {
            return channel with { Gain = channel.Gain * (1 - summary.Middle) };
        }

        return channel with { Offset = channel.Offset + summary.Middle };
    }

    private static CalibratedBalance Refined(CalibratedBalance balance, (Complex Middle, double Widening) summary) =>
        new(balance.Bus, balance.Offset + summary.Middle, balance.Noise * summary.Widening);

    /// <summary>In the first pass the scatter still holds the error that is being taken out.</summary>
    private static (Complex Middle, double Widening) Summary(List<Residual> residuals, bool isFirstPass)
    {
        if (residuals.Count == 0)
        {
            return (0, 1);
        }

        var middle = new Complex(
            residuals.Select(residual => (double)residual.Re).Median(),
            residuals.Select(residual => (double)residual.Im).Median()
        );
        var scatter = residuals.Select(residual => (double)residual.Misfit).Median() / MedianOverMean;
        var expected = residuals.Average(residual => residual.Expected);
        return (middle, isFirstPass || expected < LeastRedundancy ? 1 : Math.Sqrt(Math.Max(1, Margin * scatter / expected)));
    }

    private static List<Residual>[] Residuals(StreamCalibration calibration, List<Complex[]> samples)
    {
        var (model, learned) = (calibration.NewModel(), calibration.Learned);
        var (estimator, variances) = (model.NewEstimator(), new MeasurementVariances(model, learned));
        var values = new Complex[model.Rows.Length];
        var residuals = Array.ConvertAll(model.Rows, _ => new List<Residual>(samples.Count));
        var idle = learned.OpenRows(model).ToList();
        var (random, noise, ignored) = (new RandomStream(0), new Complex[values.Length], new Complex[estimator.State.Length]);
        foreach (var sample in samples)
        {
            for (var row = 0; row < learned.Channels.Length; row++)
            {
                values[row] = sample[row] * learned.Channels[row].Gain;
            }

            variances.Weigh(values, estimator.State, estimator.Weights);
            idle.ForEach(row => estimator.Weights[row] = 0);
            estimator.Solve(values);

            // The estimate takes up part of each error. What it leaves of noise of the assumed size is the yardstick.
            for (var row = 0; row < noise.Length; row++)
            {
                noise[row] = estimator.Weights[row] > 0 ? Quadrants[random.Next(Quadrants.Length)] / Math.Sqrt(estimator.Weights[row]) : 0;
            }

            estimator.Solve(noise, ignored, noise);
            for (var row = 0; row < values.Length; row++)
            {
                var (residual, voltage) = (estimator.Residuals[row], estimator.State[model.Rows[row].Bus]);
                if (estimator.Weights[row] > 0 && voltage.Abs2() > 0.01)
                {
                    var (relative, weight) = (residual / voltage, estimator.Weights[row]);
                    var (misfit, expected) = (weight * residual.Abs2(), weight * noise[row].Abs2());
                    residuals[row].Add(new((float)relative.Real, (float)relative.Imaginary, (float)misfit, (float)expected));
                }
            }
        }

        return residuals;
    }

    /// <summary>A residual over its own bus's voltage, its part of J, and that of the yardstick.</summary>
    private readonly record struct Residual(float Re, float Im, float Misfit, float Expected);
}
