using System.Text.Json.Serialization;

namespace Gridwarden.Grids;

/// <summary>A grid as a sealed file holds it. Its property names are keys of those files.</summary>
internal sealed record StoredGrid(
    string Name,
    double BaseMva,
    ImmutableArray<Bus> Buses,
    ImmutableArray<Branch> Branches,
    ImmutableArray<Generator> Generators
)
{
    /// <summary>Left out when there are none, so that a grid stored without this key keeps its SHA-256.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ImmutableArray<DcLine>? DcLines { get; init; }

    public static StoredGrid Of(Grid grid) =>
        new(grid.Name, grid.BaseMva, grid.Buses, grid.Branches, grid.Generators) { DcLines = grid.DcLines.IsEmpty ? null : grid.DcLines };

    /// <summary>The grid. Its problems name the file that it was stored in.</summary>
    public Grid ToGrid(string fileName) => new(Name, BaseMva, Buses, Branches, Generators, new GridOrigin(fileName), DcLines ?? []);
}
