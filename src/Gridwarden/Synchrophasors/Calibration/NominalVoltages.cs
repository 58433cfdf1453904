using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Estimation;
using MathNet.Numerics.Statistics;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>Finds the base kV of each PMU's bus. Many published cases have none, and then it is judged from the recording.</summary>
internal static class NominalVoltages
{
    // Levels closer than this are one level: a bus runs within a few per cent of its stored voltage.
    private const double SameLevel = 1.15;

    /// <param name="grid">Its own figure comes second to the table's.</param>
    /// <param name="channels">The table.</param>
    /// <param name="measuredVolts">The usual line-to-neutral volts at the buses that have a voltage channel, by number.</param>
    /// <param name="notes">Gets a sentence if any is judged.</param>
    public static Dictionary<int, double> Of(
        Grid grid,
        IReadOnlyList<ChannelRow> channels,
        Dictionary<int, double> measuredVolts,
        List<string> notes
    )
    {
        Dictionary<int, double> levels = [];
        foreach (var atBus in channels.GroupBy(channel => channel.Bus))
        {
            var kv = atBus.Max(channel => channel.BaseKv) ?? grid.Buses[grid.IndexOf(atBus.Key)].BaseKv;
            if (kv > 0)
            {
                levels[atBus.Key] = kv;
            }
        }

        var unknown = measuredVolts
            .Where(bus => !levels.ContainsKey(bus.Key) && bus.Value > 0)
            .Select(bus => (Bus: bus.Key, Kv: bus.Value / Phasor.BaseVolts(1) / Math.Max(0.5, grid.Buses[grid.IndexOf(bus.Key)].Voltage)));
        foreach (var level in Levels([.. unknown.OrderBy(bus => bus.Kv)]))
        {
            var kv = level.Select(bus => bus.Kv).Median();
            level.ForEach(bus => levels[bus.Bus] = kv);
            var buses = Words.Named("bus", [.. level.Select(bus => bus.Bus).Order()], most: 6);
            notes.Add(
                Invariant($"The grid gives no nominal voltage for {buses}, so {kv:0.#} kV was judged from the recording. ")
                    + "A column 'kv' in the channels table sets it."
            );
        }

        InputException.ThrowIfAny(
            from channel in channels
            where !levels.ContainsKey(channel.Bus)
            select channel.Problem($"the grid gives no nominal voltage for bus {channel.Bus}. Add it in a column 'kv'.")
        );
        return levels;
    }

    private static List<List<(int Bus, double Kv)>> Levels(List<(int Bus, double Kv)> rising)
    {
        List<List<(int Bus, double Kv)>> levels = [];
        foreach (var bus in rising)
        {
            if (levels.Count == 0 || bus.Kv > SameLevel * levels[^1][^1].Kv)
            {
                levels.Add([]);
            }

            levels[^1].Add(bus);
        }

        return levels;
    }
}
