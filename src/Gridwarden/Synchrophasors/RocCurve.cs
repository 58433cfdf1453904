using Gridwarden.Input;

namespace Gridwarden.Synchrophasors;

/// <summary>
/// How well a score tells attacked frames from honest ones, at any threshold. Frames in the grace after an attack count as neither.
/// Frames in honest trouble count as honest.
/// </summary>
public sealed class RocCurve
{
    // Both rising.
    private readonly double[] attacked;
    private readonly double[] honest;

    private RocCurve(IEnumerable<double> attacked, IEnumerable<double> honest)
    {
        this.attacked = [.. attacked.Order()];
        this.honest = [.. honest.Order()];
    }

    /// <summary>The chance that an attacked frame scores above an honest one, with ties as half. 0.5 is guessing.</summary>
    public double Area =>
        attacked.Sum(score => (double)CountWhile(honest, other => other < score) + CountWhile(honest, other => other <= score))
        / (2.0 * attacked.Length * honest.Length);

    internal int AttackedFrames => attacked.Length;

    internal int HonestFrames => honest.Length;

    /// <summary>Holds the scores of a recording's frames against its labels. A score that is NaN is the lowest.</summary>
    /// <param name="labels">Those of one recording.</param>
    /// <param name="scores">One for each of its frames.</param>
    /// <param name="graceSeconds">How long after an attack frames count as neither attacked nor honest.</param>
    /// <exception cref="InputException">No frame is attacked, or none is honest.</exception>
    public static RocCurve Of(
        IEnumerable<StreamLabel> labels,
        IEnumerable<FrameScore> scores,
        double graceSeconds = Scorecard.DefaultGrace
    ) =>
        OfKind(null, labels, scores, graceSeconds)
        ?? throw new InputException("a ROC curve needs scores both during the labelled attacks and outside them.");

    /// <summary>The lowest threshold that at most this share of the honest frames are above.</summary>
    /// <exception cref="InputException">The rate is not from 0 to below 1.</exception>
    public double ThresholdAt(double falseAlarmRate)
    {
        InputException.Require(falseAlarmRate is >= 0 and < 1, $"a false-alarm rate is {falseAlarmRate}. It must be from 0 to below 1.");

        // 0.29 of 100 frames is a hair under 29 in binary.
        var allowed = (int)(falseAlarmRate * honest.Length + 1e-9);
        return honest[Math.Max(0, honest.Length - 1 - allowed)];
    }

    /// <summary>The share of the attacked frames that are above a threshold.</summary>
    public double DetectionRate(double threshold) => ShareAbove(attacked, threshold);

    /// <summary>The share of the honest frames that are above a threshold.</summary>
    public double FalseAlarmRate(double threshold) => ShareAbove(honest, threshold);

    /// <summary>For attacks of one kind, or with null of any. Null if there are no such frames, or no honest ones.</summary>
    internal static RocCurve? OfKind(string? kind, IEnumerable<StreamLabel> labels, IEnumerable<FrameScore> scores, double graceSeconds)
    {
        var grace = Scorecard.Grace(graceSeconds);
        var frames = scores.OrderBy(frame => frame.Time).ToArray();
        var isAttacked = new bool[frames.Length];
        var isInDoubt = new bool[frames.Length];
        foreach (var attack in labels.Where(label => label.IsAttack))
        {
            var first = CountWhile(frames, frame => frame.Time < attack.Start - StreamLabel.Rounding);
            for (var at = first; at < frames.Length && attack.Covers(frames[at].Time, grace); at++)
            {
                isAttacked[at] |= attack.Covers(frames[at].Time) && (kind is null || kind == attack.Kind);
                isInDoubt[at] = true;
            }
        }

        var values = Array.ConvertAll(frames, frame => double.IsNaN(frame.Score) ? double.MinValue : frame.Score);
        var curve = new RocCurve(values.Where((_, at) => isAttacked[at]), values.Where((_, at) => !isInDoubt[at]));
        return curve.AttackedFrames > 0 && curve.HonestFrames > 0 ? curve : null;
    }

    private static double ShareAbove(double[] rising, double threshold) =>
        (double)(rising.Length - CountWhile(rising, score => score <= threshold)) / rising.Length;

    /// <summary>By bisection, for a condition that holds for the first items and no later ones.</summary>
    private static int CountWhile<T>(T[] items, Func<T, bool> holds)
    {
        var low = 0;
        var high = items.Length;
        while (low < high)
        {
            var middle = low + (high - low) / 2;
            (low, high) = holds(items[middle]) ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
