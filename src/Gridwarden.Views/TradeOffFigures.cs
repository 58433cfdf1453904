using Gridwarden.Response;
using Gridwarden.Views.Charts;
using static Gridwarden.Common.Words;
using static Gridwarden.Views.ResponseWording;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Views;

/// <summary>The threat that is left against the PMUs that go, as a sentence, a curve and a table.</summary>
internal static class TradeOffFigures
{
    public static string Knee(TradeOff curve)
    {
        var (first, knee, last) = (curve.Points[0], curve.Knee, curve.Points[^1]);
        string GainAt(TradeOffPoint point) => Gain(curve.ThreatAt(first), curve.ThreatAt(point));
        var threat = curve.IsByLargest ? "the largest threat" : "only the total threat,";
        var atKnee = $"{Count(knee.Extra, "PMU")} going as a precaution would lower {threat} by {GainAt(knee)}";
        return knee == last
            ? $"The trade-off has no knee before its end: {atKnee}."
            : $"At the knee of the trade-off, {atKnee}. With {last.Extra:N0} that is {GainAt(last)}.";
    }

    /// <summary>The axis spans only what can be gained, since that is often a small part of the threat.</summary>
    public static Chart Curve(TradeOff curve, AttackResponse shown)
    {
        var whole = Math.Max(double.Epsilon, curve.ThreatAt(curve.Points[0]));
        (double X, double Y) At(TradeOffPoint point) => (point.Extra, 100 * curve.ThreatAt(point) / whole);
        List<(double X, double Y)> points = [.. curve.Points.Select(At)];
        var here = (X: shown.Precautionary.Length, Y: 100 * (curve.IsByLargest ? shown.MaxThreat : shown.TotalThreat) / whole);
        var threat = curve.IsByLargest ? "largest" : "total";
        return new Chart(
            "The threat left against the PMUs that go",
            Axis.Counting("PMUs that go as a precaution", Math.Max(here.X, curve.Points[^1].Extra)),
            Axis.Percentages($"The {threat} threat left", Math.Min(here.Y, points.Min(point => point.Y))),
            [
                new("The least that so many can leave", Stroke.Solid, points),
                new("The knee", Stroke.Diamonds, [At(curve.Knee)]),
                new("This response", Stroke.Rings, [here]),
            ]
        )
        {
            Caption = $"100% is {Chance(whole)}, with only the compromised PMUs gone. No point of the curve leaves a further bus dark.",
        };
    }

    public static TextTable Points(TradeOff curve)
    {
        var (first, knee) = (curve.Points[0], curve.Knee);
        return new(
            "The trade-off",
            [">As a precaution", ">Largest threat", ">Lower by", ">Total threat", "Note"],
            curve.Points.Select(point =>
                new[]
                {
                    $"{point.Extra}",
                    Chance(point.MaxThreat),
                    Gain(first.MaxThreat, point.MaxThreat),
                    Chance(point.TotalThreat),
                    Note(point, point == knee),
                }
            )
        );
    }

    private static string Note(TradeOffPoint point, bool isKnee) =>
        (isKnee, point.Gap > 0) switch
        {
            (true, true) => $"the knee; within {Share(point.Gap)} of the least",
            (true, false) => "the knee",
            (false, true) => $"within {Share(point.Gap)} of the least",
            _ => "",
        };
}
