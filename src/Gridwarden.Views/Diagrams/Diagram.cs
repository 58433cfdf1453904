namespace Gridwarden.Views.Diagrams;

/// <summary>A map of a whole grid, which Scripts/map.js draws and lets the reader move.</summary>
/// <param name="Title">What it shows.</param>
/// <param name="GridJson">The buses, their places and the branches.</param>
/// <param name="MarksJson">What it points out.</param>
/// <param name="BusLooks">For the legend.</param>
/// <param name="BranchLooks">For the legend.</param>
/// <param name="Drawing">A small grid's picture, which needs no script and stays until the reader moves it.</param>
public sealed record Diagram(
    string Title,
    string GridJson,
    string MarksJson,
    ImmutableArray<BusLook> BusLooks,
    ImmutableArray<BranchLook> BranchLooks,
    Drawing? Drawing
) : Figure(Title);
