using System.CommandLine;
using Gridwarden.Input;
using Gridwarden.Service.Setup;

namespace Gridwarden.Cli.Commands;

internal sealed class InitCommand : JobCommand
{
    private readonly Argument<string> gridName = new("GRID")
    {
        Description = "The site's grid, if it has no detector yet. With neither, the site is the sample utility.",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private readonly Option<string> costs = Flags.Costs();
    private readonly Option<string> detector = Flags.Text("--detector", "DETECTOR", "A detector trained on the site's own history.");
    private readonly Option<string> pmus = Flags.File("--pmus", "The table of PMUs. A plan from 'place --out' will do.");
    private readonly Option<string> links = Flags.File("--links", "The links between their routers.");
    private readonly Option<string> name = Flags.Text("--name", "NAME", "What the console and the alerts call the site.");
    private readonly Option<string> output = Flags.Text("--out", "DIR", "The site's folder. [default: the current one]");

    public InitCommand()
        : base("init", "Write the files of a site that 'serve' can run, and say what is left to fill in.", "init --out site") =>
        Takes(gridName, costs, detector, pmus, links, name, output, Seed);

    protected override CommandResult Execute(Invocation run)
    {
        var (folder, hasGrid) = (run.Get(output) ?? ".", run.Parsed.GetValue(gridName) is not null);
        InputException.Require(!hasGrid || run.Get(detector) is null, $"a detector holds its own grid, so give GRID or {detector.Name}.");
        InputException.Require(!string.IsNullOrWhiteSpace(folder), $"{output.Name} needs the name of a folder.");
        var site = new NewSite(folder)
        {
            Name = run.Get(name),
            Grid = hasGrid ? run.OpenGrid(gridName, costs) : null,
            Detector = run.Open(detector),
            Pmus = run.Open(pmus),
            Links = run.Open(links),
        };
        site.Write(run.Get(Seed), run.Cancellation);

        string[] toDo = [.. site.ToDo, $"Say where alerts go, under 'syslog' or 'webhooks' in {NewSite.SettingsName}."];
        return new(
            () =>
                new
                {
                    Settings = Path.Combine(folder, NewSite.SettingsName),
                    site.Files,
                    ToDo = toDo,
                },
            terminal =>
            {
                terminal.Print([$"Wrote a site in {Path.GetFullPath(folder)}: {Words.List(site.Files)}."]);
                PrintList(terminal, "Left to fill in", toDo.Select(task => $"- {task}"));
                PrintList(terminal, "To start it, in that folder", ["gridwarden token create NAME --role operator", "gridwarden serve"]);
            }
        );
    }

    private static void PrintList(Terminal terminal, string heading, IEnumerable<string> lines)
    {
        terminal.Line();
        terminal.Heading(heading);
        lines.ToList().ForEach(line => terminal.Line($"  {line}"));
    }
}
