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
    private readonly Option<string> controls = Flags.Choice("--controls", "", ("on", "on"), ("off", "off"));
    private readonly ReportFlags page = new();

    public FlowCommand()
        : base("flow", "Solve the power flow of a grid as it is scheduled.", "flow alder_valley --model ac")
    {
        controls.Description =
            "For AC: reactive limits, remote regulation and voltage-dependent load. [default: off for MATPOWER cases, else on]";
        Takes([gridName, model, controls, .. page.Options]);
    }

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var (presenter, physics) = (page.Read(run, grid), run.Get(model) ?? FlowModel.Dc);
        if (physics == FlowModel.Dc && run.Get(controls) == "on")
        {
            run.Terminal.Warning($"{controls.Name} does nothing in a DC power flow. Add --model ac.");
        }

        var hasControls = physics == FlowModel.Ac && (run.Get(controls) is { } asked ? asked == "on" : grid.Origin.ExpectsControls);
        var result = hasControls ? LoadFlow.SolveWithControls(grid, run.Cancellation) : LoadFlow.Solve(grid, physics, run.Cancellation);
        var what = $"the {physics.Name()} power flow of {grid.Name}";
        if (result.PartialState is not { } rest)
        {
            return Show(StateOf(result, what, run.Terminal));
        }

        // The islands that have a solution are shown, and the exit code still says that one has none.
        Warn(result, run.Terminal);
        Print(run, Show(rest));
        throw NoSolution(result, what);

        CommandResult Show(GridState state) =>
            presenter.Show(new FlowReport(state, isOptimal: false) { Unsolved = result.Cause }, () => new
            {
                state.Model,
                Controls = hasControls,
                LoadMw = state.ServedMw,
                state.LossesMw,
                result.UnsolvedBuses,
                Buses = BusesJson(state),
                Branches = BranchesJson(state),
                Generators = GeneratorsJson(state),
                DcLines = DcLinesJson(state),
            });
    }
}
