using Gridwarden.PowerFlow;
using Gridwarden.Views.Diagrams;
using static Gridwarden.Common.Words;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Views.Reports;

/// <summary>A power flow, or an OPF and perhaps the flows that its dispatch would cause on the true grid.</summary>
internal sealed class FlowReport(GridState state, bool isOptimal, GridState? physical = null)
    : Report($"{state.Model.Name()} {(isOptimal ? "OPF" : "power flow")}", state.Grid)
{
    private const int FewestPlaces = 5;
    private const int MostInOrder = 60;
    private const double BusyPercent = 60;

    /// <summary>Why some islands are left out, if any are.</summary>
    public string? Unsolved { get; init; }

    public override IEnumerable<string> Answer()
    {
        var outcome = isOptimal ? $"OPF costs {state.Cost:N2} an hour" : $"power flow serves {Mw(state.ServedMw ?? Grid.LoadMw)} MW";
        var losses = state.Model == FlowModel.Ac ? $", with losses of {Mw(state.LossesMw)} MW" : "";
        var harm = physical?.Branches.Count(flow => flow.IsOverloaded) is > 0 and var count
            ? $", and would really overload {Count(count, "branch")}"
            : "";
        return
        [
            .. Unsolved is null ? [] : new[] { $"Part of the grid has no solution, and is left out of every figure: {Unsolved}" },
            $"The {state.Model.Name()} {outcome}{losses}{harm}.",
            .. Limits(state),
            .. physical is null ? [] : new[] { $"The same dispatch on {physical.Grid.Name}. {string.Join(' ', Limits(physical))}" },
        ];
    }

    public override IEnumerable<Figure> Figures(GridMap map)
    {
        if (physical is not null)
        {
            map = map.Of(physical.Grid);
            yield return Draw(map, "The loading that this dispatch would really cause", physical);
        }

        yield return Draw(map.Of(Grid), physical is null ? "Loading" : "The loading that the OPF believes in", state);
    }

    public override IEnumerable<TextTable> Tables()
    {
        var linesUp = physical?.Branches.Length == state.Branches.Length;
        yield return new(
            "Dispatch",
            [">Generator", "Bus", ">MW"],
            state
                .Generators.Where(output => isOptimal && output.IsRunning)
                .Select(output => new[] { $"{output.Generator}", Grid.Label(Grid.Generators[output.Generator - 1].Bus), Mw(output.Mw) })
        );
        yield return Flows("Flows", state, linesUp ? physical : null);
        if (physical is not null && !linesUp)
        {
            yield return Flows($"Physical flows, on the branches of {physical.Grid.Name}", physical, null);
        }

        yield return new(
            "DC lines",
            [">DC line", "From", "To", ">MW sent", ">MW received"],
            state.DcLines.Zip(
                Grid.DcLines,
                (flow, line) => new[] { $"{flow.Line}", Grid.Label(line.From), Grid.Label(line.To), Mw(flow.FromMw), Mw(flow.ToMw) }
            )
        );
        yield return new(
            "Prices",
            ["Bus", ">Per MWh"],
            Grid.Buses.Zip(state.Prices)
                .Where(bus => double.IsFinite(bus.Second))
                .OrderByDescending(bus => Grid.Buses.Length > MostInOrder ? bus.Second : 0)
                .Select(bus => new[] { Grid.Label(bus.First.Number), Mw(bus.Second) })
        );
    }

    /// <summary>The overloaded and binding branches, and for AC the range of voltages.</summary>
    private static IEnumerable<string> Limits(GridState state)
    {
        var byLoading = state.Branches.OrderByDescending(flow => flow.LoadingPercent).ToList();
        string[] overloaded =
        [
            .. byLoading.Where(flow => flow.IsOverloaded).Select(flow => $"{Describe(flow)} at {flow.LoadingPercent:0.#}%"),
        ];
        string[] binding = [.. state.Branches.Where(flow => flow.IsBinding).Select(Describe)];
        if (overloaded.Length > 0)
        {
            yield return $"Overloaded: {Named("branch", overloaded, most: 6)}.";
        }

        if (binding.Length > 0)
        {
            yield return $"Binding: {Named("branch", binding, most: 6)}.";
        }

        if (overloaded.Length + binding.Length == 0)
        {
            yield return byLoading is [{ LoadingPercent: not null } heaviest, ..]
                ? $"No branch is at its rating. The heaviest is {Describe(heaviest)} at {heaviest.LoadingPercent:0.#}%."
                : "No branch has a rating.";
        }

        if (
            state.Model == FlowModel.Ac
            && state.Buses.Where(bus => bus.Magnitude > 0).OrderBy(bus => bus.Magnitude).ToList() is [var low, .., var high]
        )
        {
            yield return $"Voltages run from {low.Magnitude:F3} per unit at bus {low.Bus} to {high.Magnitude:F3} at bus {high.Bus}.";
        }

        string Describe(BranchFlow flow) =>
            $"{flow.Branch} ({state.Grid.Branches[flow.Branch - 1].From}-{state.Grid.Branches[flow.Branch - 1].To})";
    }

    private static Diagram Draw(GridMap map, string title, GridState state)
    {
        var (grid, flows) = (
            state.Grid,
            state.Branches.OrderByDescending(flow => flow.LoadingPercent).ThenByDescending(flow => flow.Mva).ToList()
        );
        IEnumerable<(int, string?)> Tagged(Func<BranchFlow, bool> test) =>
            flows.Where(test).Select(flow => (flow.Branch, (string?)$"{flow.LoadingPercent:F0}%"));

        // Where no branch has a rating, the largest flows are the only thing to point out.
        var largest = flows.Take(flows.Exists(flow => flow.LoadingPercent is not null) ? 0 : flows.Count / 10 + 1);
        var heaviest = flows.Where((flow, rank) => flow.IsOverloaded || flow.IsBinding || rank < FewestPlaces);
        var generating = state.Generators.Where(output => output.Mw > 0.005).Select(output => grid.Generators[output.Generator - 1].Bus);
        var megawatts = largest.Select(flow => (flow.Branch, (string?)$"{Math.Abs(flow.FlowMw):F0}"));
        var overlay = new Overlay { Focus = heaviest.Select(flow => grid.Branches[flow.Branch - 1].From) }
            .Mark(generating, BusLook.Generating)
            .Mark(Tagged(flow => flow.IsOverloaded), BranchLook.Overloaded)
            .Mark(Tagged(flow => flow.IsBinding), BranchLook.Binding)
            .Mark(Tagged(flow => flow.LoadingPercent > BusyPercent), BranchLook.Busy)
            .Mark(megawatts, BranchLook.Busy with { Meaning = "The largest flows, in MW" });
        return map.Draw(title, overlay);
    }

    /// <summary>The branches in order, or on a large grid the heaviest first. Physical flows stand beside them, if given.</summary>
    private static TextTable Flows(string title, GridState state, GridState? beside)
    {
        IEnumerable<BranchFlow> flows = state.Branches;
        if (state.Grid.Branches.Length > MostInOrder)
        {
            var real = (beside ?? state).Branches;
            flows = flows.OrderByDescending(flow => real[flow.Branch - 1].LoadingPercent).ThenByDescending(flow => flow.Mva);
        }

        string[] physical = beside is null ? [] : [">Physical MW", ">Loading"];
        return new(title, [">Branch", "From", "To", ">MW", ">Loading", .. physical], flows.Select(Row));

        string[] Row(BranchFlow flow)
        {
            var line = state.Grid.Branches[flow.Branch - 1];
            var real = beside is null ? [] : Cells(beside.Branches[flow.Branch - 1]);
            return [$"{flow.Branch}", state.Grid.Label(line.From), state.Grid.Label(line.To), .. Cells(flow), .. real];
        }

        static string[] Cells(BranchFlow flow) => [Mw(flow.FlowMw), flow.LoadingPercent is { } percent ? $"{percent:F0}%" : "-"];
    }
}
