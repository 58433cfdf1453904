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

    /// <summary>With a price only where the state has prices.</summary>
    public static IEnumerable<object> BusesJson(GridState state)
    {
        foreach (var (index, (bus, vm, va)) in state.Buses.Index())
        {
            var name = state.Grid.Buses[index].Name;
            yield return state.Prices.IsEmpty ? new { bus, name, vm, va } : (object)new { bus, name, vm, va, price = PriceAt(index) };
        }

        double? PriceAt(int bus) => double.IsFinite(state.Prices[bus]) ? state.Prices[bus] : null;
    }

    public static IEnumerable<object> DcLinesJson(GridState state) => state.DcLines.Zip(state.Grid.DcLines, (flow, line) => new
    {
        DcLine = flow.Line,
        line.Name,
        line.From,
        line.To,
        flow.FromMw,
        flow.ToMw,
        flow.FromMvar,
        flow.ToMvar,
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
