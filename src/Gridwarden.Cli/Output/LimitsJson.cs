using Gridwarden.Synchrophasors.Detectability;

namespace Gridwarden.Cli.Output;

/// <summary>The keys on what is checked, which <c>calibrate</c> and <c>monitor</c> share.</summary>
internal static class LimitsJson
{
    public static IEnumerable<string> Unchecked(DetectionLimits limits) => limits.UncheckedPmus.Select(pmu => $"{pmu}");

    public static IEnumerable<object> UncheckedChannels(DetectionLimits limits) =>
        limits.UncheckedChannels.Select(row => new { Pmu = $"{row.Pmu}", row.Channel });

    public static IEnumerable<object> Channels(DetectionLimits limits) =>
        from pmu in limits.Pmus
        from limit in pmu.Channels
        from name in limit.Channel.Names
        select new
        {
            Pmu = $"{pmu.Pmu}",
            Channel = name,
            Checked = limit.IsChecked,
            UsualPerUnit = limit.Usual,
            LeastLiePerUnit = limit.LeastLie,
        };
}
