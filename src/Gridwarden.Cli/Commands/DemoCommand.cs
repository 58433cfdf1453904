using System.CommandLine;
using Gridwarden.Cli.Demo;
using Gridwarden.Cli.Output;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Views.Diagrams;
using Gridwarden.Views.Reports;
using static Gridwarden.Common.Words;

namespace Gridwarden.Cli.Commands;

/// <summary>Runs the three jobs on the built-in utility. The story is fixed; every figure in it is computed.</summary>
internal sealed class DemoCommand : JobCommand
{
    private readonly Option<string> output = Flags.Text("--out", "DIR", "Where to write the reports. [default: a new temporary folder]");

    public DemoCommand()
        : base("demo", "Show all three jobs on a made-up utility. Needs no files.", "demo --out reports") => Takes(output, Seed);

    protected override CommandResult Execute(Invocation run)
    {
        InputException.Require(run.Get(output)?.Trim() != "", $"{output.Name} needs the name of a folder.");
        var folder = run.Get(output) is { } path ? Directory.CreateDirectory(path) : Directory.CreateTempSubdirectory("gridwarden-demo-");
        var (grid, seed) = (GridFile.Read(AlderValley.File(".m")), run.Get(Seed));
        var place = PlacementAct.Play(grid);
        var detect = MovedLineAct.Play(grid, seed, run.Cancellation);
        var market = FalseRatingAct.Play(grid, seed, run.Cancellation);
        var monitor = SpoofedClockAct.Play(grid, PmuTable.Read(AlderValley.File("-pmus.csv"), grid), victimBus: 15, seed, run.Cancellation);
        var respond = ResponseAct.Play(grid);

        string InFolder(string name) => Path.Combine(folder.FullName, name);
        Story[] stories =
        [
            new("Place PMUs", InFolder("place.html"), place.Report, place.Lines),
            new("Detect tampering", InFolder("detect.html"), detect.Report, detect.Lines),
            new("Detect a false rating in a market", InFolder("market.html"), market.Report, market.Lines),
            new("Find the PMU that lies", InFolder("monitor.html"), monitor.Report, monitor.Lines),
            new("Respond to an attack", InFolder("respond.html"), respond.Report, respond.Lines),
        ];
        var map = new GridMap(grid);
        Array.ForEach(stories, story => new Presenter(run, story.Page, map).WritePage(story.Report));
        monitor.WriteInputs(folder.FullName);

        var json = new
        {
            Place = place.Lines,
            Detect = detect.Lines,
            Market = market.Lines,
            Monitor = monitor.Lines,
            Respond = respond.Lines,
            Reports = stories.Select(story => story.Page),
        };
        return new(() => json, terminal => Tell(terminal, grid, stories));
    }

    private static void Tell(Terminal terminal, Grid grid, Story[] stories)
    {
        var size = $"{Count(grid.Buses.Length, "bus")}, {Count(grid.Branches.Length, "branch")} and {grid.LoadMw:N0} MW at peak";
        terminal.Line($"Alder Valley Power is made up: {size}.");
        foreach (var (index, story) in stories.Index())
        {
            terminal.Line();
            terminal.Heading($"{index + 1}. {story.Title}");
            Array.ForEach([.. story.Lines, $"Report: {story.Page}"], line => terminal.Line($"   {line}"));
        }

        terminal.Line();
        terminal.Line($"Try it yourself: gridwarden place {AlderValley.Name}, or gridwarden --help.");
    }

    private sealed record Story(string Title, string Page, Report Report, string[] Lines);
}
