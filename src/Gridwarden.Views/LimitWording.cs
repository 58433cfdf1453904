using Gridwarden.Synchrophasors.Detectability;
using static Gridwarden.Common.Words;

namespace Gridwarden.Views;

/// <summary>What the monitor checks and what could hide from it, in the words of the commands, the reports and the console alike.</summary>
internal static class LimitWording
{
    private const string Undetectable = "undetectable";

    /// <summary>What is not checked comes first.</summary>
    public static IEnumerable<string> Sentences(this DetectionLimits limits)
    {
        var hidden = limits.UncheckedChannels.Length;
        yield return hidden == 0
            ? "A steady lie in any one calibrated channel would be seen."
            : $"A steady lie would go unseen in {hidden:N0} of the {Count(limits.ChannelCount, "channel")}.";
        var withSteps = limits.Pmus.Where(pmu => (pmu.LeastClockStepDegrees ?? pmu.LeastVoltageStep) is not null).Select(pmu => pmu.Pmu);
        int[] blind = [.. limits.UncheckedPmus.Except(withSteps)];
        if (blind.Length > 0)
        {
            yield return $"Nothing can check {Named("PMU", blind)}.";
        }

        if (limits.UncheckedPmus.Except(blind).ToList() is [_, ..] alone)
        {
            yield return $"No other PMU checks {Named("PMU", alone)}. A false clock or voltage there shows only when it steps.";
        }

        var coarse = limits.Pmus.Where(pmu => !(pmu.LeastClockStepDegrees <= PmuLimits.AllowedDegrees)).Select(pmu => pmu.Pmu);
        if (coarse.Except(blind).ToList() is [_, ..] dull)
        {
            yield return $"A clock that steps by as little as the standard's 0.57 degrees might not be raised at {Named("PMU", dull)}.";
        }
    }

    public static TextTable UncheckedTable(this DetectionLimits limits) =>
        new("Channels in which a steady lie would go unseen", ChannelHeadings, ChannelRows(limits, isChecked: false));

    public static TextTable CheckedTable(this DetectionLimits limits) =>
        new("Channels that are checked", ChannelHeadings, ChannelRows(limits, isChecked: true));

    public static string Degrees(double? degrees) => degrees is null ? Undetectable : $"{degrees:0.00}";

    private static string[] ChannelHeadings =>
        [">PMU", "Channel", ">Bus", ">Branch", ">At calibration", ">Least steady lie raised", ">Least step raised"];

    private static IEnumerable<string[]> ChannelRows(DetectionLimits limits, bool isChecked)
    {
        var calibrated =
            from pmu in limits.Pmus
            from limit in pmu.Channels
            where limit.IsChecked == isChecked
            let channel = limit.Channel
            select new[]
            {
                $"{pmu.Pmu}",
                channel.Name,
                $"{channel.Bus}",
                $"{channel.Branch}",
                Size(limit, limit.Usual),
                Size(limit, limit.LeastLie),
                Size(limit, channel.Branch is null ? pmu.LeastVoltageStep : limit.LeastLie),
            };
        var leftOut = limits.LeftOut.Select(row => new[] { $"{row.Pmu}", row.Channel, "", "", "left out", Undetectable, Undetectable });
        return isChecked ? calibrated : calibrated.Concat(leftOut);

        string Size(ChannelLimit limit, double? perUnit) =>
            perUnit is not { } size ? Undetectable
            : limit.Channel.Branch is null ? $"{100 * size:N1}%"
            : $"{size * limits.BaseMva:N1} MVA";
    }
}
