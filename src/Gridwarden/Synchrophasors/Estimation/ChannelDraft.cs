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
    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits { get; }

    /// <summary>With a grid, a bus is filled in where the station's name gives just one, and a branch where the bus has just one.</summary>
    public static void Write(TextWriter writer, IEnumerable<PmuContents> pmus, Grid? grid)
    {
        writer.WriteLine("pmu,channel,bus,branch,kind,station,phase,note");
        var byName = grid?.Buses.Where(bus => bus.Name is not null).ToLookup(bus => Column.Key(bus.Name!), bus => bus.Number);
        foreach (var contents in pmus.DistinctBy(pmu => pmu.Configuration.Id))
        {
            var pmu = contents.Configuration;
            var bus = grid is null ? null : BusOf(pmu.Station, grid, byName!);
            int? onlyBranch = bus is { } number && grid!.Topology.BranchesAt(grid.IndexOf(number)) is [var only] ? only + 1 : null;
            foreach (var (phasor, role) in pmu.Phasors.Zip(PhaseRecognition.Of(pmu, contents.Sample)))
            {
                var isCurrent = phasor.Kind == PhasorKind.Current;
                var place = role.IsUsed ? Invariant($"{bus},{(isCurrent ? onlyBranch : null)}") : ",";
                writer.WriteLine(
                    Invariant($"{pmu.Id},{Csv.Cell(phasor.Name)},{place},{(isCurrent ? "current" : "voltage")},")
                        + $"{Csv.Cell(pmu.Station)},{role.Phase},{Csv.Cell(role.Note)}"
                );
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
}
