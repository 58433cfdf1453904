using Gridwarden.Grids;
using Gridwarden.Views.Diagrams;

namespace Gridwarden.Views.Reports;

/// <summary>A result put for people. A terminal shows its answer and tables; a page adds its figures and details.</summary>
public abstract class Report(string subject, Grid grid)
{
    public string Title => $"{subject}: {Grid.Name}";

    public Grid Grid { get; } = grid;

    /// <summary>Whether something was found that must be acted on.</summary>
    public virtual bool NeedsAttention => false;

    /// <summary>Whole sentences. The first stands alone as the headline.</summary>
    public abstract IEnumerable<string> Answer();

    public abstract IEnumerable<Figure> Figures(GridMap map);

    public abstract IEnumerable<TextTable> Tables();

    /// <summary>Tables that would be too much for a terminal.</summary>
    public virtual IEnumerable<TextTable> Details() => [];

    /// <summary>Writes one page that needs no other file, and runs no script but its own.</summary>
    public void WritePage(TextWriter writer, GridMap map, TextTable inputs, IReadOnlyList<string> warnings) =>
        Html.Write<ReportPage>(
            writer,
            new()
            {
                [nameof(ReportPage.Report)] = this,
                [nameof(ReportPage.Map)] = map,
                [nameof(ReportPage.Inputs)] = inputs,
                [nameof(ReportPage.Warnings)] = warnings,
            }
        );
}
