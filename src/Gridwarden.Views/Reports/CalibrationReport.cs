using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Detectability;
using Gridwarden.Views.Diagrams;
using static Gridwarden.Common.Words;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Views.Reports;

/// <summary>What a calibration found wrong, and what it will not be able to see.</summary>
internal sealed class CalibrationReport(CalibrationResult result, string path) : Report("PMU calibration", result.Calibration.Grid)
{
    private static readonly BusLook Unchecked = BusLook.Critical with { Meaning = "PMU that no other checks" };
    private static readonly BusLook Paired = BusLook.Phase2 with { Meaning = "PMU that only one other checks" };
    private static readonly BranchLook Doubtful = BranchLook.Suspect with { Meaning = "Impedance far from the grid's" };

    public override bool NeedsAttention => !result.DoubtfulChannels.IsEmpty || Differing.Count > 0;

    private CalibrationModel Learned => result.Calibration.Learned;

    private DetectionLimits Limits => result.Calibration.Limits;

    private List<MeasuredImpedance> Differing => [.. result.Impedances.Where(line => line.Verdict == ImpedanceVerdict.Differs)];

    public override IEnumerable<string> Answer() =>
        [
            Headline(),
            .. Limits.Sentences(),
            .. Ambiguities(),
            .. Measurements(),
            $"It is saved as {path}, from {Learned.Frames:N0} frames. Its baseline's SHA-256 is {result.Calibration.BaselineSha256}.",
        ];

    public override IEnumerable<Figure> Figures(GridMap map)
    {
        var buses = Learned.Channels.DistinctBy(channel => channel.Pmu).ToDictionary(channel => channel.Pmu, channel => channel.Bus);
        int[] alone = [.. Learned.Unchecked.Where(buses.ContainsKey).Select(pmu => buses[pmu])];
        var overlay = new Overlay { Focus = [.. Differing.Select(line => Grid.Branches[line.Branch - 1].From), .. alone] }
            .Mark(alone, Unchecked)
            .Mark(result.Checks.Where(check => !check.SoleCheckers.IsEmpty).Select(check => buses[check.Pmu]), Paired)
            .Mark(buses.Values, BusLook.Pmu)
            .Mark(Differing.Select(line => (line.Branch, (string?)$"{line.Measured / line.Baseline:0.00}x")), Doubtful);
        overlay.Pmus = buses.Select(placed => new Observability.Pmu($"{placed.Key}", placed.Value));
        yield return map.Draw("Who checks whom", overlay);
    }

    public override IEnumerable<TextTable> Tables()
    {
        yield return new(
            "Doubtful channels, which are not used",
            [">PMU", "Channel", "Kind", "Evidence"],
            result.DoubtfulChannels.Select(doubt => new[] { $"{doubt.Pmu}", doubt.Channel, doubt.Kind, doubt.Evidence })
        );
        yield return Impedances("Impedances far from the grid's, in per unit", Differing);
        yield return Limits.UncheckedTable();
    }

    public override IEnumerable<TextTable> Details()
    {
        var stations = Learned.Pmus.ToDictionary(pmu => pmu.Id, pmu => pmu.Station);
        yield return new(
            "What each PMU can be held to",
            [">PMU", "Station", ">Checks", ">Least clock error (degrees)", ">Least clock step (degrees)", "Can be mistaken for PMUs"],
            result.Checks.Zip(Limits.Pmus, (check, limits) =>
                new[]
                {
                    $"{check.Pmu}",
                    stations[check.Pmu],
                    $"{check.Checks}",
                    LimitWording.Degrees(limits.LeastClockDegrees),
                    LimitWording.Degrees(limits.LeastClockStepDegrees),
                    check.Rivals.IsEmpty ? "" : List(check.Rivals),
                }
            )
        );
        yield return Limits.CheckedTable();
        yield return new(
            "Currents whose direction is not confirmed",
            [">PMU", "Channel", ">Branch"],
            result.UnconfirmedCurrents.Select(channel => new[] { $"{channel.Pmu}", channel.Name, $"{channel.Branch}" })
        );
        yield return Impedances("The other measured impedances, in per unit", result.Impedances.Except(Differing));
    }

    private string Headline()
    {
        var fleet = $"{Count(Learned.Channels.Length, "channel")} of {Count(Learned.Pmus.Length, "PMU")}";
        return result.DoubtfulChannels.IsEmpty
            ? $"Calibrated {fleet}, with no wiring mistake found."
            : $"Left out {Count(result.DoubtfulChannels.Length, "doubtful channel")}, and calibrated {fleet}.";
    }

    private IEnumerable<string> Ambiguities()
    {
        if (!Learned.Indistinguishable.IsEmpty)
        {
            var groups = Learned.Indistinguishable.Select(group => string.Join('/', group));
            yield return $"Where one PMU is the only check on another, a lie is raised with them all as candidates: {List(groups, most: 8)}.";
        }

        var partly = result.Checks.Count(check => !check.Rivals.IsEmpty && check.SoleCheckers.IsEmpty);
        if (partly > 0)
        {
            yield return $"{Count(partly, "PMU")} can lie in a way that only one other sees. "
                + "Such a lie is traced to one PMU only if it starts with a jump.";
        }
    }

    private IEnumerable<string> Measurements()
    {
        var untold = result.Impedances.Count(line => line.Verdict == ImpedanceVerdict.CannotTell);
        yield return $"Of {Count(result.Impedances.Length, "measured impedance")}, "
            + $"{Differing.Count:N0} {(Differing.Count == 1 ? "is" : "are")} far from the grid's. "
            + $"For {untold:N0} the recording cannot tell.";
        var ends = Differing.Select(line => Grid.Branches[line.Branch - 1]).SelectMany(branch => new[] { branch.From, branch.To });
        if (ends.CountBy(bus => bus).Any(bus => bus.Value > 1))
        {
            yield return "Each is measured as if the others were right. Of two that meet at a bus, one alone may be wrong.";
        }

        if (!result.UnconfirmedCurrents.IsEmpty)
        {
            yield return $"The recording cannot confirm the direction of {Count(result.UnconfirmedCurrents.Length, "current")}, "
                + "for being small or unchecked. A small one that is reversed would be raised as a lie when its flow grows.";
        }
    }

    private TextTable Impedances(string title, IEnumerable<MeasuredImpedance> lines) =>
        new(
            title,
            ["Branch", ">Grid", ">Measured", ">99% interval", ">Angle off (degrees)"],
            lines.Select(line =>
                new[]
                {
                    Sentence(Grid.DescribeBranch(line.Branch - 1)).TrimEnd('.'),
                    $"{line.Baseline:G3}",
                    line.Measured is null ? "cannot tell" : $"{line.Measured:G3}",
                    line.Measured is null ? "" : $"{line.Low:G3} to {line.High:G3}",
                    $"{line.AngleDegrees:0.0}",
                }
            )
        );
}
