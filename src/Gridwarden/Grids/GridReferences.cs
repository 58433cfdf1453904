using Gridwarden.Input;

namespace Gridwarden.Grids;

/// <summary>Finds the buses, lines and generators that other tables name: by number, or as <see cref="ElementNames"/> does.</summary>
internal static class GridReferences
{
    public static readonly Column BusColumn = new(
        "bus",
        "bus number",
        "bus no",
        "bus id",
        "bus_i",
        "node",
        "bus name",
        "mrid",
        "substation"
    );
    public static readonly Column FromColumn = new("from", "from bus", "fbus", "bus from");
    public static readonly Column ToColumn = new("to", "to bus", "tbus", "bus to");
    public static readonly Column CircuitColumn = new("circuit", "ckt", "circuit id");
    public static readonly Column BranchColumn = new("branch", "branch name", "branch id", "line", "line name");
    public static readonly Column GeneratorColumn = new("generator", "gen", "unit", "generator name", "unit name");

    /// <summary>The number of a bus in service.</summary>
    public static int Bus(this Row row, Column column, Grid grid)
    {
        var number = row.BusNumber(column, grid);
        return grid.WhyNotInService(number) is { } cause ? throw row.Error(cause) : number;
    }

    /// <summary>The number of the bus that a cell names. A number is passed on even if the grid has no such bus.</summary>
    public static int BusNumber(this Row row, Column column, Grid grid)
    {
        var text = row.Text(column);
        var named = grid.Names.FindByName(Element.Bus, text);
        if (row.HeadingOf(column) is "busname" or "mrid" or "substation")
        {
            // Under such a heading, even a number is a name.
            named = row.HeadingOf(column) == "substation" ? grid.Names.FindSubstation(text) : named;
            return grid.Buses[named.Index ?? throw row.Error(named.Problem!)].Number;
        }

        if (!row.IsNumber(column))
        {
            return grid.Buses[grid.Names.Find(Element.Bus, text).Index ?? throw row.Error(NotFound(row, column, named))].Number;
        }

        var number = row.Integer(column);
        if (named.Index is not { } index || grid.Buses[index].Number == number)
        {
            return number;
        }

        // Where the numbers are ours and not the file's, a name that is a number is at least as likely to be meant.
        var namesake = grid.Buses[index];
        if (namesake.StableId is not { } id)
        {
            return number;
        }

        if (!grid.HasBus(number))
        {
            return namesake.Number;
        }

        row.Warn($"{number} is taken as a bus's number. For the bus that has it as its name, write {namesake.Number} or its id, {id}.");
        return number;
    }

    /// <summary>The number of a bus at which a PMU can stand.</summary>
    public static int PmuBus(this Row row, Grid grid)
    {
        var number = row.Bus(BusColumn, grid);
        return grid.Buses[grid.IndexOf(number)].IsStarPoint ? throw row.Error(StarPoint(number)) : number;
    }

    /// <summary>The index of a bus at which a PMU can stand, for a number that came from no file.</summary>
    public static int RequirePmuBus(this Grid grid, int number)
    {
        var index = grid.RequireBus(number);
        return grid.Buses[index].IsStarPoint ? throw new InputException(StarPoint(number)) : index;
    }

    /// <summary>The index of a bus in service, for a number that came from no file.</summary>
    public static int RequireBus(this Grid grid, int number) =>
        grid.WhyNotInService(number) is { } cause ? throw new InputException(cause) : grid.IndexOf(number);

