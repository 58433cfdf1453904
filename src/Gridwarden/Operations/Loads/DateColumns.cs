using System.Globalization;
using Gridwarden.Input;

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
        return Timestamp.Parse($"{day}-{month}-{year}") is { } stamp && int.TryParse(month, CultureInfo.InvariantCulture, out _)
            ? stamp with { Order = DateOrder.DayFirst }
            : Timestamp.Parse($"{day}-{month}-{year}");

        string Cell(int at) => Row.AsIdentifier(cells.ElementAtOrDefault(at) ?? "");
    }
}
