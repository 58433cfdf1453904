using System.Globalization;
using System.Text.RegularExpressions;

namespace Gridwarden.Input;

/// <summary>
/// How one table writes its numbers. "1,234" and "1.234" can each be read two ways, so they follow the numbers in the
/// same table that can be read only one way.
/// </summary>
internal sealed partial class NumberConvention
{
    private static readonly NumberFormatInfo CommaFormat = new() { NumberDecimalSeparator = ",", NumberGroupSeparator = "." };

    private readonly char? decimalMark;
    private readonly char separator;

    public NumberConvention(IEnumerable<string> sample, char separator)
    {
        this.separator = separator;
        var marks = sample.Select(Bare).Select(CertainDecimalMark).OfType<char>().Distinct().Take(2).ToArray();
        decimalMark = marks is [var only] ? only : null;
    }

    /// <summary>The number, or null if the text is none or could mean two.</summary>
    public double? Parse(string text)
    {
        if (decimalMark != ',' && !IsInDoubt(text) && Parse(text, NumberFormatInfo.InvariantInfo) is { } plain)
        {
            return plain;
        }

        text = Bare(text);
        return (CertainDecimalMark(text) ?? LikelyDecimalMark(text)) switch
        {
            '.' => Parse(GroupedByCommas().IsMatch(text) ? text.Replace(",", "") : text, NumberFormatInfo.InvariantInfo),
            ',' => Parse(GroupedByPoints().IsMatch(text) ? text.Replace(".", "") : text, CommaFormat),
            _ => null,
        };
    }

    /// <summary>The same for a plain decimal, where a point can only be a decimal mark. Null for anything else.</summary>
    public double? ParsePlain(ReadOnlySpan<char> text) =>
        decimalMark == '.' || (decimalMark is null && separator != ';') ? DecimalText.Read(text) : null;

    public static bool IsAmbiguous(string text) => OneGroup().IsMatch(text);

    /// <summary>A spreadsheet saves a cell as it shows it, with its currency and its spaces between thousands.</summary>
    private static string Bare(string text) =>
        text.AsSpan().ContainsAnyExceptInRange('+', '9')
            ? GroupingSpace().Replace(text.Replace('\u2212', '-').Trim('$', '€', '£').Trim(), "")
            : text;

    /// <summary>Those who part cells with semicolons mostly group thousands with points, but not all of them.</summary>
    private bool IsInDoubt(string text) => decimalMark is null && separator == ';' && text.Contains('.') && IsAmbiguous(text);

    private char? LikelyDecimalMark(string text) =>
        decimalMark
        ?? (text.Contains(','), separator) switch
        {
            _ when IsInDoubt(text) => null,
            (false, _) or (_, ',') => '.',
            (_, ';') => ',',
            _ => null,
        };

    private static char? CertainDecimalMark(string text)
    {
        if (text.AsSpan().IndexOfAny(',', '.') < 0 || IsAmbiguous(text))
        {
            return null;
        }

        if (Parse(text, NumberFormatInfo.InvariantInfo) is not null || GroupedByCommas().IsMatch(text))
        {
            return '.';
        }

        return Parse(text, CommaFormat) is not null || GroupedByPoints().IsMatch(text) ? ',' : null;
    }

    private static double? Parse(string text, NumberFormatInfo format) =>
        double.TryParse(text, NumberStyles.Float, format, out var value) && double.IsFinite(value) ? value : null;

    [GeneratedRegex(@"^[+-]?[1-9]\d{0,2}[.,]\d{3}$")]
    private static partial Regex OneGroup();

    [GeneratedRegex(@"^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$")]
    private static partial Regex GroupedByCommas();

    [GeneratedRegex(@"^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?$")]
    private static partial Regex GroupedByPoints();

    [GeneratedRegex(@"(?<=\d)[ '\u00A0\u202F\u2019](?=\d{3}(\D|$))")]
    private static partial Regex GroupingSpace();
}
