using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Synchrophasors.Calibration;

namespace Gridwarden.Service.Tables;

/// <summary>The calibration of the PMUs' live data, held against the site's table of PMUs.</summary>
internal static class SiteCalibration
{
    /// <summary>A PMU's IDCODE is its id in the table. If the two files disagreed on it, the advice would be for another PMU.</summary>
    /// <exception cref="InputException">It is no calibration, or does not fit the table of PMUs.</exception>
    public static StreamCalibration Read(InputSource file, IReadOnlyList<Pmu> pmus)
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

    public static string IdOf(int idCode) => Invariant($"{idCode}");
}
