namespace Gridwarden.Synchrophasors.Scoring;

/// <summary>One point of a ROC curve.</summary>
/// <param name="Target">The false-alarm rate that was asked for.</param>
/// <param name="Threshold">The lowest that keeps to it.</param>
/// <param name="FalseAlarmRate">The share of the honest frames above that.</param>
/// <param name="DetectionRate">The share of the attacked frames above it.</param>
/// <param name="AttacksRaised">How many attacks then have an alarm.</param>
/// <param name="FalseAlarms">How many alarms are then raised outside the attacks.</param>
internal sealed record RocPoint(
    double Target,
    double Threshold,
    double FalseAlarmRate,
    double DetectionRate,
    int AttacksRaised,
    int FalseAlarms
);

/// <summary>One kind's frames against all the honest ones, with a detection rate for each point.</summary>
internal sealed record KindRanking(string Kind, int Frames, double RocArea, ImmutableArray<double> DetectionRates);

/// <summary>How well a detector's scores rank attacked frames above honest ones. Its property names are JSON keys.</summary>
internal sealed record FrameRanking(
    int Attacks,
    int AttackedFrames,
    int HonestFrames,
    double RocArea,
    ImmutableArray<RocPoint> Points,
    ImmutableArray<KindRanking> Kinds
)
{
    /// <summary>Null if no frame is attacked, or none is honest.</summary>
    public static FrameRanking? Of(ImmutableArray<StreamLabel> labels, List<FrameScore> frames, double[] falseAlarmRates, double grace)
    {
        if (RocCurve.OfKind(null, labels, frames, grace) is not { } curve)
        {
            return null;
        }

        ImmutableArray<RocPoint> points = [.. falseAlarmRates.Select(PointAt)];
        var attacks = labels.Where(label => label.IsAttack).ToList();
        var kinds =
            from kind in attacks.Select(label => label.Kind).Distinct().Order(StringComparer.Ordinal)
            let own = RocCurve.OfKind(kind, labels, frames, grace)
            where own is not null
            select new KindRanking(kind, own.AttackedFrames, own.Area, [.. points.Select(point => own.DetectionRate(point.Threshold))]);
        return new(attacks.Count, curve.AttackedFrames, curve.HonestFrames, curve.Area, points, [.. kinds]);

        RocPoint PointAt(double rate)
        {
            var threshold = curve.ThresholdAt(rate);
            var card = Scorecard.AtThreshold(labels, frames, threshold, grace);
            var raised = card.Outcomes.Count(outcome => outcome is { Label.IsAttack: true, Alarms: > 0 });
            return new(rate, threshold, curve.FalseAlarmRate(threshold), curve.DetectionRate(threshold), raised, card.FalseAlarms);
        }
    }
}
