using Gridwarden.Grids;
using Gridwarden.Views;

namespace Gridwarden.Service.Detectors;

/// <summary>The differences between two detectors, for the page on which one is confirmed. Any of them could be the tampering.</summary>
internal static class ReviewTables
{
    private static readonly string[] MostTellingFirst = ["grid", "branch", "dcline", "generator", "bus"];

    /// <summary>Every export of a running grid changes these, and they would bury the rest.</summary>
    private static readonly string[] OperatingPoint = ["voltage", "angleDegrees", "loadMw", "loadMvar", "outputMw", "outputMvar"];

    public static TextTable[] Of(
        ImmutableArray<GridChange> changes,
        ImmutableArray<SettingChange> settings,
        ImmutableArray<SettingChange> learned,
        Grid before,
        Grid after
    )
    {
        var isOfOperatingPoint = changes.ToLookup(change => OperatingPoint.Contains(change.Field));
        var ofEquipment = isOfOperatingPoint[false].OrderBy(change => Array.IndexOf(MostTellingFirst, change.Element)).ToList();
        var table = GridChanges.Table(ofEquipment, before, after);
        var rows = table.Rows.Zip(ofEquipment, (row, change) => WithValues(row, change, before, after));
        return
        [
            Of("Differences in the settings", settings),
            table with { Title = "Differences in the equipment", Rows = rows, IsUnfolded = true },
            Of("Differences in what training learned", learned),
            GridChanges.Table(isOfOperatingPoint[true], before, after) with { Title = "Differences in voltages, loads and outputs" },
        ];
    }

    private static TextTable Of(string title, ImmutableArray<SettingChange> changes) =>
        new(title, ["What", "Before", "After"], changes.Select(change => new[] { change.Setting, change.Before, change.After }))
        {
            IsUnfolded = true,
        };

    /// <summary>An element that is added or removed is shown with all its values.</summary>
    private static string[] WithValues(string[] row, GridChange change, Grid before, Grid after)
    {
        string Values(Grid grid)
        {
            var known = GridDiff.FieldsOf(change, grid).Where(field => field.Value is not null);
            return $"yes: {string.Join(", ", known.Select(field => $"{field.Field} {GridChanges.Show(field.Value)}"))}";
        }

        return change switch
        {
            { Field: "present", After: true } => [.. row[..^1], Values(after)],
            { Field: "present" } => [.. row[..^2], Values(before), row[^1]],
            _ => row,
        };
    }
}
