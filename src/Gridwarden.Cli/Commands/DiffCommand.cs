using System.CommandLine;
using Gridwarden.Grids;
using Gridwarden.Input;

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
        return new(
            () => new { Changes = changes },
            terminal =>
            {
                terminal.Line(
                    changes.IsEmpty
                        ? $"{before.Name} and {after.Name} are the same grid."
                        : $"{Words.Count(changes.Length, "difference")} from {before.Name} to {after.Name}."
                );
                terminal.Table(
                    new(
                        "Differences",
                        ["Element", "Field", "Before", "After"],
                        changes.Select(change => new[] { Name(change), change.Field, Show(change.Before), Show(change.After) })
                    )
                );
            },
            IsFinding: !changes.IsEmpty
        );

        string Name(GridChange change) =>
            change switch
            {
                { Element: "grid" } => "grid",
                { Element: "branch" } => (change is { Field: "present", After: true } ? after : before).DescribeBranch(change.Id - 1),
                _ => $"{change.Element} {change.Id}",
            };

        static string Show(object? value) =>
            value switch
            {
                null => "none",
                bool flag => flag ? "yes" : "no",
                _ => $"{value}",
            };
    }
}
