using System.Globalization;
using System.Text.RegularExpressions;

namespace Gridwarden.Input;

/// <summary>One row of a <see cref="Table"/>. A cell that cannot be read gives an error that names it.</summary>
internal sealed partial class Row(Table table, Record record)
{
    public int Line => record.Line;

    /// <inheritdoc cref="Record.HiddenSeparators"/>
    public int HiddenSeparators => record.HiddenSeparators;

    public IReadOnlyList<string> Cells => record.Cells;

    public int Length => record.Unsplit?.Count ?? record.Cells.Length;

    /// <summary>The cell at a position, or empty text where the row ends early.</summary>
    public string this[int position] => position < Length ? record.Unsplit?[position].ToString() ?? record.Cells[position] : "";

    public bool IsEmpty(int position) => Span(position).IsEmpty;

    public bool Has(Column column) => table.PositionOf(column) is { } position && this[position] != "";

    public string Text(Column column) => NameText.Clean(this[Filled(column)]);

    /// <summary>A name that may also be a number, which a spreadsheet writes as "7.0".</summary>
    public string Identifier(Column column) => AsIdentifier(Text(column));

    /// <summary>Which of its names a column has in this table, as a key.</summary>
    public string HeadingOf(Column column) => Column.Key(table.Headings[Filled(column)]);

    public bool IsNumber(Column column) => table.Numbers.Parse(this[Filled(column)]) is not null;

    public double Number(Column column) => Number(Filled(column));

    public int Integer(Column column) => Integer(Filled(column));

    public double Number(int position) =>
        table.Numbers.ParsePlain(Span(position)) ?? table.Numbers.Parse(this[position]) ?? throw NotANumber(position);

    public int Integer(int position) =>
        table.Numbers.Parse(this[position]) is { } value && double.IsInteger(value) && Math.Abs(value) <= int.MaxValue
            ? (int)value
            : throw Bad(position, "a whole number");

    public double Probability(Column column) =>
        Number(column) is >= 0 and <= 1 and var value ? value : throw Bad(column, "a probability from 0 to 1");

    public bool Flag(Column column) => Flag(Filled(column));

    public bool Flag(int position) =>
        Span(position) switch
        {
            "1" => true,
            "0" => false,
            _ when this[position].ToUpperInvariant() is "TRUE" or "YES" => true,
            _ when this[position].ToUpperInvariant() is "FALSE" or "NO" => false,
            _ => table.Numbers.Parse(this[position]) is (0 or 1) and var value ? value == 1 : throw Bad(position, "0 or 1"),
        };

    public static string AsIdentifier(string text)
    {
        if (WholeWithDecimals().Match(text) is { Success: true } match)
        {
            return match.Groups[1].Value;
        }

        return WithExponent().IsMatch(text) && long.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var whole)
            ? Invariant($"{whole}")
            : text;
    }

    /// <summary>Cells beyond the header mean that the others may stand under the wrong heading.</summary>
    public void RefuseExtraCells()
    {
        if (Length > table.Headings.Count && Cells.Skip(table.Headings.Count).Any(cell => cell != ""))
        {
            throw WrongLength();
        }
    }

    public InputException WrongLength() =>
        Error($"the row has {Words.Count(Length, "cell")}, but the header has {table.Headings.Count}.");

    public InputException Bad(Column column, string expected) => Bad(Filled(column), expected);

    public InputException Bad(int position, string expected)
    {
        var content = this[position] == "" ? "is empty" : $"holds {Words.Quote(this[position])}";
        return Error($"column {Words.Quote(table.Headings[position])} {content}. It needs {expected}.");
    }

    public InputException Error(string message) => table.Source.Error(Line, message);

    public void Warn(string message) => table.Source.Warn(Line, message);

    private ReadOnlySpan<char> Span(int position) => record.Unsplit is { } unsplit ? unsplit[position] : this[position];

    private InputException NotANumber(int position) =>
        NumberConvention.IsAmbiguous(this[position])
            ? Bad(position, "a number that can be read only one way: this mark could stand before decimals or between thousands")
            : Bad(position, "a number");

    private int Filled(Column column) =>
        Has(column) ? table.PositionOf(column)!.Value : throw Error($"this row needs a value in the column '{column.Name}'.");

    [GeneratedRegex("^([0-9]+)[.,]00?$")]
    private static partial Regex WholeWithDecimals();

    [GeneratedRegex(@"^[0-9](\.[0-9]+)?[eE]\+[0-9]{2}$")]
    private static partial Regex WithExponent();
}
