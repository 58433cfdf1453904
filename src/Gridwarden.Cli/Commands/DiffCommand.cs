using System.CommandLine;
using Gridwarden.Grids;
using Gridwarden.Views;

namespace Gridwarden.Cli.Commands;

internal sealed class DiffCommand : JobCommand
{
    private readonly Argument<string> beforeName = Flags.Grid("BEFORE");
    private readonly Argument<string> afterName = Flags.Grid("AFTER");

    public DiffCommand()
        : base("diff", "List every difference between two grids, whatever the order of their rows.", "diff six_bus six_bus_tampered") =>
        Takes(beforeName, afterName);

    protected override CommandResult Execute(Invocation run)
    {
        var (before, after) = (run.OpenGrid(run.Require(beforeName)), run.OpenGrid(run.Require(afterName)));
        var changes = GridDiff.Compare(before, after);
        var answer = changes.IsEmpty
            ? $"{before.Name} and {after.Name} are the same grid."
            : $"{Words.Count(changes.Length, "difference")} from {before.Name} to {after.Name}.";
        return new(
            () => new { Changes = changes },
            terminal => terminal.Print([answer], GridChanges.Table(changes, before, after)),
            NeedsAttention: !changes.IsEmpty
        );
    }
}
