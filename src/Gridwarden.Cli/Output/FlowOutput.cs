using Gridwarden.PowerFlow;
using Gridwarden.Solvers;

namespace Gridwarden.Cli.Output;

/// <summary>What <c>flow</c> and <c>opf</c> both print.</summary>
internal static class FlowOutput
{
    public static GridState StateOf(FlowResult result, string what, Terminal terminal)
    {
        Warn(result, terminal);
        return result.State ?? throw NoSolution(result, what);
    }

    public static void Warn(FlowResult result, Terminal terminal)
    {
        foreach (var note in result.Notes)
        {
            terminal.Warning(note);
        }
    }

    public static NoSolutionException NoSolution(FlowResult result, string what) =>
        new($"{what} {(result.Outcome == FlowOutcome.Infeasible ? "is infeasible" : "did not converge")}: {result.Cause}");

    /// <summary>With a price only where the state has prices.</summary>
    public static IEnumerable<object> BusesJson(GridState state)
    {
        foreach (var (index, (bus, vm, va)) in state.Buses.Index())
        {
            var (name, stableId, baseKv) = (state.Grid.Buses[index].Name, state.Grid.Buses[index].StableId, state.Grid.Buses[index].BaseKv);
            yield return state.Prices.IsEmpty
                ? new { bus, name, stableId, baseKv, vm, va }
                : (object)new { bus, name, stableId, baseKv, vm, va, price = PriceAt(index) };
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
        branch.Name,
        branch.StableId,
        branch.From,
        branch.To,
        flow.FlowMw,
        FlowMvar = flow.AtFrom.Imaginary,
        flow.LoadingPercent,
    });

    public static IEnumerable<object> GeneratorsJson(GridState state) => state.Generators.Zip(state.Grid.Generators, (output, unit) => new
    {
        output.Generator,
        unit.Name,
        unit.StableId,
        unit.Bus,
        output.Mw,
        output.Mvar,
    });
}
