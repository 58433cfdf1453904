using System.Globalization;
using System.Text.RegularExpressions;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>A channels table for the user to finish, with a row for each phasor of a source.</summary>
internal static partial class ChannelDraft
{
    // Two streams' samples may be some frames apart, in which a steady flow moves by less than this.
    private const double SameReading = 0.05;

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits { get; }

    /// <summary>With a grid, a bus is filled in where the station's name gives just one, and a branch where the bus has just one.</summary>
    public static void Write(TextWriter writer, IEnumerable<PmuContents> pmus, Grid? grid)
    {
        var devices = pmus.GroupBy(pmu => pmu.Configuration.Id).SelectMany(Devices).ToList();
        var repeated = devices.CountBy(copies => copies[0].Configuration.Id).Where(code => code.Value > 1).ToDictionary();
        writer.WriteLine($"pmu,channel,bus,branch,kind,station,phase,note{(repeated.Count > 0 ? ",stream" : "")}");
        var byName = grid?.Buses.Where(bus => bus.Name is not null).ToLookup(bus => Column.Key(bus.Name!), bus => bus.Number);
        foreach (var copies in devices)
        {
            var pmu = copies[0].Configuration;
            var streams = repeated.ContainsKey(pmu.Id) ? string.Join(' ', copies.Select(copy => copy.Stream.Id).Distinct()) : "";
            var bus = grid is null ? null : BusOf(pmu.Station, grid, byName!);
            int? onlyBranch = bus is { } number && grid!.Topology.BranchesAt(grid.IndexOf(number)) is [var only] ? only + 1 : null;
            foreach (var (phasor, role) in pmu.Phasors.Zip(PhaseRecognition.Of(pmu, copies[0].Sample)))
            {
                var isCurrent = phasor.Kind == PhasorKind.Current;
                var place = role.IsUsed ? Invariant($"{bus},{(isCurrent ? onlyBranch : null)}") : ",";
                writer.WriteLine(
                    Invariant($"{pmu.Id},{Csv.Cell(phasor.Name)},{place},{(isCurrent ? "current" : "voltage")},")
                        + $"{Csv.Cell(pmu.Station)},{role.Phase},{Csv.Cell(role.Note)}{(repeated.Count > 0 ? "," : "")}{streams}"
                );
            }
        }
    }

    /// <summary>Sorts the blocks with one IDCODE into devices, each with its copies in other streams.</summary>
    private static List<List<PmuContents>> Devices(IEnumerable<PmuContents> sameCode)
    {
        List<List<PmuContents>> devices = [];
        foreach (var block in sameCode)
        {
            if (devices.Find(copies => IsCopy(block, copies[0])) is { } device)
            {
                device.Add(block);
            }
            else
            {
                devices.Add([block]);
            }
        }

        return devices;
    }

    /// <summary>Devices that were left at their defaults have the same names too, but other currents.</summary>
    private static bool IsCopy(PmuContents one, PmuContents other)
    {
        var sizes = (one.Sample ?? []).Zip(other.Sample ?? [], (first, second) => (First: first.Magnitude, Second: second.Magnitude));
        return one.Configuration.Station == other.Configuration.Station
            && 2 * sizes.Count(size => Math.Abs(size.First - size.Second) > SameReading * size.First) < Math.Max(1, sizes.Count());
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
}
