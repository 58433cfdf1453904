using System.Text.Json;
using System.Text.Json.Serialization;
using Gridwarden.Detection;
using Gridwarden.Detection.Checks;
using Gridwarden.Views;

namespace Gridwarden.Service.Detectors;

/// <summary>A difference between two detectors that is not in their baselines. Both values are in words.</summary>
public sealed record SettingChange(string Setting, string Before, string After);

/// <summary>Compares all of two detectors but their baselines. One with fewer contingencies or looser tolerances sees less.</summary>
internal static class DetectorDiff
{
    private static readonly JsonSerializerOptions AnyNumber = new() { NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals };

    /// <summary>What is checked, and against which rules of the OPF.</summary>
    public static ImmutableArray<SettingChange> Settings(Detector before, Detector after) =>
        [
            .. Compare(before, after, SettingsOf),
            .. CompareLists(before, after, "contingencies", one => Lines(one, one.Learned.Opf.Security.Outages)),
            .. CompareLists(before, after, "branches left out", one => [.. one.Learned.Opf.LeftOut.Select(left => InWords(one, left))]),
            .. CompareLists(before, after, "branches whose flow may be absent", one => Lines(one, one.Learned.Unreported)),
            .. CompareLists(before, after, "branches that no flow vouches for", one => Lines(one, one.Learned.Unvouched)),
        ];

    /// <summary>The thresholds and tolerances, which any new training moves a little.</summary>
    public static ImmutableArray<SettingChange> Learned(Detector before, Detector after) => [.. Compare(before, after, LearnedBy)];

    /// <summary>A sentence to follow the news of a detector, or nothing.</summary>
    public static string InWords(ImmutableArray<SettingChange> changes)
    {
        var parts = changes.Select(change => $"{change.Setting} from {Words.Cut(change.Before, 60)} to {Words.Cut(change.After, 60)}");
        return changes.IsEmpty ? "" : $" It changes its settings: {string.Join("; ", parts)}.";
    }

    private static (string Name, string Value)[] SettingsOf(Detector detector)
    {
        var learned = detector.Learned;
        var opf = detector.Learned.Opf;
        var penalty = opf.Security.Penalty is { } price ? Invariant($"{price} per MWh{(opf.IsPenaltyLearned ? ", learned" : "")}") : "none";
        return
        [
            ("model", detector.Model.Name()),
            ("checks", Words.List(detector.Checks.Names())),
            ("checks never tried on a history", Words.List(learned.Untried.Names())),
            ("false-alarm rate", Invariant($"{detector.FalseAlarmRate}")),
            ("penalty", penalty),
            ("DC convention", opf.Convention.Describe()),
            ("time between periods", Invariant($"{learned.Forecast.Step.TotalMinutes} min")),
            ("forecast", learned.Forecast.Forecaster is Detection.Forecast.LevelForecaster ? "of the flows" : "of the change in flows"),
        ];
    }

    private static (string Name, string Value)[] LearnedBy(Detector detector)
    {
        static string Shown(double? value) => value is null ? "none" : Invariant($"{value:G6}");
        var forecast = detector.Learned.Forecast;
        var tolerances = detector.Learned.Tolerances;
        var digest = DetectorRecords.Sha256(JsonSerializer.SerializeToUtf8Bytes(detector.Learned, AnyNumber));
        return
        [
            ("forecast's threshold", Shown(forecast.Threshold)),
            ("forecast's threshold after a gap", Shown(forecast.ThresholdAfterGap)),
            ("rounding of power, MW", Shown(tolerances.Resolution.Mw)),
            ("rounding of voltages, per unit", Shown(tolerances.Resolution.Voltage)),
            ("rounding of angles, degrees", Shown(tolerances.Resolution.Degrees)),
            ("rounding of prices", Shown(tolerances.PriceStep)),
            ("error in prices, as a share", Shown(tolerances.PriceShare)),
            ("spread of losses, as a share", Shown(tolerances.LossSpread)),
            ("cost that a dispatch may waste, as a share", Shown(tolerances.Saving)),
            ("distance of a unit from its best output, MW", Shown(tolerances.OutputMw)),
            ("slack of a binding limit, MW", Shown(tolerances.LimitSlackMw)),
            ("least penalty", Shown(detector.Learned.Opf.LeastPenalty)),
            ("end of the training history", UtcTime.When(forecast.LastPeriod.Time)),

            // With this, two detectors that differ in anything, such as the network's weights, never look the same.
            ("digest of all that was learned", digest[..16]),
        ];
    }

    private static IEnumerable<SettingChange> Compare(Detector before, Detector after, Func<Detector, (string Name, string Value)[]> of) =>
        of(before)
            .Zip(of(after), (old, now) => new SettingChange(old.Name, old.Value, now.Value))
            .Where(change => change.Before != change.After);

    /// <summary>Equal counts may hide other members, so each side names those that only it has.</summary>
    private static SettingChange[] CompareLists(Detector before, Detector after, string name, Func<Detector, string[]> of)
    {
        static string Shown(string[] own, string[] other, string verb) =>
            own.Except(other).ToList() is [_, ..] alone ? $"{own.Length:N0} ({verb}: {string.Join("; ", alone)})" : $"{own.Length:N0}";
        var old = of(before);
        var now = of(after);
        return old.ToHashSet().SetEquals(now) ? [] : [new(name, Shown(old, now, "dropped"), Shown(now, old, "added"))];
    }

    /// <summary>By their ends, since the two baselines may number them otherwise.</summary>
    private static string[] Lines(Detector detector, IEnumerable<int> indices) =>
        [.. indices.Select(index => $"{Circuit.Of(detector.Baseline, index)}")];

    private static string InWords(Detector detector, LeftOutBranch left)
    {
        var line = Circuit.Of(detector.Baseline, left.Branch);
        var held = left.Edit(detector.Baseline.Branches[left.Branch]);
        var edit = Invariant($"{held.From}-{held.To}, reactance {held.Reactance:G6}, shift {held.ShiftDegrees:G6}");
        return left.Exemption == Exemption.SteadyEdit
            ? $"{line}, held to {(left.IsOpen ? "being open" : edit)}"
            : $"the {left.Exemption.Word()} of {line}";
    }
}
