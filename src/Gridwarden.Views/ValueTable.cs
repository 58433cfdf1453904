namespace Gridwarden.Views;

/// <summary>A cell that a spreadsheet holds as a number, or else as text and never as a formula.</summary>
internal readonly record struct Value(string Text, double? Number = null)
{
    public static implicit operator Value(string? text) => new(text ?? "");

    public static implicit operator Value(int whole) => new(Invariant($"{whole}"), whole);

    public static implicit operator Value(double amount) => new(Wording.Money(amount), amount);
}

/// <summary>A table that is both shown and written to a workbook. Its headings are as those of a <see cref="TextTable"/>.</summary>
internal sealed record ValueTable(string Title, string[] Headings, IReadOnlyList<Value[]> Rows)
{
    public ValueTable WithoutEmptyColumns()
    {
        int[] used = [.. Enumerable.Range(0, Headings.Length).Where(column => Rows.Count == 0 || Rows.Any(row => row[column].Text != ""))];
        return new(
            Title,
            [.. used.Select(column => Headings[column])],
            [.. Rows.Select(row => Array.ConvertAll(used, column => row[column]))]
        );
    }

    public TextTable AsText() => new(Title, Headings, Rows.Select(row => Array.ConvertAll(row, cell => cell.Text)));
}
