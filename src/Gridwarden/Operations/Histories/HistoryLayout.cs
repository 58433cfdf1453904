using System.Globalization;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Operations.Histories;

/// <summary>Matches a history's headings to a grid's elements.</summary>
internal sealed class HistoryLayout
{
    private readonly Table table;
    private readonly Grid grid;

    /// <summary>For each kind, the position of the column for each element's index.</summary>
    private readonly Dictionary<ColumnKind, Dictionary<int, int>> found = ColumnKind.All.ToDictionary(
        kind => kind,
        _ => new Dictionary<int, int>()
    );
    private readonly List<string> foreign = [];
    private readonly List<string> repeated = [];
    private readonly List<string> ignored = [];

    /// <exception cref="InputException">The history does not fit the grid.</exception>
    public HistoryLayout(Table table, Grid grid, int timePosition)
    {
        (this.table, this.grid) = (table, grid);
        foreach (var (position, heading) in table.Headings.Index().Where(entry => entry.Index != timePosition && entry.Item != ""))
        {
            Match(heading, position);
        }

        InputException.ThrowIfAny(Misfits().Select(misfit => table.Source.Problem(table.HeaderLine, misfit)));
        foreach (var kind in ColumnKind.All.Where(kind => found[kind].Count > 0))
        {
            if (Missing(kind, index => kind.IsNeeded(grid, index)) is [_, ..] missing)
            {
                Warn($"ignored every '{kind.Name}' column, for want of {Words.List(missing, most: 6)}.");
                found[kind].Clear();
            }
        }

        var hasOutputs = found[ColumnKind.Generation].Count > 0;
        if (hasOutputs && Missing(ColumnKind.Generation, unit => !ColumnKind.IsIdle(grid, unit)) is [_, ..] unknown)
        {
            Warn($"for want of {Words.List(unknown, most: 6)}, those outputs are taken as unknown.");
        }

        if (ignored.Count > 0)
        {
            Warn($"ignored the {Words.Named("column", ignored, most: 6)}.");
        }
    }

    /// <summary>The position of the column for each element's index.</summary>
    public Dictionary<int, int> this[ColumnKind kind] => found[kind];

    private void Match(string heading, int position)
    {
        var parts = heading.Split(':', StringSplitOptions.TrimEntries);
        var kind = Array.Find(ColumnKind.All, kind => kind.Name.Equals(parts[0], StringComparison.OrdinalIgnoreCase));

        // A detector of format version 1 has no DC lines, whatever its grid's file had.
        if (kind is null || parts.Length != 2 || (kind == ColumnKind.DcFlow && grid.DcLines.IsEmpty))
        {
            ignored.Add(Words.Quote(heading));
        }
        else if (!int.TryParse(parts[1], CultureInfo.InvariantCulture, out var id) || kind.IndexOf(grid, id) is not { } index)
        {
            foreign.Add(Words.Quote(heading));
        }
        else if (!found[kind].TryAdd(index, position))
        {
            repeated.Add(Words.Quote(heading));
        }
    }

    private IEnumerable<string> Misfits()
    {
        if (foreign.Count > 0)
        {
            yield return $"the history does not fit {grid.Name}, which has no element for the {Words.Named("column", foreign, most: 6)}.";
        }

        if (repeated.Count > 0)
        {
            yield return $"the header repeats the {Words.Named("column", repeated, most: 6)}.";
        }

        if (Missing(ColumnKind.Load, bus => ColumnKind.Load.IsNeeded(grid, bus)) is [_, ..] loads)
        {
            yield return $"the history does not fit {grid.Name}: it lacks the {Words.Named("column", loads, most: 6)}.";
        }

        if (found[ColumnKind.Flow].Count == 0 && Missing(ColumnKind.Flow, grid.IsClosed) is [_, ..] flows)
        {
            yield return $"the history does not fit {grid.Name}: it lacks the {Words.Named("column", flows, most: 6)}. "
                + "It needs at least one.";
        }
    }

    private string[] Missing(ColumnKind kind, Func<int, bool> isExpected) =>
        [
            .. Enumerable
                .Range(0, kind.Count(grid))
                .Where(index => isExpected(index) && !found[kind].ContainsKey(index))
                .Select(index => $"'{kind.Heading(grid, index)}'"),
        ];

    private void Warn(string message) => table.Source.Warn(table.HeaderLine, message);
}
