using System.Globalization;
using Gridwarden.Input;

namespace Gridwarden.Grids;

/// <summary>What some text names in a grid.</summary>
/// <param name="Candidates">The indices of the elements that it could mean.</param>
/// <param name="Problem">Why it does not name exactly one, as a sentence. Null if it does.</param>
/// <param name="IsReversed">Whether it gives a line's ends the other way round, so that a flow changes its sign.</param>
internal readonly record struct NameMatch(int[] Candidates, string? Problem, bool IsReversed = false)
{
    /// <summary>The index of the one element that it names, or null.</summary>
    public int? Index => Candidates is [var only] ? only : null;

    public bool IsAmbiguous => Candidates.Length > 1;
}

/// <summary>
/// Finds the element that a table's text means. In order: its number, its stable id, its name, its name in another case,
/// and then for a bus its substation, for a line FROM-TO-CIRCUIT and for a generator BUS-ID. The first way that finds anything decides.
/// </summary>
internal sealed class ElementNames(Grid grid)
{
    // Each hyphen could end a bus's name, so the work is quadratic in their number.
    private const int MostSeparators = 16;

    private readonly Lazy<Labels> buses = new(() => new(grid.Buses.Select(bus => (bus.StableId, bus.Name))));
    private readonly Lazy<Labels> branches = new(() => new(grid.Branches.Select(branch => (branch.StableId, branch.Name))));
    private readonly Lazy<Labels> generators = new(() => new(grid.Generators.Select(unit => (unit.StableId, unit.Name))));
    private readonly Lazy<Labels> dcLines = new(() => new(grid.DcLines.Select(line => (line.StableId, line.Name))));
    private readonly Lazy<ILookup<int, int>> unitsAt = new(() =>
        grid.Generators.Index().ToLookup(unit => unit.Item.Bus, unit => unit.Index)
    );

    private readonly Lazy<ILookup<string, int>> substations = new(() =>
        grid
            .Buses.Index()
            .Where(bus => bus.Item is { Substation: not null, IsStarPoint: false, InService: true })
            .ToLookup(bus => NameText.Fold(bus.Item.Substation!), bus => bus.Index, StringComparer.OrdinalIgnoreCase)
    );

    public NameMatch Find(Element element, string text)
    {
        var name = NameText.Fold(text);
        var found = Named(element, name).Select(index => (Index: index, IsReversed: false)).ToList();
        if (found.Count == 0)
        {
            found = [.. ByBuses(element, name).DistinctBy(match => match.Index)];
        }

        return Match(element, text, [.. found.Select(match => match.Index)]) with
        {
            IsReversed = found is [(_, true)],
        };
    }

    /// <summary>The same for a text that is known not to be a number or a pair of ends.</summary>
    public NameMatch FindByName(Element element, string text) => Match(element, text, Labelled(element, NameText.Fold(text)));

    /// <summary>The bus of a substation that has only one.</summary>
    public NameMatch FindSubstation(string name) =>
        BusesOfSubstation(name) is [_, ..] members
            ? Match(Element.Bus, name, members)
            : new([], $"the grid has no substation {Words.Quote(name)}.");

    /// <summary>The indices of the buses of a substation, without star points. None if there is no such substation.</summary>
    public int[] BusesOfSubstation(string name) => [.. substations.Value[NameText.Fold(name)]];

    /// <summary>What a branch is called among those between the same buses: by its file, or else by its place from 1.</summary>
    public string CircuitOf(int branch)
    {
        var line = grid.Branches[branch];
        return line.Circuit ?? Invariant($"{Array.IndexOf(grid.BranchesBetween(line.From, line.To), branch) + 1}");
    }

    private static string Noun(Element element) => element == Element.DcLine ? "DC line" : element.ToString().ToLowerInvariant();

    private static bool Same(string one, string other) => NameText.Fold(one).Equals(other, StringComparison.OrdinalIgnoreCase);

    /// <summary>Each way to cut a text in two at a separator.</summary>
    private static IEnumerable<(string Head, string Tail)> Cuts(string text) =>
        Enumerable
            .Range(0, text.Length)
            .Where(at => text[at] is '-' or '_')
            .Take(MostSeparators)
            .Select(at => (text[..at].Trim(), text[(at + 1)..].Trim()));

    private NameMatch Match(Element element, string text, int[] candidates) =>
        new(candidates, candidates.Length == 1 ? null : Problem(element, text, candidates));

