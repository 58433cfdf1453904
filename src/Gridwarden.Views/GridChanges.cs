using Gridwarden.Grids;

namespace Gridwarden.Views;

public static class GridChanges
{
    public static TextTable Table(IEnumerable<GridChange> changes, Grid before, Grid after)
    {
        return new(
            "Differences",
            ["Element", "Field", "Before", "After"],
            changes.Select(change =>
                new[] { $"{Name(change)} {change.Name}".TrimEnd(), change.Field, Show(change.Before), Show(change.After) }
            )
        );

        string Name(GridChange change) =>
            change switch
            {
                { Element: "grid" } => "grid",
                { Element: "branch" } => (change is { Field: "present", After: true } ? after : before).DescribeBranch(change.Id - 1),
                { Element: "dcline" } => (change is { Field: "present", After: true } ? after : before).DescribeDcLine(change.Id - 1),
                _ => $"{change.Element} {change.Id}",
            };
    }

    internal static string Show(object? value) =>
        value switch
        {
            null => "none",
            bool flag => flag ? "yes" : "no",
            _ => $"{value}",
        };
}
