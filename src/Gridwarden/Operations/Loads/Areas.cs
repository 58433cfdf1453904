using Gridwarden.Input;
using Gridwarden.Operations.Tables;

namespace Gridwarden.Operations.Loads;

/// <summary>Makes one series of an export that has a row for each area at each time.</summary>
internal sealed class Areas(InputSource source, string[] labelHeadings, List<string> notes)
{
    // With fewer rows than this for each time, the extra ones are repeats and not areas.
    private const double LeastRowsPerTime = 1.5;

    /// <summary>The rows of the total. Parts are added up only if the user chose them, since they may overlap.</summary>
    public List<LoadReading> Merge(List<LoadReading> readings, bool mayAdd)
    {
        if (AreaColumn(readings) is not { } column)
        {
            return readings;
        }

        var (heading, areas) = (labelHeadings[column], readings.ToLookup(reading => reading.Labels[column]));
        if ((SumOfTheOthers(readings, column) ?? NamedAsTheWhole([.. areas.Select(area => area.Key)])) is { } total)
        {
            notes.Add(
                $"of {areas.Count:N0} areas, only the rows with {heading}={total} were used, because they are the total. "
                    + "--load-filter chooses another."
            );
            return [.. areas[total]];
        }

        var names = Words.List(areas.Select(area => Words.Quote(area.Key)), most: 30);
        if (!mayAdd)
        {
            throw source.Error(
                null,
                $"there are rows for {areas.Count:N0} areas and none for their total. "
                    + $"Choose one with --load-filter {heading}=VALUE, or add them all with {heading}=*. They are {names}."
            );
        }

        notes.Add($"the load is the sum over {heading}: {names}.");
        return [.. readings.GroupBy(reading => reading.Time, (_, rows) => rows.First() with { Mw = Sum(rows) })];

        // A sum that lacks an area would look like a fall in load. An area's repeated hour counts once.
        double Sum(IEnumerable<LoadReading> rows)
        {
            var parts = rows.GroupBy(row => row.Labels[column], row => row.Mw).ToList();
            return parts.Count == areas.Count ? parts.Sum(part => part.Average()) : double.NaN;
        }
    }

    /// <summary>The label that best tells apart the rows of one time. Null if the export has a single area.</summary>
    private int? AreaColumn(List<LoadReading> readings)
    {
        var least = LeastRowsPerTime * readings.DistinctBy(reading => reading.Time).Count();
        if (readings.Count < least)
        {
            return null;
        }

        int RowsToldApart(int column) => readings.DistinctBy(reading => (reading.Time, reading.Labels[column])).Count();
        int[] toldApart = [.. Enumerable.Range(0, labelHeadings.Length).Select(RowsToldApart)];
        var most = toldApart.DefaultIfEmpty().Max();
        return most < least || toldApart is [] ? null : Array.IndexOf(toldApart, most);
    }

    /// <summary>The one that says it is the load, or else the one that says it is the total.</summary>
    private static string? NamedAsTheWhole(string[] areas)
    {
        var loads = Array.FindAll(areas, area => Heading.IsLoad(area) && (Heading.IsTotal(area) || !Heading.IsQualified(area)));
        if (loads is [var only])
        {
            return only;
        }

        return Array.FindAll(loads.Length > 0 ? loads : areas, Heading.IsTotal) is [var total] ? total : null;
    }

    /// <summary>The area that at nearly every time is the sum of two or more others.</summary>
    private static string? SumOfTheOthers(List<LoadReading> readings, int column)
    {
        var moments = readings.GroupBy(reading => reading.Time).Where(rows => rows.Count() > 2).ToList();
        var largest =
            from rows in moments
            let most = rows.MaxBy(row => row.Mw)
            where Math.Abs(rows.Sum(row => row.Mw) / most.Mw - 2) <= LoadColumn.SumTolerance
            select most.Labels[column];
        return largest.CountBy(area => area).FirstOrDefault(tally => tally.Value >= 0.9 * moments.Count).Key;
    }
}
