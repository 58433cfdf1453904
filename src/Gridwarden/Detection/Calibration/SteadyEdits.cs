using Gridwarden.Detection.Checks;
using Gridwarden.Grids;

namespace Gridwarden.Detection.Calibration;

/// <summary>The edits of one branch that most of its readings, from different periods, agree on.</summary>
internal static class SteadyEdits
{
    private const double LeastAgreement = 0.7;

    // Another branch's misfit biases the first readings. A later round mends that.
    private const double Bias = 0.1;

    /// <param name="readings">One branch's, on a grid that has the edits so far.</param>
    /// <param name="soFar">Those edits.</param>
    /// <param name="line">The branch in the baseline.</param>
    public static IEnumerable<LeftOutBranch> Of(List<SuspectEdit> readings, LeftOutBranch soFar, Branch line)
    {
        var commonest = readings
            .Select(edit => edit.Changed)
            .OfType<Branch>()
            .CountBy(edited => (edited.From, edited.To, edited.InService));
        foreach (var ((from, to, isClosed), _) in commonest.Where(tally => tally.Value >= LeastAgreement * readings.Count))
        {
            yield return soFar with
            {
                From = from == line.From ? null : from,
                To = to == line.To ? null : to,
                IsOpen = !isClosed,
            };
        }

        var flowReadings = readings.FindAll(edit => edit.Kind is TamperKind.Shift or TamperKind.Reactance);
        if (Agreed(flowReadings.ConvertAll(edit => edit.Setting), unchanged: 1) is { } factor)
        {
            yield return soFar with
            {
                ReactanceFactor = soFar.ReactanceFactor * factor,
            };
        }

        if (Agreed(flowReadings.ConvertAll(edit => edit.Shift), unchanged: 0) is { } degrees)
        {
            yield return soFar with
            {
                ExtraShiftDegrees = soFar.ExtraShiftDegrees + degrees,
            };
        }
    }

    /// <summary>The weighted mean of the values near the median, if most are.</summary>
    private static double? Agreed(List<ImpliedValue?> readings, double unchanged)
    {
        var values = readings.OfType<ImpliedValue>().OrderBy(reading => reading.Value).ToList();
        if (values.Count == 0)
        {
            return null;
        }

        var median = values[values.Count / 2].Value;
        var near = values.FindAll(reading => Math.Abs(reading.Value - median) <= reading.Uncertainty + Bias * Math.Abs(median - unchanged));
        static double Weight(ImpliedValue reading) => 1 / (reading.Uncertainty * reading.Uncertainty + 1e-24);
        return near.Count >= LeastAgreement * readings.Count
            ? near.Sum(reading => reading.Value * Weight(reading)) / near.Sum(Weight)
            : null;
    }
}
