using System.Globalization;
using Gridwarden.Input;
using Gridwarden.Operations.Tables;

namespace Gridwarden.Operations.Loads;

/// <summary>A date that is split over three columns.</summary>
internal sealed record DateColumns(int Year, int Month, int Day)
{
    public int[] All => [Year, Month, Day];

    public static DateColumns? Find(IReadOnlyList<string> headings)
    {
        var (year, month) = (Named("year yr yyyy jahr année annee año ano anno"), Named("month mon mo mm monat mois mes mese"));
        var day = Named("day dy dd tag jour día dia giorno");
        return Math.Min(year, Math.Min(month, day)) >= 0 ? new(year, month, day) : null;

        int Named(string words) => headings.ToList().FindIndex(heading => Heading.IsOnly(heading, words));
    }

    /// <summary>The month may be a number or an English name.</summary>
    public Timestamp? Read(IReadOnlyList<string> cells)
    {
        var (year, month, day) = (Cell(Year), Cell(Month), Cell(Day));
        var stamp = Timestamp.Parse($"{day}-{month}-{year}");
        var isNumbered = int.TryParse(month, CultureInfo.InvariantCulture, out _);
        return stamp is { } date && isNumbered ? date with { Order = DateOrder.DayFirst } : stamp;

        string Cell(int at) => Row.AsIdentifier(cells.ElementAtOrDefault(at) ?? "");
    }
}
