using Gridwarden.Grids;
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

    public static Improvement None { get; } = new(0, 0, 0, 0);

    /// <summary>An equally cheap dispatch is not better, however different. Nor is one with the same flows.</summary>
    public bool IsReal(Tolerances tolerances) =>
        FlowMw > LeastFlowMw && (Share > tolerances.Saving || (Saving > 0 && OutputMw > tolerances.OutputMw));
}

/// <summary>Proves a reported dispatch optimal on the baseline, or else solves its OPF again and compares the answers.</summary>
internal sealed class Redispatch
{
    private readonly Snapshot snapshot;
    private readonly CancellationToken cancellation;
    private readonly double reportedCost;
    private readonly double roundingCost;

    public Redispatch(Snapshot snapshot, CancellationToken cancellation)
    {
        (this.snapshot, this.cancellation) = (snapshot, cancellation);
        Point = new ReportedPoint(snapshot);
        var running = Array.ConvertAll(Point.Running, index => Point.Units[index]);
        reportedCost = running.Sum(unit => unit.Cost!.At(unit.OutputMw));

        var step = snapshot.Resolution.Mw;
        roundingCost = Point.IsExact
            ? running.Sum(unit => Math.Max(0, Curvature(unit))) * step * step / 4
            : 3
                * Math.Sqrt(running.Length + snapshot.Period.LoadMw.Count(load => load != 0))
                * step
                * running.Select(unit => Math.Abs(unit.Cost!.At(unit.OutputMw + 1) - unit.Cost.At(unit.OutputMw))).Append(0).Max();
    }

    public ReportedPoint Point { get; }

    /// <summary>The baseline's own answer, or null if it has none.</summary>
    public GridState? Optimum => field ??= Solve([]);

    /// <summary>Whether multipliers show that no dispatch is better by enough for even calibration to note.</summary>
    public bool IsProvedOptimal()
    {
        if (OptimalityProof.MostSaving(snapshot, Point) is not { } most)
        {
            return false;
        }

        // A unit that is d MW from its best output wastes at least its curvature times d² / 2.
        var tolerances = snapshot.Settings.Tolerances;
        var curvatures = Point.Running.Select(unit => Curvature(Point.Units[unit]));
        var leastCurvature = curvatures.Where(curvature => curvature > 0).Append(double.MaxValue).Min();
        var isNegligible =
            most - roundingCost <= tolerances.Saving / Tolerances.SavingMargin * Math.Max(1, Math.Abs(reportedCost))
            && Math.Sqrt(2 * most / leastCurvature) <= tolerances.OutputMw / Tolerances.OutputMargin;
        return most <= roundingCost || isNegligible;
    }

    /// <summary>The OPF with some branches rated at their reported loading.</summary>
    public GridState? Solve(int[] capped)
    {
        var branches = capped.Aggregate(Point.Branches, (all, index) =>
            all.SetItem(index, all[index] with { RatingMva = Math.Max(Point.Mva[index], 1e-6) })
        );
        int[] binding = [.. Point.Reached.Union(capped).Where(snapshot.Network.Network.Carries)];
        return (SolveOnBaseline(branches, binding) ?? SolveOnOwnGrid(branches, binding)).State;
    }

    public Improvement Compare(GridState other)
    {
        var difference = reportedCost - Point.Running.Sum(unit => Point.Units[unit].Cost!.At(other.Generators[unit].Mw));
        var curved = Point.Running.Where(unit => Curvature(Point.Units[unit]) > 0);

        // Results that no physics check has seen can also be too cheap.
        var saving = (Point.IsExact ? difference : Math.Abs(difference)) - roundingCost;
        return new Improvement(
            saving,
            saving / Math.Max(1, Math.Abs(reportedCost)),
            curved.Select(unit => Math.Abs(Point.Units[unit].OutputMw - other.Generators[unit].Mw)).Append(0).Max(),
            other.Branches.Select((flow, branch) => Math.Abs(flow.FlowMw - Point.Flows[branch])).Append(0).Max()
        );
    }

    /// <summary>The baseline's limits that the results break, if any.</summary>
    public Objection? Breach()
    {
        List<Clue[]> overloaded =
        [
            .. Point
                .Reached.Where(branch => Point.Mva[branch] > Rating(branch) + 2 * Point.Doubt[branch])
                .Except(snapshot.Settings.Opf.Exempt(Exemption.Rating))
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
                .Units.Index()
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

    private FlowResult? SolveOnBaseline(ImmutableArray<Branch> branches, int[] binding)
    {
        if (snapshot.Model != FlowModel.Dc || !Point.HasBaselineUnits || snapshot.Network.ReducedOpf is not { } opf)
        {
            return null;
        }

        opf.Binding = binding;
        return opf.Solve(Point.DcConditions, branches, cancellation);
    }

    private FlowResult SolveOnOwnGrid(ImmutableArray<Branch> branches, int[] binding)
    {
        var grid = branches == Point.Branches ? Point.Grid : Point.Grid.With(branches: branches);
        return snapshot.Network.Dispatcher(grid, snapshot.Model).Restart(binding).Next(OperatingConditions.Of(grid), cancellation);
    }

    private double Rating(int branch) => snapshot.Period.Rating(snapshot.Grid, branch);

    private Clue Overloaded(int branch) =>
        new(branch, TamperKind.Limit, Invariant($"is loaded to {Point.Mva[branch]:#,0.0#} against a rating of {Rating(branch):#,0.##}"));

    private static double Curvature(Generator unit) => unit.Cost is PolynomialCost cost ? cost.Evaluate(unit.OutputMw).Curvature : 0;
}
