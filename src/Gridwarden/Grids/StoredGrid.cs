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
    public static StoredGrid Of(Grid grid) => new(grid.Name, grid.BaseMva, grid.Buses, grid.Branches, grid.Generators);

    /// <summary>The grid, whose problems are laid at the door of some file.</summary>
    public Grid ToGrid(string fileName) => new(Name, BaseMva, Buses, Branches, Generators, new GridOrigin(fileName));
}
