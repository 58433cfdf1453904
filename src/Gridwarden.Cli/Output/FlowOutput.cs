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

    public static IEnumerable<object> BusesJson(GridState state) => state.Buses.Zip(state.Grid.Buses, (voltage, bus) => new
    {
        voltage.Bus,
        bus.Name,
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
}