    private Labels LabelsOf(Element element) =>
        element switch
        {
            Element.Bus => buses.Value,
            Element.Branch => branches.Value,
            Element.Generator => generators.Value,
            Element.DcLine => dcLines.Value,
            _ => throw new ArgumentOutOfRangeException(nameof(element)),
        };

    private int[] Named(Element element, string name)
    {
        var isNumber = int.TryParse(Row.AsIdentifier(name), NumberStyles.None, CultureInfo.InvariantCulture, out var number);
        return element switch
        {
            Element.Bus when isNumber && grid.HasBus(number) => [grid.IndexOf(number)],
            not Element.Bus when isNumber && number >= 1 && number <= LabelsOf(element).Count => [number - 1],
            _ => Labelled(element, name),
        };
    }

    private int[] Labelled(Element element, string name)
    {
        var found = LabelsOf(element).Find(name);
        return found.Length == 0 && element == Element.Bus ? BusesOfSubstation(name) : found;
    }

    private IEnumerable<(int Index, bool IsReversed)> ByBuses(Element element, string name) =>
        from cut in Cuts(name)
        where element != Element.Bus
        from bus in Named(Element.Bus, cut.Head)
        let number = grid.Buses[bus].Number
        from match in element == Element.Generator ? UnitsAt(number, cut.Tail) : LinesFrom(element, number, cut.Tail)
        select match;

    private IEnumerable<(int Index, bool IsReversed)> UnitsAt(int bus, string id) =>
        unitsAt.Value[bus].Where((unit, at) => Same(grid.Generators[unit].Id ?? Invariant($"{at + 1}"), id)).Select(unit => (unit, false));

    /// <summary>The lines from a bus that the rest of a text, TO or TO-CIRCUIT, could mean.</summary>
    private IEnumerable<(int Index, bool IsReversed)> LinesFrom(Element element, int start, string rest) =>
        from cut in Cuts(rest).Prepend((Head: rest, Tail: ""))
        from end in Named(Element.Bus, cut.Head)
        from line in Between(element, start, grid.Buses[end].Number)
        where cut.Tail == "" || Same(line.Circuit, cut.Tail)
        select (line.Index, line.From != start);

    private IEnumerable<(int Index, int From, string Circuit)> Between(Element element, int one, int other)
    {
        if (element == Element.Branch)
        {
            return grid.BranchesBetween(one, other).Select(branch => (branch, grid.Branches[branch].From, CircuitOf(branch)));
        }

        var lines = grid.DcLines.Index().Where(line => Joins(line.Item));
        return lines.Select((line, at) => (line.Index, line.Item.From, Invariant($"{at + 1}")));

        bool Joins(DcLine line) => (line.From, line.To) == (one, other) || (line.From, line.To) == (other, one);
    }

    private string Problem(Element element, string text, int[] candidates)
    {
        if (candidates.Length == 0)
        {
            return $"the grid has no {Noun(element)} {Words.Quote(text)}.";
        }

        int[] numbers = [.. candidates.Select(index => element == Element.Bus ? grid.Buses[index].Number : index + 1)];
        return $"{Words.Quote(text)} is ambiguous: it could be {Noun(element)} {Words.List(numbers, most: 6, conjunction: "or")}. "
            + "Give its number instead.";
    }

    /// <summary>The stable ids and names of one kind of element.</summary>
    private sealed class Labels
    {
        private readonly ILookup<string, int> ids;
        private readonly ILookup<string, (int Index, string Name)> names;

        public Labels(IEnumerable<(string? StableId, string? Name)> elements)
        {
            var all = elements.Index().ToList();
            Count = all.Count;
            ids = all.Where(element => element.Item.StableId is not null)
                .ToLookup(element => IdKey(element.Item.StableId!), element => element.Index, StringComparer.OrdinalIgnoreCase);
            names = all.Where(element => element.Item.Name is not null)
                .Select(element => (element.Index, Name: NameText.Fold(element.Item.Name!)))
                .ToLookup(element => element.Name, StringComparer.OrdinalIgnoreCase);
        }

        public int Count { get; }

        public int[] Find(string name)
        {
            if (name != "" && ids.Contains(IdKey(name)))
            {
                return [.. ids[IdKey(name)]];
            }

            var exact = names[name].Where(element => element.Name == name).ToList();
            return [.. (exact.Count > 0 ? exact : names[name]).Select(element => element.Index)];
        }

        /// <summary>RDF writes one id with and without a leading underscore.</summary>
        private static string IdKey(string id) => NameText.Fold(id).TrimStart('#', '_');
    }
}
