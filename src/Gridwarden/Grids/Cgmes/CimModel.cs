using Gridwarden.Input;

namespace Gridwarden.Grids.Cgmes;

/// <summary>
/// The objects of all a model's profiles, merged by id. Whatever it lists is in the order of the ids, so that nothing
/// depends on the order of the files or of their XML.
/// </summary>
internal sealed class CimModel(InputSource source)
{
    private readonly Dictionary<string, CimObject> objects = [];
    private readonly Dictionary<(string, string), ILookup<CimObject?, CimObject>> referrers = [];

    public InputSource Source => source;

    /// <summary>Whether it has solved voltages. Ask only once every file has been read.</summary>
    public bool HasSolution => ByClass.Contains("SvVoltage");

    public RepeatedWarnings Remarks { get; set; } = new();

    private ILookup<string, CimObject> ByClass => field ??= objects.Values.ToLookup(item => item.Class);

    /// <summary>The object of an id. If no file describes it, it is an empty one that says so.</summary>
    public CimObject Find(string id) => objects.TryGetValue(id, out var found) ? found : objects[id] = new(this, id);

    /// <summary>Call this only once every file has been read.</summary>
    public IEnumerable<CimObject> All(params string[] classes) =>
        classes.SelectMany(name => ByClass[name]).OrderBy(item => item.Id, StringComparer.Ordinal);

    /// <summary>The objects of a class whose property refers to a target.</summary>
    public IEnumerable<CimObject> Referring(string className, string property, CimObject? target)
    {
        if (!referrers.TryGetValue((className, property), out var lookup))
        {
            referrers[(className, property)] = lookup = All(className).ToLookup(item => item.Link(property));
        }

        return target is null ? [] : lookup[target];
    }

    /// <summary>A number of the state variables, such as the solved position of a tap changer.</summary>
    public double? Solved(string className, string link, CimObject? target, string value)
    {
        var states = Referring(className, $"{className}.{link}", target).ToList();
        var numbers = states.Select(state => state.Number($"{className}.{value}")).Distinct().ToList();
        if (numbers.Count > 1)
        {
            var cause = $"{target!.Label} has another solved {value} in {states[0].Source.Name}. Give the files of one case only.";
            throw states[^1].Error(cause);
        }

        return numbers.FirstOrDefault();
    }

    /// <summary>Notes what was assumed, or read but not modelled. Each kind is said once.</summary>
    public void Remark(CimObject about, string message) => Remarks.Add(about.Source, about.Line, message);
}
