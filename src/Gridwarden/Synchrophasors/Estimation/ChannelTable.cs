using System.Globalization;
using System.Text.RegularExpressions;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;
using static Gridwarden.Grids.GridReferences;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>
/// The table of channels: <c>pmu</c>, <c>channel</c>, <c>bus</c>, and optionally <c>branch</c>, <c>factor</c>, <c>shift</c>,
/// <c>kv</c>.
/// </summary>
internal static partial class ChannelTable
{
    private static readonly Column Pmu = new("pmu", "idcode", "pmu id", "id");
    private static readonly Column Name = new("channel", "channel name", "phasor");
    private static readonly Column Branch = new("branch", "branch number");
    private static readonly Column Factor = new("factor");
    private static readonly Column Shift = new("shift", "shift degrees");
    private static readonly Column Kv = new("kv", "base kv");

    // A draft has these, to help whoever fills it in.
    private static readonly Column Kind = new("kind");
    private static readonly Column Station = new("station");

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits { get; }

    /// <exception cref="InputException">A row is bad, repeats a channel or names a branch that is not at its bus.</exception>
    public static ImmutableArray<ChannelRow> Read(InputSource source, Grid grid)
    {
        Dictionary<(int, string), int> lines = [];
        var rows = Table.Read(source, [Pmu, Name, BusColumn], [Branch, Factor, Shift, Kv, Kind, Station], row =>
        {
            if (!row.Has(BusColumn) && !row.Has(Branch))
            {
                return null;
            }

            var channel = ChannelOf(row, grid) with { Place = source.Problem(row.Line, "") };
            var key = (channel.Pmu, channel.Name.ToUpperInvariant());
            return lines.TryAdd(key, row.Line)
                ? channel
                : throw row.Error($"PMU {channel.Pmu}'s channel {Words.Quote(channel.Name)} is already on line {lines[key]}.");
        });
        if (lines.Count == 0)
        {
            throw source.Error(null, "no channel has a bus. Fill in the bus of each channel to be used, and for a current its branch.");
        }

        if (rows.Count > lines.Count)
        {
            source.Warn(null, $"{Words.Count(rows.Count - lines.Count, "channel")} without a bus will not be used.");
        }

        return [.. rows.OfType<ChannelRow>()];
    }

    public static void Write(TextWriter writer, IEnumerable<Channel> channels)
    {
        writer.WriteLine("pmu,channel,bus,branch");
        foreach (var channel in channels)
        {
            writer.WriteLine(Invariant($"{channel.Pmu},{Csv.Cell(channel.Name)},{channel.Bus},{channel.Branch}"));
        }
    }

    /// <summary>
    /// A row for each phasor. With a grid, a bus is filled in where the station's name gives just one, and a branch where the
    /// bus has just one.
    /// </summary>
    public static void WriteDraft(TextWriter writer, IEnumerable<PmuConfiguration> pmus, Grid? grid)
    {
        writer.WriteLine("pmu,channel,bus,branch,kind,station");
        var byName = grid?.Buses.Where(bus => bus.Name is not null).ToLookup(bus => Column.Key(bus.Name!), bus => bus.Number);
        foreach (var pmu in pmus.DistinctBy(pmu => pmu.Id))
        {
            var bus = grid is null ? null : BusOf(pmu.Station, grid, byName!);
            int? onlyBranch = bus is { } number && grid!.Topology.BranchesAt(grid.IndexOf(number)) is [var only] ? only + 1 : null;
            foreach (var phasor in pmu.Phasors)
            {
                var (branch, kind) = phasor.Kind == PhasorKind.Current ? (onlyBranch, "current") : (null, "voltage");
                writer.WriteLine(Invariant($"{pmu.Id},{Csv.Cell(phasor.Name)},{bus},{branch},{kind},{Csv.Cell(pmu.Station)}"));
            }
        }
    }

    private static int? BusOf(string station, Grid grid, ILookup<string, int> byName)
    {
        if (byName[Column.Key(station)].ToArray() is [var named])
        {
            return named;
        }

        if (Digits.Matches(station) is not [var digits])
        {
            return null;
        }

        return int.TryParse(digits.Value, CultureInfo.InvariantCulture, out var bus) && grid.HasBus(bus) ? bus : null;
    }

    private static ChannelRow ChannelOf(Row row, Grid grid)
    {
        var pmu = row.Integer(Pmu) is >= 0 and <= ushort.MaxValue and var id ? id : throw row.Bad(Pmu, "an IDCODE from 0 to 65535");
        var bus = row.PmuBus(grid);
        var factor = row.Has(Factor) ? row.Number(Factor) : 1;
        if (factor == 0)
        {
            throw row.Bad(Factor, "a number other than 0");
        }
        return new ChannelRow(pmu, PhasorTable.Unescaped(row.Identifier(Name)), bus, row.Has(Branch) ? BranchAt(row, grid, bus) : null)
        {
            Correction = factor * Phasor.Turn(row.Has(Shift) ? row.Number(Shift) : 0),
            BaseKv = row.Has(Kv) ? NominalKv(row) : null,
        };
    }

    private static double NominalKv(Row row) => row.Number(Kv) is > 0 and var kv ? kv : throw row.Bad(Kv, "a nominal voltage above 0");

    private static int BranchAt(Row row, Grid grid, int bus)
    {
        var number = row.Integer(Branch);
        return grid.WhyNotLeaving(bus, number) is { } cause ? throw row.Error(cause) : number;
    }
}