    /// <summary>
    /// The indices of the branches that a row names. By its two ends, either way round, that is every parallel circuit, or
    /// the one that the circuit column names. A row without ends names one branch, or the windings of one transformer.
    /// </summary>
    public static int[] Line(this Row row, Grid grid)
    {
        if (row.Has(BranchColumn) && !row.Has(FromColumn) && !row.Has(ToColumn))
        {
            var match = grid.Names.Find(Element.Branch, row.Text(BranchColumn));
            return match.Problem is null || AreOneTransformer(grid, match.Candidates) ? match.Candidates : throw row.Error(match.Problem);
        }

        var (from, to) = (row.BusNumber(FromColumn, grid), row.BusNumber(ToColumn, grid));
        var circuits = grid.BranchesBetween(from, to);
        if (circuits.Length == 0)
        {
            throw row.Error($"the grid has no line {from}-{to}. {Hint(grid, from, to)}");
        }

        if (!row.Has(CircuitColumn))
        {
            // Beside the ends, a name picks its own circuit. Any other text there is the user's own label.
            var labelled = row.Has(BranchColumn) ? grid.Names.FindByName(Element.Branch, row.Text(BranchColumn)).Candidates : [];
            return circuits.Intersect(labelled).ToArray() is [_, ..] picked ? picked : circuits;
        }

        var (circuit, names) = (row.Identifier(CircuitColumn), Array.ConvertAll(circuits, grid.Names.CircuitOf));
        var named = circuits.Where((_, at) => names[at].Equals(circuit, StringComparison.OrdinalIgnoreCase)).ToArray();
        if (named.Length == 0)
        {
            named = [.. grid.Names.FindByName(Element.Branch, circuit).Candidates.Intersect(circuits)];
        }

        return named.Length > 0
            ? named
            : throw row.Error($"line {from}-{to} has no circuit {Words.Quote(circuit)}. It has {Words.Named("circuit", names)}.");
    }

    /// <summary>Why a current cannot be measured from a bus into a branch, if it cannot. Both go by their numbers.</summary>
    public static string? WhyNotLeaving(this Grid grid, int bus, int branch)
    {
        if (branch < 1 || branch > grid.Branches.Length)
        {
            return $"there is no branch {branch}. The grid has {grid.Branches.Length}, counted from 1 in the order of its file.";
        }

        var line = grid.Branches[branch - 1];
        if (line.From != line.To && (line.From == bus || line.To == bus))
        {
            return null;
        }

        int[] attached = [.. grid.Topology.BranchesAt(grid.IndexOf(bus)).Select(index => index + 1)];
        return $"{grid.DescribeBranch(branch - 1)} does not leave bus {bus}, which has {Words.Named("branch", attached)}.";
    }

    /// <summary>The index of the generator that a row names, by its position from 1 or otherwise.</summary>
    public static int Generator(this Row row, Grid grid)
    {
        if (!row.IsNumber(GeneratorColumn))
        {
            var match = grid.Names.Find(Element.Generator, row.Text(GeneratorColumn));
            return match.Index ?? throw row.Error(NotFound(row, GeneratorColumn, match));
        }

        var number = row.Integer(GeneratorColumn);
        if (number >= 1 && number <= grid.Generators.Length)
        {
            return number - 1;
        }

        var named = grid.Names.FindByName(Element.Generator, row.Text(GeneratorColumn));
        var cause = $"there is no generator {number}. The grid has {grid.Generators.Length}, counted from 1 in the order of its file.";
        return named.Index ?? throw row.Error(cause);
    }

    private static string NotFound(Row row, Column column, NameMatch match) =>
        match.IsAmbiguous ? match.Problem! : row.Bad(column, "a whole number, or a name or id that the grid has").Problems[0].Message;

    private static bool AreOneTransformer(Grid grid, int[] branches) =>
        branches.Select(branch => grid.Ends[branch].To).Distinct().ToList() is [var middle] && grid.Buses[middle].IsStarPoint;

    private static string? WhyNotInService(this Grid grid, int number)
    {
        if (!grid.HasBus(number))
        {
            return $"the grid has no bus {number}.";
        }

        return grid.Buses[grid.IndexOf(number)].InService ? null : $"bus {number} is out of service (type 4).";
    }

    private static string StarPoint(int number) =>
        $"bus {number} is the star point inside a three-winding transformer, which is no place for a PMU.";

    private static string Hint(Grid grid, int from, int to)
    {
        if (!grid.HasBus(from) || !grid.HasBus(to))
        {
            return $"It has no bus {(grid.HasBus(from) ? to : from)}.";
        }

        return $"Bus {from} is joined to {Words.List(grid.NeighboursOf(from))}.";
    }
}
