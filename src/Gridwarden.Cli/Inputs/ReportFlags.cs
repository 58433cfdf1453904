using System.CommandLine;
using Gridwarden.Cli.Output;
using Gridwarden.Grids;
using Gridwarden.Views.Diagrams;

namespace Gridwarden.Cli.Inputs;

/// <summary>Where to write a page, and how to draw the grid on it.</summary>
internal sealed class ReportFlags(bool hasDiagram = true)
{
    private readonly Option<string> report = Flags.Text("--report", "FILE.html", "Also write a self-contained page.");
    private readonly Option<string> coordinates = Flags.File("--coordinates", "A table of where the page's diagram puts each bus.");
    private readonly Option<string> focus = Flags.Text("--focus", "LIST", "The buses on which the page's map opens.");

    public Option[] Options => hasDiagram ? [report, coordinates, focus] : [report];

    /// <summary>Call this before the long work, so that a bad flag does not waste it.</summary>
    public Presenter Read(Invocation run, Grid grid)
    {
        var places = hasDiagram && run.Open(coordinates) is { } table ? CoordinateTable.Read(table, grid) : null;
        var centres = hasDiagram && run.Get(focus) is { } list ? Flags.Buses(list, focus.Name, grid) : null;
        Array.ForEach(centres ?? [], bus => grid.RequireBus(bus));
        return new Presenter(run, run.OutputPath(report), new GridMap(grid, places, centres));
    }
}
