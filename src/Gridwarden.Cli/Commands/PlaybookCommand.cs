using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Input;
using Gridwarden.Response;
using Gridwarden.Views.Reports;

namespace Gridwarden.Cli.Commands;

internal sealed class PlaybookCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly ResponderFlags site = new();
    private readonly Option<bool> pairs = new("--pairs") { Description = "Also answer every pair of PMUs." };
    private readonly Option<TimeSpan?> timeLimit = Flags.Seconds("--time-limit", "How long each entry may take.");
    private readonly Option<string> output = Flags.File("--out", "Write every entry as CSV.");
    private readonly ReportFlags page = new();

    public PlaybookCommand()
        : base(
            "playbook",
            "Work out the response to each PMU and each router ahead of time.",
            "playbook alder_valley --pmus alder_valley-pmus.csv --links alder_valley-links.csv"
        ) => Takes([gridName, .. site.Options, pairs, timeLimit, output, .. page.Options]);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var (path, presenter) = (run.OutputPath(output), page.Read(run, grid));
        var responder = site.Read(run, grid);
        var playbook = run.Terminal.WithProgress("Answering", progress =>
            Playbook.Build(responder, run.Get(pairs), run.Get(timeLimit), progress, run.Cancellation)
        );
        if (path is not null)
        {
            OutputFile.Write(path, playbook.WriteTable);
        }

        return presenter.Show(new PlaybookReport(grid, responder.Network.Pmus, playbook), () =>
            new { playbook.Entries, Ranking = playbook.Ranking.Select(entry => entry.Compromised[0]) }
        );
    }
}
