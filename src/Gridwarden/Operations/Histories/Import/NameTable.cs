using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Operations.Histories.Import;

/// <summary>The operator's own names for the grid's elements: a table of <c>element</c>, <c>name</c> and <c>id</c>.</summary>
internal sealed class NameTable
{
    private static readonly Column Kind = new("element", "kind", "type");
    private static readonly Column Name = new("name");
    private static readonly Column Id = new("id", "number");

    private readonly Grid grid;
    private readonly Dictionary<(Element, string), (NameMatch Match, int Line)> listed = [];
    private readonly Dictionary<string, int> areas = [];

    public NameTable(Grid grid, InputSource? source)
    {
        this.grid = grid;
        if (source is not null)
        {
            Table.Read(source, [Kind, Name, Id], [], Add);
        }
    }

    public static string Key(string name) => NameText.Fold(name).ToUpperInvariant();

    /// <summary>What the table says that a name means, if it has the name.</summary>
    public NameMatch? Listed(Element element, string name) => listed.TryGetValue((element, Key(name)), out var entry) ? entry.Match : null;

    /// <summary>The number of the area that a name means, as the table has it or as "2" or "Area 2".</summary>
    public int? Area(string name)
    {
        var key = Column.Key(name);
        var digits = key.StartsWith("area", StringComparison.Ordinal) ? key[4..] : name;
        return areas.TryGetValue(Key(name), out var area) || (int.TryParse(digits, out area) && HasArea(area)) ? area : null;
    }

    private bool HasArea(int area) => grid.Buses.Any(bus => bus.Area == area);

    private bool Add(Row row)
    {
        var name = row.Identifier(Name);
        if (Column.Key(row.Text(Kind)) == "area")
        {
            var area = HasArea(row.Integer(Id)) ? row.Integer(Id) : throw row.Error($"the grid has no area {row.Integer(Id)}.");
            return areas.TryAdd(Key(name), area) ? true : throw row.Error($"the area {Words.Quote(name)} is listed twice.");
        }

        var element = Column.Key(row.Text(Kind)) switch
        {
            "bus" => Element.Bus,
            "branch" or "line" => Element.Branch,
            "generator" or "gen" => Element.Generator,
            "dcline" => Element.DcLine,
            _ => throw row.Bad(Kind, "'bus', 'branch', 'generator', 'dcline' or 'area'"),
        };
        var match = grid.Names.Find(element, row.Identifier(Id));
        if (match.Index is null)
        {
            throw row.Error(match.Problem!);
        }

        return listed.TryAdd((element, Key(name)), (match, row.Line))
            ? true
            : throw row.Error($"{Words.Quote(name)} is already on line {listed[(element, Key(name))].Line}.");
    }
}
