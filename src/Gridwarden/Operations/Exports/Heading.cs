using System.Text.RegularExpressions;

namespace Gridwarden.Operations.Exports;

/// <summary>What the words in an export's headings and labels say, in the operators' usual languages.</summary>
internal static partial class Heading
{
    public static bool IsUtc(string text) => Has(text, "utc", "gmt");

    public static bool IsEnd(string text) =>
        Has(text, "he", "end", "ending", "hourending", "to", "bis", "fin") && !Has(text, "start", "from", "beginning");

    public static bool IsHour(string text) =>
        Has(text, "he", "hr", "hour", "hours", "hourending", "period", "interval", "time", "stunde", "heure", "hora", "ora");

    public static bool IsTime(string text) => IsHour(text) || Has(text, "date*", "time*");

    public static bool IsForecast(string text) =>
        Has(text, "forecast*", "ahead", "dayahead", "predict*", "progno*", "prévision*", "previs*", "scheduled", "da");

    public static bool IsActual(string text) => Has(text, "actual*", "metered", "measured", "observed", "rt");

    public static bool IsTotal(string text) => Has(text, "total*", "system*", "rto", "sum", "gesamt*");

    public static bool IsLoad(string text) =>
        Has(text, "load*", "*load", "demand*", "*demand", "consum*", "consomm*", "*last", "verbrauch");

    public static bool IsPower(string text) => Has(text, "mw", "mwh", "gw", "gwh", "kw", "kwh");

    public static bool IsEnergy(string text) => Has(text, "mwh", "gwh", "kwh");

    public static double MegawattsPerUnit(string text) =>
        Has(text, "gw", "gwh") ? 1e3
        : Has(text, "kw", "kwh") ? 1e-3
        : 1;

    /// <summary>Numbers that are often exported beside the load.</summary>
    public static bool IsSomethingElse(string text) =>
        text == ""
        || (
            !IsLoad(text)
            && Has(
                text,
                "id",
                "ptid",
                "index",
                "unnamed",
                "year",
                "month",
                "day",
                "hour",
                "period",
                "flag",
                "verified",
                "price*",
                "cost",
                "rrp",
                "lmp",
                "temp*",
                "generation",
                "wind",
                "solar",
                "import*",
                "export*",
                "interchange"
            )
        );

    /// <summary>Whether the text has one of some words. A star stands for any beginning or ending.</summary>
    private static bool Has(string text, params string[] patterns) =>
        Word()
            .Matches(text)
            .Select(match => match.Value.ToLowerInvariant())
            .Any(word => Array.Exists(patterns, pattern => pattern switch
                    {
                        ['*', .. var ending] => word.EndsWith(ending, StringComparison.Ordinal),
                        [.. var beginning, '*'] => word.StartsWith(beginning, StringComparison.Ordinal),
                        _ => word == pattern,
                    }));

    // "HourEnding" is two words, and "kWh" is one.
    [GeneratedRegex(@"kWh?|\p{Lu}*\p{Ll}+|\p{Lu}+")]
    private static partial Regex Word();
}
