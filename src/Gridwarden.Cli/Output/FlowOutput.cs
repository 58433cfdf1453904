using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.PowerFlow;
using Gridwarden.Solvers;

namespace Gridwarden.Cli.Output;

/// <summary>What <c>flow</c> and <c>opf</c> both print.</summary>
internal static class FlowOutput
{
    public static GridState StateOf(FlowResult result, string what, Terminal terminal)
    {
        foreach (var note in result.Notes)
        {
            terminal.Warning(note);
        }

        return result.State
            ?? throw new NoSolutionException(
                $"{what} {(result.Outcome == FlowOutcome.Infeasible ? "is infeasible" : "did not converge")}: {result.Cause}"
            );
    }

    public static string Name(this FlowModel model) => model == FlowModel.Dc ? "DC" : "AC";

    /// <summary>"16 Old Harbour", or "16" where the grid has no names.</summary>
    public static string Label(this Grid grid, int bus) => $"{bus} {grid.Buses[grid.IndexOf(bus)].Name}".TrimEnd();

    public static IEnumerable<object> BusesJson(GridState state) =>
        state.Buses.Select(voltage => new
        {
            voltage.Bus,
            Vm = voltage.Magnitude,
            Va = voltage.AngleDegrees,
        });

    public static IEnumerable<object> BranchesJson(GridState state) => state.Branches.Zip(state.Grid.Branches, (flow, branch) => new
    {
        flow.Branch,
        branch.From,
        branch.To,
        flow.FlowMw,
        FlowMvar = flow.AtFrom.Imaginary,
        flow.LoadingPercent,
    });

    public static IEnumerable<object> GeneratorsJson(GridState state) => state.Generators.Zip(state.Grid.Generators, (output, unit) => new
    {
        output.Generator,
        unit.Bus,
        output.Mw,
        output.Mvar,
    });

    /// <summary>The overloaded and binding branches, and for AC the range of voltages.</summary>
    public static void PrintLimits(Terminal terminal, GridState state)
    {
        var byLoading = state.Branches.OrderByDescending(flow => flow.LoadingPercent).ToList();
        string[] overloaded =
        [
            .. byLoading.Where(flow => flow.IsOverloaded).Select(flow => $"{Describe(flow)} at {flow.LoadingPercent:0.#}%"),
        ];
        string[] binding = [.. state.Branches.Where(flow => flow.IsBinding).Select(Describe)];
        if (overloaded.Length > 0)
        {
            terminal.Line($"Overloaded: {Words.Named("branch", overloaded, most: 6)}.");
        }

        if (binding.Length > 0)
        {
            terminal.Line($"Binding: {Words.Named("branch", binding, most: 6)}.");
        }

        if (overloaded.Length + binding.Length == 0)
        {
            terminal.Line(
                byLoading is [{ LoadingPercent: not null } heaviest, ..]
                    ? $"No branch is at its rating. The heaviest is {Describe(heaviest)} at {heaviest.LoadingPercent:0.#}%."
                    : "No branch has a rating."
            );
        }

        if (
            state.Model == FlowModel.Ac
            && state.Buses.Where(bus => bus.Magnitude > 0).OrderBy(bus => bus.Magnitude).ToList() is [var low, .., var high]
        )
        {
            terminal.Line($"Voltages run from {low.Magnitude:F3} per unit at bus {low.Bus} to {high.Magnitude:F3} at bus {high.Bus}.");
        }

        string Describe(BranchFlow flow) =>
            $"{flow.Branch} ({state.Grid.Branches[flow.Branch - 1].From}-{state.Grid.Branches[flow.Branch - 1].To})";
    }

    /// <summary>The branches in order, or on a large grid the heaviest first. Physical flows stand beside them, if given.</summary>
    public static void PrintBranches(Terminal terminal, GridState state, GridState? beside = null)
    {
        var grid = state.Grid;
        var flows =
            grid.Branches.Length <= Terminal.MostRows
                ? state.Branches.AsEnumerable()
                : state
                    .Branches.OrderByDescending(flow => (beside?.Branches[flow.Branch - 1] ?? flow).LoadingPercent)
                    .ThenByDescending(flow => flow.Mva);
        terminal.Table(
            [">Branch", "From", "To", ">MW", ">Loading", .. beside is null ? Array.Empty<string>() : [">Physical MW", ">Loading"]],
            flows.Select(flow =>
                (string[])
                    [
                        $"{flow.Branch}",
                        grid.Label(grid.Branches[flow.Branch - 1].From),
                        grid.Label(grid.Branches[flow.Branch - 1].To),
                        .. Cells(flow),
                        .. beside is null ? [] : Cells(beside.Branches[flow.Branch - 1]),
                    ]
            )
        );

        static string[] Cells(BranchFlow flow) => [Mw(flow.FlowMw), flow.LoadingPercent is { } percent ? $"{percent:F0}%" : "-"];
    }

    /// <summary>To two decimals, and never "-0.00".</summary>
    public static string Mw(double value) => $"{Math.Round(value, 2) + 0.0:N2}";
}
