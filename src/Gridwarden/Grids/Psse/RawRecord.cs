using System.Globalization;
using System.Numerics;
using Gridwarden.Input;

namespace Gridwarden.Grids.Psse;

internal readonly record struct RawField(string Text, bool IsQuoted);

/// <summary>
/// One line of a RAW file. Commas or blanks part its fields, a slash starts a comment, and a missing field has a default.
/// </summary>
internal sealed class RawRecord
{
    private readonly InputSource source;
    private readonly List<RawField> fields = [];

    public RawRecord(InputSource source, int line, List<RawField> fields) => (this.source, Line, this.fields) = (source, line, fields);

    public RawRecord(InputSource source, int line, ReadOnlySpan<char> text)
    {
        (this.source, Line) = (source, line);
        if (text.Length > Limits.RawLineCharacters)
        {
            throw Error(Invariant($"the line is longer than {Limits.RawLineCharacters:N0} characters, which is the limit."));
        }

        for (text = text.TrimStart(); text is [not '/', ..]; text = text is [',', .. var rest] ? rest.TrimStart() : text)
        {
            var isQuoted = text[0] is '\'' or '"';
            var length = isQuoted ? ClosingQuote(text) + 1 : BareLength(text);
            fields.Add(new(isQuoted ? text[1..(length - 1)].Trim().ToString() : text[..length].ToString(), isQuoted));
            text = text[length..].TrimStart();
        }
    }

    public int Line { get; }

    /// <summary>What a RAWX file calls each field.</summary>
    public string[]? FieldNames { get; init; }

    /// <summary>The name that a RAWX row may have where a RAW record has none.</summary>
    public string? Name { get; init; }

    public int Count => fields.Count;

    /// <summary>A lone 0 ends a section, whatever words follow it. A line of data that starts with 0 has more numbers.</summary>
    public bool EndsSection => fields is [("0", false), ..] && !IsNumber(1);

    public bool EndsFile => fields is [("Q" or "q", false), ..];

    public string Text(int position) => position < fields.Count ? fields[position].Text : "";

    public string? TextOrNull(int position) => Text(position) is [_, ..] text ? text : null;

    public bool IsNumber(int position) => Parse(position) is not null;

    /// <summary>A number, by its position from 0 and the name that the format gives it. Without a default it is required.</summary>
    public double Number(int position, string name, double? byDefault = null) =>
        (IsOmitted(position) ? byDefault : Parse(position)) ?? throw Bad(position, name, "a number");

    public Complex Pair(int position, string real, string imaginary) => new(Number(position, real, 0), Number(position + 1, imaginary, 0));

    public int Integer(int position, string name, int? byDefault = null)
    {
        var value = Number(position, name, byDefault);
        var isWhole = double.IsInteger(value) && Math.Abs(value) < 1e8;
        return isWhole ? (int)value : throw Bad(position, name, "a whole number of up to eight digits");
    }

    /// <summary>A number that selects among meanings. Its default is 1, which some programs write as 0 in a transformer.</summary>
    public int Code(int position, string name, int least, int most) =>
        Integer(position, name, 1) switch
        {
            var code when code >= least && code <= most => code,
            0 when name is "CW" or "CZ" or "CM" => 1,
            _ => throw Bad(position, name, $"a code from {least} to {most}"),
        };

    public bool Status(int position) => Code(position, "STAT", 0, 1) == 1;

    /// <summary>A minus sign on a bus only marks the metered end.</summary>
    public int Bus(int position, string name, int? byDefault = null) => Math.Abs(Integer(position, name, byDefault));

    public string Id(int position) => TextOrNull(position) ?? "1";

    /// <summary>A branch with the three ratings that start at a position. Zero means no limit.</summary>
    public Branch Rate(Branch branch, int position)
    {
        return branch with { RatingMva = Rating(0), ShortTermRatingMva = Rating(1), EmergencyRatingMva = Rating(2) };

        double Rating(int set) => Number(position + set, $"RATE{set + 1}", 0) is not 0 and var mva ? mva : double.PositiveInfinity;
    }

    public InputException Error(string message) => source.Error(Line, message);

    private static int BareLength(ReadOnlySpan<char> text) => text.IndexOfAny(", \t/") is >= 0 and var end ? end : text.Length;

    private bool IsOmitted(int position) => position >= Count || fields[position] is { Text: "", IsQuoted: false };

    private double? Parse(int position) =>
        position < Count
        && !fields[position].IsQuoted
        && double.TryParse(fields[position].Text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
        && double.IsFinite(value)
            ? value
            : null;

    private InputException Bad(int position, string name, string expected)
    {
        var subject = FieldNames?.ElementAtOrDefault(position) is { } field ? $"the field '{field}'" : $"field {position + 1}, {name},";
        var fault = TextOrNull(position) is { } text ? $"holds {Words.Quote(text)}" : "is empty";
        return Error($"{subject} {fault}. It needs {expected}.");
    }

    /// <summary>
    /// The format has no escape, so the quotes in 'O'HARE' and 'BAY' 2' are told from the closing one by what follows
    /// them, and by whether a later quote would be left with nothing to close.
    /// </summary>
    private int ClosingQuote(ReadOnlySpan<char> text)
    {
        for (var at = 1; at < text.Length; at++)
        {
            if (text[at] == text[0] && EndsField(text[(at + 1)..], text[0]))
            {
                return at;
            }
        }

        return text[1..].IndexOf(text[0]) is >= 0 and var first
            ? first + 1
            : throw Error("a quotation mark opens here and is not closed on its line.");
    }

    private static bool EndsField(ReadOnlySpan<char> rest, char quote)
    {
        var next = rest.TrimStart();
        if (next is [] or [',' or '/', ..])
        {
            return true;
        }

        // Where blanks part the fields, the next quote opens one. If that quote ends a field instead, this one did not.
        var later = next.IndexOfAny(quote, ',', '/');
        var closesLater = later > 0 && next[later] == quote && next[later..].Count(quote) % 2 == 1 && ClosesOnly(next, later);
        return next.Length < rest.Length && !char.IsLetter(next[0]) && !closesLater;
    }

    /// <summary>A quote straight after a word, or straight before a comma or a blank, does not open a field.</summary>
    private static bool ClosesOnly(ReadOnlySpan<char> text, int at) =>
        !char.IsWhiteSpace(text[at - 1]) || text[(at + 1)..] is [] or [',' or ' ' or '\t', ..];
}
