using Gridwarden.Input;

namespace Gridwarden.Grids;

internal enum Element
{
    Bus,
    Branch,
    Generator,
    Cost,
    DcLine,
}

/// <summary>Where a grid's elements stand in its file, so that a problem found later can still name the line.</summary>
internal sealed class GridOrigin(string source, IReadOnlyDictionary<Element, int[]>? lines = null)
{
    /// <summary>Whether the programs that write this format enforce reactive limits and the like, which MATPOWER does not.</summary>
    public bool ExpectsControls { get; init; }

    public InputProblem Problem(string message) => new(source, null, message);

    public InputProblem Problem(Element element, int index, string message)
    {
        var line = lines?.GetValueOrDefault(element)?.ElementAtOrDefault(index);
        return new(source, line > 0 ? line : null, message);
    }
}
