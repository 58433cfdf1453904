using System.Globalization;
using System.Text;

namespace Gridwarden.Views;

/// <summary>What every drawing needs. Sizes are in the drawing's own pixels.</summary>
internal static class Svg
{
    /// <summary>The size of all lettering, as views.css sets it.</summary>
    public const double FontSize = 12;

    public const double LineHeight = 16;

    /// <summary>A coordinate, to a tenth of a pixel.</summary>
    public static string N(double value) => value.ToString("0.#", CultureInfo.InvariantCulture);

    /// <summary>The reader's font is unknown, so this errs on the wide side of the common ones.</summary>
    public static double WidthOf(string text) =>
        FontSize
        * text.EnumerateRunes()
            .Sum(rune =>
                rune.Value switch
                {
                    'i' or 'l' or 'j' or '.' or ',' or ':' or '\'' or ' ' => 0.36,
                    'm' or 'w' or 'M' or 'W' or '%' or '@' or '…' => 1.05,
                    >= 0x1100 => 1.3,
                    _ => Rune.IsLower(rune) && rune.IsAscii ? 0.64
                    : Rune.IsDigit(rune) ? 0.7
                    : 0.86,
                }
            );

    /// <summary>A user's text, cut to fit a width.</summary>
    public static string Fit(string text, double width) =>
        WidthOf(text) <= width ? text : string.Concat(text.EnumerateRunes().Take(LongestStart(text, width - WidthOf("…")))) + "…";

    private static int LongestStart(string text, double width) =>
        text.EnumerateRunes().TakeWhile(rune => (width -= WidthOf($"{rune}")) >= 0).Count();
}
