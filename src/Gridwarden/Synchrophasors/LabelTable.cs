using Gridwarden.Input;
using Gridwarden.Synchrophasors.Scoring;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors;

/// <summary>
/// The table of labels: <c>start</c>, <c>end</c>, <c>kind</c>, <c>attack</c>, and optionally <c>recording</c>, <c>pmus</c>,
/// <c>branch</c> and <c>size</c>.
/// </summary>
public static class LabelTable
{
    private static readonly Column Recording = new("recording");
    private static readonly Column Start = new("start");
    private static readonly Column End = new("end");
    private static readonly Column Kind = new("kind");
    private static readonly Column Attack = new("attack");
    private static readonly Column Pmus = new("pmus", "pmu");
    private static readonly Column Branch = new("branch");
    private static readonly Column Size = new("size");

    /// <summary>Reads the labels of one recording, in the order of their starts.</summary>
    /// <param name="source">The table.</param>
    /// <param name="recording">Which rows to take, if the table has those of several recordings.</param>
    /// <exception cref="InputException">A row is bad, or it is not clear which recording is meant.</exception>
    public static ImmutableArray<StreamLabel> Read(InputSource source, string? recording = null)
    {
        var rows = Table.Read(
            source,
            [Start, End, Kind, Attack],
            [Recording, Pmus, Branch, Size],
            row => (Recording: row.Has(Recording) ? row.Identifier(Recording) : "", Label: LabelOf(row))
        );
        var parts = rows.ToLookup(row => row.Recording, row => row.Label, StringComparer.OrdinalIgnoreCase);
        var names = Words.List(parts.Select(part => Words.Quote(part.Key)));
        if (recording is null && parts.Count > 1)
        {
            throw source.Error(null, $"these are the labels of several recordings: {names}. Say which is meant, with --recording.");
        }

        if (recording is not null && !parts.Contains(recording))
        {
            throw source.Error(null, $"no row has {Words.Quote(recording)} under 'recording'. The rows have {names}.");
        }

        return [.. (recording is null ? rows.Select(row => row.Label) : parts[recording]).OrderBy(label => label.Start)];
    }

    internal static void Write(TextWriter writer, string recording, IEnumerable<StreamLabel> labels)
    {
        writer.WriteLine("recording,start,end,kind,attack,pmus,branch,size");
        foreach (var label in labels)
        {
            writer.WriteLine(
                $"{Csv.Cell(recording)},{FrameCells.Stamp(label.Start)},{FrameCells.Stamp(label.End)},{Csv.Cell(label.Kind)},"
                    + Invariant($"{(label.IsAttack ? 1 : 0)},{FrameCells.PmuList(label.Pmus)},{label.Branch},{label.Size:G6}")
            );
        }
    }

    private static StreamLabel LabelOf(Row row)
    {
        var label = new StreamLabel(row.Stamp(Start), row.Stamp(End), PhasorTable.Unescaped(row.Text(Kind)), row.Flag(Attack))
        {
            Pmus = row.PmuList(Pmus),
            Branch = row.IsMissing(Branch) ? null : row.Integer(Branch),
            Size = row.IsMissing(Size) ? null : row.Number(Size),
        };
        return label.End >= label.Start ? label : throw row.Error("this label ends before it starts.");
    }
}
