using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Input;
using Gridwarden.Response;
using static Gridwarden.Cli.Output.ThreatOutput;
using static Gridwarden.Input.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class PlaybookCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly ResponderFlags site = new();
    private readonly Option<bool> pairs = new("--pairs") { Description = "Also answer every pair of PMUs." };
    private readonly Option<TimeSpan?> timeLimit = Flags.Seconds("--time-limit", "How long each entry may take.");
    private readonly Option<string> output = Flags.File("--out", "Write every entry as CSV.");

    public PlaybookCommand()
        : base("playbook", "Work out the response to each PMU and each router ahead of time.") =>
        Takes([gridName, .. site.Options, pairs, timeLimit, output]);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var path = run.OutputPath(output);
        var responder = site.Read(run, grid);
        var playbook = run.Terminal.WithProgress("Answering", progress =>
            Playbook.Build(responder, run.Get(pairs), run.Get(timeLimit), progress, run.Cancellation)
        );
        if (path is not null)
        {
            OutputFile.Write(path, playbook.WriteTable);
        }

        var ranking = playbook.Ranking.Select(entry => entry.Compromised[0]);
        var (blinding, unproved) = (
            playbook.Entries.Count(entry => entry.UnobservedCount > 0),
            playbook.Entries.Count(entry => !entry.Optimal)
        );
        return new(
            () => new { playbook.Entries, Ranking = ranking },
            terminal =>
            {
                terminal.Line(
                    $"{grid.Name}: {Count(playbook.Entries.Length, "response")}, "
                        + $"{(unproved == 0 ? "all" : $"all but {unproved:N0}")} proved optimal. "
                        + $"{(blinding == 0 ? "None" : $"{blinding:N0}")} of these attacks would blind a bus."
                );
                terminal.Line($"The PMUs whose compromise would hurt most: {List(ranking.Take(5))}.");
                terminal.Table(
                    ["Compromised", ">Unobserved", ">Largest threat", "Also disconnect"],
                    playbook
                        .Entries.OrderByDescending(entry => entry.UnobservedCount)
                        .ThenByDescending(entry => entry.MaxThreat)
                        .Select(entry =>
                            new[]
                            {
                                List(entry.Compromised, most: 6),
                                $"{entry.UnobservedCount}",
                                Chance(entry.MaxThreat),
                                List(entry.Disconnect.Except(entry.Compromised)),
                            }
                        )
                );
            }
        );
    }
}
