using System.CommandLine;
using Gridwarden.PowerFlow;
using static Gridwarden.Cli.Output.FlowOutput;

namespace Gridwarden.Cli.Commands;

internal sealed class FlowCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<FlowModel?> model = Flags.Model();

    public FlowCommand()
        : base("flow", "Solve the power flow of a grid as it is scheduled.") => Takes(gridName, model);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var physics = run.Get(model) ?? FlowModel.Dc;
        var title = $"{physics.Name()} power flow of {grid.Name}";
        var state = StateOf(LoadFlow.Solve(grid, physics, run.Cancellation), $"the {title}", run.Terminal);
        return new(
            () =>
                new
                {
                    state.Model,
                    state.LossesMw,
                    Buses = BusesJson(state),
                    Branches = BranchesJson(state),
                    Generators = GeneratorsJson(state),
                },
            terminal =>
            {
                terminal.Line($"{title}: load {Mw(grid.LoadMw)} MW, losses {Mw(state.LossesMw)} MW.");
                PrintLimits(terminal, state);
                PrintBranches(terminal, state);
            }
        );
    }
}
