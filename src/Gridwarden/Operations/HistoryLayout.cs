using System.Globalization;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Operations;

/// <summary>A family of history columns, such as <c>load:BUS</c>.</summary>
/// <param name="Name">What stands before the colon.</param>
/// <param name="Element">What the number after the colon counts.</param>
/// <param name="IsRequired">Whether a history must have the family.</param>
/// <param name="IsNeeded">Whether the family is incomplete without some element's column.</param>
internal sealed record Family(string Name, Element Element, bool IsRequired, Func<Grid, int, bool> IsNeeded)
{
    public static readonly Family Load = new("load", Element.Bus, true, (grid, bus) =>
        grid.Buses[bus] is { InService: true, LoadMw: not 0 }
    );
    public static readonly Family Flow = new("flow", Element.Branch, true, (grid, branch) => grid.IsClosed(branch));
    public static readonly Family Generation = new("gen", Element.Generator, false, (grid, unit) => grid.IsRunning(unit));
    public static readonly Family On = new("on", Element.Generator, false, (_, _) => false);
    public static readonly Family Status = new("status", Element.Branch, false, (_, _) => false);
    public static readonly Family ReactiveLoad = new("qload", Element.Bus, false, (grid, bus) =>
        grid.Buses[bus] is { InService: true, LoadMvar: not 0 }
    );
    public static readonly Family Voltage = new("vm", Element.Bus, false, (grid, bus) => grid.Buses[bus].InService);
    public static readonly Family Angle = new("va", Element.Bus, false, (grid, bus) => grid.Buses[bus].InService);
    public static readonly Family[] All = [Load, Flow, Generation, On, Status, ReactiveLoad, Voltage, Angle];

    public int Count(Grid grid) =>
        Element switch
        {
            Element.Bus => grid.Buses.Length,
            Element.Branch => grid.Branches.Length,
            _ => grid.Generators.Length,
        };

    public string Heading(Grid grid, int index) => $"{Name}:{(Element == Element.Bus ? grid.Buses[index].Number : index + 1)}";

    public int? IndexOf(Grid grid, int id) =>
        Element == Element.Bus ? (grid.HasBus(id) ? grid.IndexOf(id) : null)
        : id >= 1 && id <= Count(grid) ? id - 1
        : null;
}

/// <summary>Matches a history's headings to a grid's elements.</summary>
internal static class HistoryLayout
{
    /// <summary>For each complete family, the position of each of its columns and the index of its element.</summary>
    /// <exception cref="InputException">The history does not fit the grid.</exception>
    public static Dictionary<Family, (int Position, int Index)[]> Of(Table table, Grid grid, int timePosition)
    {
        var found = Family.All.ToDictionary(family => family, _ => new Dictionary<int, int>());
        List<string> foreign = [],
            repeated = [],
            ignored = [],
            misfits = [];
        foreach (var (position, heading) in table.Headings.Index().Where(entry => entry.Index != timePosition && entry.Item != ""))
        {
            var parts = heading.Split(':', StringSplitOptions.TrimEntries);
            var family = Array.Find(Family.All, family => family.Name.Equals(parts[0], StringComparison.OrdinalIgnoreCase));
            if (family is null || parts.Length != 2)
            {
                ignored.Add(Words.Quote(heading));
            }
            else if (!int.TryParse(parts[1], CultureInfo.InvariantCulture, out var id) || family.IndexOf(grid, id) is not { } index)
            {
                foreign.Add(Words.Quote(heading));
            }
            else if (!found[family].TryAdd(index, position))
            {
                repeated.Add(Words.Quote(heading));
            }
        }

        if (foreign.Count > 0)
        {
            misfits.Add($"the history does not fit {grid.Name}, which has no element for the {Words.Named("column", foreign, most: 6)}.");
        }

        if (repeated.Count > 0)
        {
            misfits.Add($"the header repeats the {Words.Named("column", repeated, most: 6)}.");
        }

        foreach (var family in Family.All.Where(family => family.IsRequired || found[family].Count > 0))
        {
            string[] missing =
            [
                .. Enumerable
                    .Range(0, family.Count(grid))
                    .Where(index => family.IsNeeded(grid, index) && !found[family].ContainsKey(index))
                    .Select(index => $"'{family.Heading(grid, index)}'"),
            ];
            if (missing.Length > 0 && family.IsRequired)
            {
                misfits.Add($"the history does not fit {grid.Name}: it lacks the {Words.Named("column", missing, most: 6)}.");
            }
            else if (missing.Length > 0)
            {
                table.Source.Warn(table.HeaderLine, $"ignored every '{family.Name}' column, for want of {Words.List(missing, most: 6)}.");
                found[family].Clear();
            }
        }

        InputException.ThrowIfAny(misfits.Select(misfit => table.Source.Problem(table.HeaderLine, misfit)));
        if (ignored.Count > 0)
        {
            table.Source.Warn(table.HeaderLine, $"ignored the {Words.Named("column", ignored, most: 6)}.");
        }

        return found.ToDictionary(family => family.Key, family => family.Value.Select(column => (column.Value, column.Key)).ToArray());
    }
}
