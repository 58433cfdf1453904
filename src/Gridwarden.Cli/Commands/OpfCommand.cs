using System.CommandLine;
using System.Diagnostics;
using Gridwarden.Cli.Inputs;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.Views;
using Gridwarden.Views.Reports;
using static Gridwarden.Cli.Output.FlowOutput;

namespace Gridwarden.Cli.Commands;

internal sealed class OpfCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> costs = Flags.Costs();
    private readonly Option<FlowModel?> model = Flags.Model();
    private readonly Option<string> physical = Flags.Text(
        "--physical",
        "GRID",
        "The true grid: show the flows that the dispatch would really cause there."
    );
    private readonly SecurityFlags securityFlags = new();
    private readonly ReportFlags page = new();

    public OpfCommand()
        : base("opf", "Find the cheapest dispatch within every limit.", "opf six_bus_tampered --physical six_bus") =>
        Takes([gridName, costs, model, physical, .. securityFlags.Options, .. page.Options]);

    public override bool StopsAtOnce => true;

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(gridName, costs);
        var trueGrid = run.Get(physical) is { } name ? run.OpenGrid(name) : null;
        var (presenter, physics) = (page.Read(run, grid), run.Get(model) ?? FlowModel.Dc);
        var security = securityFlags.Read(run, grid);
        security.RequireFit(grid, physics);

        var clock = Stopwatch.StartNew();
        var secure = security.IsPlain ? null : OptimalPowerFlow.SolveSecure(grid, security, run.Cancellation);
        var result = secure?.Result ?? OptimalPowerFlow.Solve(grid, physics, run.Cancellation);
        var seconds = clock.Elapsed.TotalSeconds;
        var state = StateOf(result, $"the {physics.Name()} OPF of {grid.Name}", run.Terminal);
        var real = trueGrid is null ? null : PhysicalState(run, state, trueGrid);

        Report report = new FlowReport(state, isOptimal: true, real);
        return presenter.Show(secure is null ? report : new SecureDispatchReport(report, secure), () => new
        {
            state.Model,
            state.Cost,
            PenaltyCost = secure?.PenaltyCost ?? 0,
            state.LossesMw,
            Generators = GeneratorsJson(state),
            Buses = BusesJson(state),
            Branches = BranchesJson(state),
            DcLines = DcLinesJson(state),
            Contingencies = secure?.Contingencies ?? 0,
            Limits = secure?.Limits ?? [],
            PhysicalBranches = real is null ? [] : BranchesJson(real),
            result.Iterations,
            SolveSeconds = seconds,
        });
    }

    private static GridState PhysicalState(Invocation run, GridState dispatch, Grid trueGrid)
    {
        var result = LoadFlow.ApplyDispatch(dispatch, trueGrid, run.Cancellation);
        return StateOf(result, $"the power flow of that dispatch on {trueGrid.Name}", run.Terminal);
    }
}
