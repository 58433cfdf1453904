using System.CommandLine;
using System.Diagnostics;
using Gridwarden.PowerFlow;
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

    public OpfCommand()
        : base("opf", "Find the cheapest dispatch within every limit.") => Takes(gridName, costs, model, physical);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(gridName, costs);
        var trueGrid = run.Get(physical) is { } name ? run.OpenGrid(name) : null;
        var physics = run.Get(model) ?? FlowModel.Dc;
        var title = $"{physics.Name()} OPF of {grid.Name}";

        var clock = Stopwatch.StartNew();
        var result = OptimalPowerFlow.Solve(grid, physics, run.Cancellation);
        var seconds = clock.Elapsed.TotalSeconds;
        var state = StateOf(result, $"the {title}", run.Terminal);
        var real = trueGrid is null
            ? null
            : StateOf(
                LoadFlow.ApplyDispatch(state, trueGrid, run.Cancellation),
                $"the power flow of that dispatch on {trueGrid.Name}",
                run.Terminal
            );

        return new(
            () =>
                new
                {
                    state.Model,
                    state.Cost,
                    state.LossesMw,
                    Generators = GeneratorsJson(state),
                    Buses = BusesJson(state),
                    Branches = BranchesJson(state),
                    PhysicalBranches = real is null ? [] : BranchesJson(real),
                    result.Iterations,
                    SolveSeconds = seconds,
                },
            terminal => Print(terminal, title, state, real)
        );
    }

    private static void Print(Terminal terminal, string title, GridState state, GridState? real)
    {
        var grid = state.Grid;
        terminal.Line($"{title}: cost {state.Cost:N2} an hour, losses {Mw(state.LossesMw)} MW.");
        PrintLimits(terminal, state);
        if (real is not null)
        {
            terminal.Line();
            terminal.Line($"Applied to {real.Grid.Name}:");
            PrintLimits(terminal, real);
        }

        terminal.Table(
            [">Generator", "Bus", ">MW"],
            state
                .Generators.Where(output => output.IsRunning)
                .Select(output => new[] { $"{output.Generator}", grid.Label(grid.Generators[output.Generator - 1].Bus), Mw(output.Mw) })
        );

        var linesUp = real?.Branches.Length == state.Branches.Length;
        PrintBranches(terminal, state, linesUp ? real : null);
        if (real is not null && !linesUp)
        {
            terminal.Line();
            terminal.Line($"Physical flows, on the branches of {real.Grid.Name}:");
            PrintBranches(terminal, real);
        }
    }
}
