namespace Gridwarden.Views.Charts;

/// <summary>How a series is drawn. Each is a class in views.css, and differs from the others in dashes or shape.</summary>
public enum Stroke
{
    Solid,
    Dashed,
    Dotted,
    Limit,
    Dots,
    Diamonds,
    Triangles,
    Rings,
}

public sealed record Series(string Name, Stroke Stroke, IReadOnlyList<(double X, double Y)> Points);

/// <summary>Lines and points against two axes.</summary>
public sealed record Chart(string Title, Axis X, Axis Y, ImmutableArray<Series> Series) : Figure(Title)
{
    internal IEnumerable<Series> Drawn => Series.Where(series => series.Points.Count > 0);
}

/// <summary>A row of a bar chart, with a bar for each series.</summary>
public sealed record BarRow(string Label, params ImmutableArray<(double Value, string Text)> Bars);

/// <summary>Rows of up to three bars, each with its value written beside it.</summary>
public sealed record BarChart(string Title, ImmutableArray<string> Series, ImmutableArray<BarRow> Rows) : Figure(Title);
