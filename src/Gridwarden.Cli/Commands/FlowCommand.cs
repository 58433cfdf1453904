using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.PowerFlow;
using Gridwarden.Views;
using Gridwarden.Views.Reports;
using static Gridwarden.Cli.Output.FlowOutput;

namespace Gridwarden.Cli.Commands;

internal sealed class FlowCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<FlowModel?> model = Flags.Model();
    private readonly ReportFlags page = new();

    public FlowCommand()
        : base("flow", "Solve the power flow of a grid as it is scheduled.", "flow alder_valley --model ac") =>
        Takes([gridName, model, .. page.Options]);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var (presenter, physics) = (page.Read(run, grid), run.Get(model) ?? FlowModel.Dc);
        var state = StateOf(
            LoadFlow.Solve(grid, physics, run.Cancellation),
            $"the {physics.Name()} power flow of {grid.Name}",
            run.Terminal
        );
        return presenter.Show(new FlowReport(state, isOptimal: false), () => new
        {
            state.Model,
            state.LossesMw,
            Buses = BusesJson(state),
            Branches = BranchesJson(state),
            Generators = GeneratorsJson(state),
            DcLines = DcLinesJson(state),
        });
    }
}
