using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Checks.Dispatch;

/// <summary>How another dispatch differs from the reported one.</summary>
/// <param name="Saving">What it saves an hour, beyond what rounding explains.</param>
/// <param name="Share">That as a share of the cost.</param>
/// <param name="OutputMw">The largest move of a unit with a rising marginal cost, whose best output is unique.</param>
/// <param name="FlowMw">The largest move of a flow.</param>
internal sealed record Improvement(double Saving, double Share, double OutputMw, double FlowMw)
{
    private const double LeastFlowMw = 0.25;

    /// <summary>An equally cheap dispatch is not better, however different. Nor is one with the same flows.</summary>
    public bool IsReal(Tolerances tolerances) =>
        FlowMw > LeastFlowMw && (Share > tolerances.Saving || (Saving > 0 && OutputMw > tolerances.OutputMw));
}

/// <summary>Solves a period's OPF again on the baseline, and compares the answer with the reported one.</summary>
internal sealed class Redispatch
{
    private readonly Snapshot snapshot;
    private readonly CancellationToken cancellation;
    private readonly double reportedCost;
    private readonly double roundingCost;

    public Redispatch(Snapshot snapshot, CancellationToken cancellation)
    {
        (this.snapshot, this.cancellation) = (snapshot, cancellation);
        Point = ReportedPoint.Of(snapshot);
        Generator[] running = [.. Point.Grid.Generators.Where((_, index) => Point.Grid.IsRunning(index))];
        reportedCost = running.Sum(unit => unit.Cost!.At(unit.OutputMw));

        var step = snapshot.Resolution.Mw;
        var numbers = running.Length + snapshot.Period.LoadMw.Count(load => load != 0);
        roundingCost = Point.IsExact
            ? running.Sum(unit => Math.Max(0, Curvature(unit))) * step * step / 4
            : 3
                * Math.Sqrt(numbers)
                * step
                * running.Select(unit => Math.Abs(unit.Cost!.At(unit.OutputMw + 1) - unit.Cost.At(unit.OutputMw))).Append(0).Max();
    }

    public ReportedPoint Point { get; }

    /// <summary>The baseline's own answer, or null if it has none.</summary>
    public GridState? Optimum => field ??= Solve([]);

    /// <summary>The OPF with some branches rated at their reported loading.</summary>
    public GridState? Solve(int[] capped)
    {
        var branches = capped.Aggregate(Point.Grid.Branches, (all, index) =>
            all.SetItem(index, all[index] with { RatingMva = Math.Max(Point.Mva[index], 1e-6) })
        );
        return OptimalPowerFlow
            .Solve(capped.Length == 0 ? Point.Grid : Point.Grid.With(branches: branches), snapshot.Model, cancellation)
            .State;
    }

    public Improvement Compare(GridState other)
    {
        var units = Point.Grid.Generators.Zip(other.Generators).Where(pair => pair.Second.IsRunning).ToList();
        var difference = reportedCost - units.Sum(pair => pair.First.Cost!.At(pair.Second.Mw));

        // Results that no physics check has seen can also be too cheap.
        var saving = (Point.IsExact ? difference : Math.Abs(difference)) - roundingCost;
        return new Improvement(
            saving,
            saving / Math.Max(1, Math.Abs(reportedCost)),
            units.Where(pair => Curvature(pair.First) > 0).Select(pair => Math.Abs(pair.First.OutputMw - pair.Second.Mw)).Append(0).Max(),
            other.Branches.Select((flow, branch) => Math.Abs(flow.FlowMw - Point.Flows[branch])).Append(0).Max()
        );
    }

    /// <summary>The baseline's limits that the results break, if any.</summary>
    public Objection? Breach()
    {
        List<Clue[]> overloaded =
        [
            .. snapshot
                .Grid.Topology.ClosedBranches.Except(snapshot.Settings.Opf.Exempt(Exemption.Rating))
                .Where(branch => Point.Mva[branch] > Rating(branch) + 2 * Point.Doubt[branch])
                .OrderByDescending(branch => Point.Mva[branch] / Rating(branch))
                .Select(branch => new[] { Overloaded(branch) }),
        ];
        if (overloaded.Count > 0)
        {
            return new Objection(
                $"the dispatch breaks the rating of {Words.Count(overloaded.Count, "branch")}",
                overloaded,
                IsComplete: true
            );
        }

        int[] outside =
        [
            .. Point
                .Grid.Generators.Index()
                .Where(entry =>
                    entry.Item.InService
                        ? entry.Item.OutputMw < entry.Item.MinMw || entry.Item.OutputMw > entry.Item.MaxMw
                        : Math.Abs(snapshot.Period.GenerationMw[entry.Index]) > ReportedPoint.NearMw(snapshot)
                )
                .Select(entry => entry.Index + 1),
        ];
        return outside.Length > 0
            ? new Objection(
                $"the dispatch is outside the limits or availability of {Words.Named("generator", outside, most: 6)}",
                [],
                IsComplete: false
            )
            : null;
    }

    private double Rating(int branch) => snapshot.Period.Rating(snapshot.Grid, branch);

    private Clue Overloaded(int branch) =>
        new(branch, TamperKind.Limit, Invariant($"is loaded to {Point.Mva[branch]:#,0.0#} against a rating of {Rating(branch):#,0.##}"));

    private static double Curvature(Generator unit) => unit.Cost is PolynomialCost cost ? cost.Evaluate(unit.OutputMw).Curvature : 0;
}
