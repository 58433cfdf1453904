using System.Globalization;
using System.Runtime.InteropServices;
using Gridwarden.Input;

namespace Gridwarden.Grids.Cgmes;

/// <summary>One statement about an object, such as "ACLineSegment.r", and where it stands.</summary>
internal readonly record struct CimProperty(string Name, string Value, InputSource Source, int Line);

/// <summary>All that a model's files say of one object. A value that two of them disagree on is an error once it is asked for.</summary>
internal sealed class CimObject(CimModel model, string id)
{
    private readonly List<CimProperty> properties = [];
    private int rank;

    /// <summary>Its mRID.</summary>
    public string Id => id;

    /// <summary>Empty for an object that is referred to and that no file describes.</summary>
    public string Class { get; private set; } = "";

    public bool IsMissing => Class == "";

    public InputSource Source { get; private set; } = model.Source;

    public int? Line { get; private set; }

    /// <summary>Profiles may each name an object. The one that defines it decides.</summary>
    public string? Name =>
        properties
            .Where(property => property.Name == "IdentifiedObject.name")
            .OrderByDescending(property => property.Source == Source)
            .Select(property => property.Value)
            .FirstOrDefault();

    /// <summary>"ACLineSegment 'L1'".</summary>
    public string Label => $"{(IsMissing ? "the object" : Class)} {Words.Quote(Name ?? Id)}";

    /// <summary>Notes an element about it. A definition outranks a mention, which may give only a base class.</summary>
    public void Describe(string className, bool isDefinition, InputSource source, int line)
    {
        var isBaseClass = className is "Description" or "Equipment" or "ConductingEquipment" or "Switch" or "EnergyConsumer";
        var rankOfMention = isBaseClass ? 1 : 2;
        var newRank = isDefinition ? 3 : rankOfMention;
        if (newRank > rank)
        {
            (rank, Class, Source, Line) = (newRank, className, source, line);
        }
    }

    public void Add(List<CimProperty> more)
    {
        // Nearly every object is described a few times, so room to spare would be most of the model's memory.
        properties.Capacity = properties.Count < 64 ? properties.Count + more.Count : properties.Capacity;
        properties.AddRange(more);
    }

    public string? Text(string name) => Find(name)?.Value;

    /// <summary>The last word of a value such as "RegulatingControlModeKind.voltage".</summary>
    public string? Kind(string name) => Text(name) is { } text ? text[(text.LastIndexOf('.') + 1)..] : null;

    public double? Number(string name) => Find(name) is { } property ? Parse(property.Value) ?? throw Bad(property, "a number") : null;

    public double Require(string name) => Number(name) ?? throw Error($"it has no {name}.");

    public double RequirePositive(string name) =>
        Require(name) is > 0 and var value ? value : throw Bad(Find(name)!.Value, "a number above 0");

    public bool? Flag(string name) => Find(name) is { } property ? ParseFlag(property.Value) ?? throw Bad(property, "true or false") : null;

    /// <summary>The object that a property refers to, which may be missing from the model.</summary>
    public CimObject? Link(string name) => Text(name) is { } target ? model.Find(target) : null;

    public InputException Error(string message) => Source.Error(Line, $"{Label}: {message}");

    private static double? Parse(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value) ? value : null;

    private static bool? ParseFlag(string text) =>
        text switch
        {
            "0" => false,
            "1" => true,
            _ => bool.TryParse(text, out var flag) ? flag : null,
        };

    private static bool Agree(string one, string other) =>
        one.Equals(other, StringComparison.OrdinalIgnoreCase) || (Parse(one) is { } number && number == Parse(other));

    private CimProperty? Find(string name)
    {
        CimProperty? found = null;
        foreach (ref readonly var property in CollectionsMarshal.AsSpan(properties))
        {
            if (property.Name != name)
            {
                continue;
            }

            if (found is { } first && !Agree(first.Value, property.Value))
            {
                throw property.Source.Error(
                    property.Line,
                    $"{Label}: its {name} is {Words.Quote(property.Value)} here, and {Words.Quote(first.Value)} in {first.Source.Name}, "
                        + $"line {first.Line}. Give the files of one case only."
                );
            }

            found = property;
        }

        return found;
    }

    private InputException Bad(CimProperty property, string expected) =>
        property.Source.Error(property.Line, $"{Label}: its {property.Name} is {Words.Quote(property.Value)}. It needs {expected}.");
}
