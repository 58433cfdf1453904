using System.Text.RegularExpressions;
using Gridwarden.Input;

namespace Gridwarden.Operations.Tables;

/// <summary>What a heading or a row's type says that it measures.</summary>
internal enum Quantity
{
    /// <summary>It does not say, as with the name of a zone or a bare "total".</summary>
    Unstated,
    Load,
    Forecast,

    /// <summary>Generation, interchange, losses, a price or anything else that is never load.</summary>
    Other,
}

/// <summary>What the words in the headings and labels of an operator's table say, in the usual languages.</summary>
internal static partial class Heading
{
    // In these lists a star stands for any beginning or ending.
    private const string LoadWords = "load* *load demand* *demand consum* consomm* *last *verbrauch carga carico";
    private const string TotalWords = "total* system* rto sum gesamt* national";
    private const string ActualWords = "actual* metered measured observed rt";
    private const string PowerWords = "mw mwh gw gwh kw kwh";
    private const string ForecastWords =
        "*forecast* fcst ahead dayahead predict* progno* prévision* previs* projected scheduled da mtlf stlf ltlf";

    // These outrank a word for load, as in "load losses".
    private const string NeverLoadWords =
        "*generation generated gen production produced *erzeugung generación *interchange exchange* dibas import* export* *loss *losses "
        + "*verluste pertes price* cost rrp lmp factor shed* curtail* response error residual*";

    // These may also be part of a name, as in "Gas City load".
    private const string SeldomLoadWords =
        "wind solar pv hydro nuclear coal gas oil thermal biomass renewable* storage battery pump* supply output flow* capacity reserve* "
        + "temp* frequency";

    private const string CalendarWords = "id ptid index unnamed year month day hour period interval minute flag verified";

    public static bool IsUtc(string text) => Has(text, "*utc* *gmt* zulu");

    /// <summary>The offset that a heading such as "Time (UTC+01:00)" states, which is 0 for plain UTC.</summary>
    public static TimeSpan? OffsetOf(string text)
    {
        if (StatedOffset().Match(NameText.Fold(text)) is { Success: true } match)
        {
            return Timestamp.Parse($"2000-01-01 00:00{Zone(match)}")?.Offset;
        }

        return IsUtc(text) ? TimeSpan.Zero : null;
    }

    public static bool IsStart(string text) => Has(text, "*start* from *begin* hb von début");

    public static bool IsEnd(string text) =>
        Has(text, "he end ends ended *ending endtime enddate* *endtime intervalend* periodend* hourend* to until bis ende fin")
        && !IsStart(text);

    /// <summary>The Australian market stamps the end of each interval under these names.</summary>
    public static bool IsEndByConvention(string text) => Column.Key(text) is "settlementdate" or "intervaldatetime";

    public static bool IsHour(string text) =>
        Has(text, "he hb hr hour* stunde heure hora ora") && !IsHalfHour(text) && !IsQuarterHour(text);

    public static bool IsHalfHour(string text) =>
        Has(text, "sp hh half* settlementperiod tradingperiod") || (Has(text, "settlement trading") && Has(text, "period"));

    public static bool IsQuarterHour(string text) => Has(text, "quarter* qh viertelstunde");

    public static bool IsPeriod(string text) => Has(text, "period* interval* time") || IsHalfHour(text) || IsQuarterHour(text);

    public static bool IsTime(string text) => IsHour(text) || IsPeriod(text) || Has(text, "date* time*");

    public static bool IsActual(string text) => Has(text, ActualWords);

    public static bool IsTotal(string text) => Has(text, TotalWords);

    public static bool IsLoad(string text) => QuantityOf(text) == Quantity.Load;

    public static bool IsPower(string text) => Has(text, PowerWords);

    public static bool IsEnergy(string text) => Has(text, "mwh gwh kwh");

    /// <summary>Whether it has words of its own, such as the name of a region, beyond those for load, totals and units.</summary>
    public static bool IsQualified(string text) =>
        WordsOf(text).Any(word => !Matches(word, $"{LoadWords} {TotalWords} {ActualWords} {PowerWords} in value net gross average hourly"));

    public static double MegawattsPerUnit(string text) =>
        text switch
        {
            _ when Has(text, "gw gwh") => 1e3,
            _ when Has(text, "kw kwh") => 1e-3,
            _ => 1,
        };

    public static Quantity QuantityOf(string text)
    {
        // In "load including losses", the losses are not what is measured.
        var subject = Qualification().Replace(text, "");
        return subject switch
        {
            _ when Has(text, ForecastWords) => Quantity.Forecast,
            _ when Has(subject, NeverLoadWords) => Quantity.Other,
            _ when Has(subject, LoadWords) => Quantity.Load,
            _ when Has(subject, SeldomLoadWords) => Quantity.Other,
            _ => Quantity.Unstated,
        };
    }

    /// <summary>Whether a column's cells name places or companies.</summary>
    public static bool IsArea(string text) =>
        Has(text, "zone* area* region* state country ba authority respondent utility company operator");

    /// <summary>Whether a label says what is measured and nothing else, as "Net generation" does and "BC Hydro" does not.</summary>
    public static bool IsPlainQuantity(string text) =>
        WordsOf(text)
            .All(word =>
                Matches(word, $"{NeverLoadWords} {SeldomLoadWords} {LoadWords} {TotalWords} {ActualWords} {PowerWords} net gross")
            );

    /// <summary>Numbers that count rows or times.</summary>
    public static bool IsCounter(string text) => text == "" || (!IsLoad(text) && Has(text, CalendarWords));

    /// <summary>Whether a heading is one of some words and nothing else, apart from a clock's name.</summary>
    public static bool IsOnly(string text, string words) =>
        WordsOf(text).Where(word => !Matches(word, "utc gmt local")).ToList() is [var only] && Matches(only, words);

    private static string Zone(Match match) => $"{match.Groups[1].Value}{match.Groups[2].Value.PadLeft(2, '0')}{match.Groups[3].Value}";

    private static bool Has(string text, string patterns) => WordsOf(text).Any(word => Matches(word, patterns));

    private static IEnumerable<string> WordsOf(string text) =>
        Word().Matches(NameText.Fold(text)).Select(match => match.Value.ToLowerInvariant());

    private static bool Matches(string word, string patterns) => Array.Exists(patterns.Split(' '), pattern => MatchesOne(word, pattern));

    private static bool MatchesOne(string word, string pattern) =>
        pattern switch
        {
            ['*', .. var middle, '*'] => word.Contains(middle, StringComparison.Ordinal),
            ['*', .. var ending] => word.EndsWith(ending, StringComparison.Ordinal),
            [.. var beginning, '*'] => word.StartsWith(beginning, StringComparison.Ordinal),
            _ => word == pattern,
        };

    // "HourEnding" and "MISOLoad" are two words each, and "kWh" and "DIBAs" are one.
    [GeneratedRegex(@"[kMG]Wh?(?!\p{Ll})|\p{Lu}+s(?!\p{Ll})|\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})")]
    private static partial Regex Word();

    [GeneratedRegex(
        @"(?<!\p{L})(incl|including|excl|excluding|with|without|plus|minus|less|net[ _]of|before|after)(?!\p{L}).*",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Qualification();

    [GeneratedRegex(@"(?:UTC|GMT)\s*([+-])\s*([0-9]{1,2})(:?[0-9]{2})?(?![0-9])", RegexOptions.IgnoreCase)]
    private static partial Regex StatedOffset();
}
