namespace Gridwarden.Views;

/// <summary>A picture, worked out and ready for <see cref="FigureView"/> to draw.</summary>
public abstract record Figure(string Title)
{
    /// <summary>How to read it, or what it leaves out.</summary>
    public string? Caption { get; init; }
}

/// <summary>Rows of text for a terminal or a page. A heading that starts with &gt; is set right.</summary>
public sealed record TextTable(string Title, string[] Headings, IEnumerable<string[]> Rows)
{
    /// <summary>Where the cell of a row and column leads on a page, if anywhere.</summary>
    public Func<string[], int, string?>? LinkOf { get; init; }

    /// <summary>Whether a page shows every row at once, as it must where a decision rests on all of them.</summary>
    public bool IsUnfolded { get; init; }

    public string[] Labels => [.. Headings.Select(heading => heading.TrimStart('>'))];

    public bool IsSetRight(int column) => Headings[column].StartsWith('>');
}
