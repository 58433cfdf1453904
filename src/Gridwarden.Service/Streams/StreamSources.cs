using System.Text.RegularExpressions;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Service.Streams;

/// <summary>Reads what the settings say of the PMUs' live data.</summary>
internal static partial class StreamSetup
{
    [GeneratedRegex("(?<=[?&]config=)[^&]*")]
    private static partial Regex ConfigurationFile { get; }

    /// <summary>A PMU's IDCODE is its id in the table. If the two files disagreed on it, the advice would be for another PMU.</summary>
    /// <exception cref="InputException">It is no calibration, or does not fit the table of PMUs.</exception>
    public static StreamCalibration ReadCalibration(InputSource file, IReadOnlyList<Pmu> pmus)
    {
        var (calibration, table) = (StreamCalibration.Load(file), pmus.ToDictionary(pmu => pmu.Id));
        var buses = calibration.Learned.Channels.ToLookup(channel => IdOf(channel.Pmu), channel => channel.Bus);
        string[] unknown = [.. buses.Select(pmu => pmu.Key).Except(table.Keys)];
        if (unknown.Length == buses.Count)
        {
            throw file.Error(
                null,
                $"the table of PMUs has none of its {Words.Named("IDCODE", unknown, most: 4)}. Give them as its column 'id'."
            );
        }

        InputException.ThrowIfAny(
            buses
                .Where(pmu => table.ContainsKey(pmu.Key) && !pmu.Contains(table[pmu.Key].Bus))
                .Select(pmu => file.Problem(null, $"PMU {pmu.Key} is at bus {pmu.First()} here, but at {table[pmu.Key].Bus} in the table."))
        );
        if (unknown.Length > 0)
        {
            file.Warn(null, $"the table of PMUs lacks {Words.Named("PMU", unknown)}. A lie there raises an alarm, but gets no advice.");
        }

        return calibration;
    }

    /// <summary>Nothing is connected until it is read, which can be done once.</summary>
    /// <exception cref="InputException">An address is malformed.</exception>
    public static PhasorFeed NewFeed(SiteSettings settings)
    {
        string Resolved(Match path) => Uri.EscapeDataString(settings.Resolve(Uri.UnescapeDataString(path.Value)));
        var sources = settings.Streams!.Sources.Select(source => ConfigurationFile.Replace(source, Resolved));
        return PhasorFeed.Live(sources, TimeSpan.FromSeconds(settings.Streams.WaitSeconds));
    }

    public static string IdOf(int idCode) => Invariant($"{idCode}");
}
