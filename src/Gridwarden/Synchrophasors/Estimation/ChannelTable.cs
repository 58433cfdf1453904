using System.Globalization;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Sources;
using static Gridwarden.Grids.GridReferences;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>
/// The table of channels: <c>pmu</c>, <c>channel</c>, <c>bus</c>, and optionally <c>branch</c>, <c>phase</c>, <c>factor</c>,
/// <c>shift</c>, <c>kv</c>, <c>stream</c>.
/// </summary>
internal static class ChannelTable
{
    private static readonly Column Pmu = new("pmu", "idcode", "pmu id", "id");
    private static readonly Column Name = new("channel", "channel name", "phasor");
    private static readonly Column Branch = new("branch", "branch number");
    private static readonly Column Phase = new("phase", "phases", "ph");
    private static readonly Column Stream = new("stream", "stream id", "stream idcode");
    private static readonly Column Factor = new("factor");
    private static readonly Column Shift = new("shift", "shift degrees");
    private static readonly Column Kv = new("kv", "base kv");
    private static readonly Column Station = new("station");

    // A draft has these, to help whoever fills it in.
    private static readonly Column Kind = new("kind");
    private static readonly Column Note = new("note");

    /// <exception cref="InputException">A row is bad or repeated, its branch is not at its bus, or a phase is missing.</exception>
    public static ImmutableArray<ChannelRow> Read(InputSource source, Grid grid)
    {
        var rows = Table.Read(source, [Pmu, Name, BusColumn], [Branch, Phase, Factor, Shift, Kv, Stream, Station, Kind, Note], row =>
            row.Has(BusColumn) || row.Has(Branch)
                ? new MarkedRow(ChannelOf(row, grid) with { Place = source.Problem(row.Line, "") }, MarkOf(row))
                : null
        );
        var used = rows.OfType<MarkedRow>().ToList();
        if (used.Count == 0)
        {
            throw source.Error(null, "no channel has a bus. Fill in the bus of each channel to be used, and for a current its branch.");
        }

        if (rows.Count > used.Count)
        {
            source.Warn(null, $"{Words.Count(rows.Count - used.Count, "channel")} without a bus will not be used.");
        }

        var channels = RepeatedIdCodes.Separate(used.ConvertAll(row => row.Channel));
        InputException.ThrowIfAny(Repeats(channels));
        return CombinePhases([.. used.Zip(channels, (row, channel) => row with { Channel = channel })]);
    }

    /// <summary>With the columns <c>phase</c> and <c>kv</c> only if some channel needs them.</summary>
    public static void Write(TextWriter writer, IEnumerable<ChannelRow> channels)
    {
        var rows = channels.ToList();
        var hasPhases = rows.Exists(channel => !channel.Phases.IsEmpty);
        var hasKv = rows.Exists(channel => channel.BaseKv is not null);
        writer.WriteLine($"pmu,channel,bus,branch{(hasPhases ? ",phase" : "")}{(hasKv ? ",kv" : "")}");
        foreach (var channel in rows)
        {
            foreach (var (name, letter) in channel.Names.Zip("ABC"))
            {
                var phase = !hasPhases ? "" : channel.Phases.IsEmpty ? "," : $",{letter}";
                var kv = hasKv ? Invariant($",{channel.BaseKv}") : "";
                writer.WriteLine(Invariant($"{channel.Pmu},{Csv.Cell(name)},{channel.Bus},{channel.Branch}{phase}{kv}"));
            }
        }
    }

    /// <summary>Makes one channel of each three phases. Where a place has several sets, its first A goes with its first B and C.</summary>
    private static ImmutableArray<ChannelRow> CombinePhases(List<MarkedRow> rows)
    {
        List<ChannelRow> channels = [.. rows.Where(row => row.Mark is null).Select(row => row.Channel)];
        List<InputProblem> problems = [];
        var phases = rows.Where(row => row.Mark is not null);
        foreach (var place in phases.GroupBy(row => (row.Channel.Pmu, row.Channel.Bus, row.Channel.Branch)))
        {
            var byMark = place.ToLookup(row => row.Mark!.Value, row => row.Channel);
            var marks = PhaseNames.Naming([.. place.Select(row => row.Mark!.Value)]);
            var triples = byMark[marks[0]].Zip(byMark[marks[1]], byMark[marks[2]]).ToList();
            channels.AddRange(triples.Select(triple => ChannelRow.OfPhases(triple.First, triple.Second, triple.Third)));
            if (3 * triples.Count < place.Count())
            {
                problems.Add(Incomplete([.. place], marks));
            }
        }

        InputException.ThrowIfAny(problems);
        return [.. channels.OrderBy(channel => channel.Place.Line)];
    }

    private static InputProblem Incomplete(List<MarkedRow> rows, string marks)
    {
        var first = rows[0].Channel;
        var place = first.Branch is { } branch ? $"current from bus {first.Bus} into branch {branch}" : $"voltage at bus {first.Bus}";
        var given = Words.List(rows.Select(row => $"{row.Mark} on line {row.Channel.Place.Line}"), most: 6);
        var lacking = marks.MinBy(mark => rows.Count(row => row.Mark == mark));
        return first.Problem(
            $"PMU {first.Pmu}'s {place} lacks a phase {lacking}: it has {given}. A positive sequence needs {Words.List(marks)} with one "
                + "PMU, bus and branch. Leave 'phase' empty for a channel that is a positive sequence already."
        );
    }

    private static IEnumerable<InputProblem> Repeats(List<ChannelRow> channels) =>
        from same in channels.GroupBy(channel => (channel.Pmu, channel.Name.ToUpperInvariant()))
        from again in same.Skip(1)
        let hint = again.Bus == same.First().Bus ? "" : " If this is another PMU with the same IDCODE, add a column 'stream'."
        select again.Problem($"PMU {again.Pmu}'s channel {Words.Quote(again.Name)} is already on line {same.First().Place.Line}.{hint}");

    private static char? MarkOf(Row row)
    {
        if (!row.Has(Phase) || PhaseNames.IsPositiveSequence(row.Text(Phase)))
        {
            return null;
        }

        return PhaseNames.MarkOf(row.Identifier(Phase))
            ?? throw row.Bad(Phase, "A, B or C (or L1, L2, L3, or R, S, T), or nothing for a positive sequence");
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
            Address = row.Has(Stream) ? AddressOf(row, pmu) : null,
        };
    }

    private static PmuAddress AddressOf(Row row, int idCode)
    {
        var streams = row.Identifier(Stream)
            .Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(text =>
                ushort.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var id)
                    ? (int)id
                    : throw row.Bad(Stream, "a stream's IDCODE from 0 to 65535, or several with spaces between")
            );
        return new(idCode) { Streams = [.. streams], Station = row.Has(Station) ? PhasorTable.Unescaped(row.Identifier(Station)) : null };
    }

    private static double NominalKv(Row row) => row.Number(Kv) is > 0 and var kv ? kv : throw row.Bad(Kv, "a nominal voltage above 0");

    private static int BranchAt(Row row, Grid grid, int bus)
    {
        var number = row.Integer(Branch);
        return grid.WhyNotLeaving(bus, number) is { } cause ? throw row.Error(cause) : number;
    }

    /// <summary>A row, and the letter or digit of its phase if it has one.</summary>
    private sealed record MarkedRow(ChannelRow Channel, char? Mark);
}
