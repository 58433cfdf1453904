using Gridwarden.Grids;
using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Checks.Dispatch;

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

        roundingCost = RoundingCost(running);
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
    public CheckFailure? Breach() => BrokenRatings() ?? BrokenUnitLimits();

    private CheckFailure? BrokenRatings()
    {
        var exceeded = Point.Reached.Where(branch => Point.Mva[branch] > Rating(branch) + 2 * Point.Doubt[branch]);
        var enforced = exceeded.Except(snapshot.Settings.Opf.Exempt(Exemption.Rating));
        var worstFirst = enforced.OrderByDescending(branch => Point.Mva[branch] / Rating(branch));
        List<SuspectEdit[]> changes = [.. worstFirst.Select(branch => new[] { Overloaded(branch) })];
        return changes.Count == 0
            ? null
            : new($"the dispatch breaks the rating of {Words.Count(changes.Count, "branch")}", changes, IsComplete: true);
    }

    private CheckFailure? BrokenUnitLimits()
    {
        int[] outside = [.. Enumerable.Range(0, Point.Units.Length).Where(IsOutside).Select(unit => unit + 1)];
        if (outside.Length == 0)
        {
            return null;
        }

        var units = Words.Named("generator", outside, most: 6);
        return new($"the dispatch is outside the limits or availability of {units}", [], IsComplete: false);

        bool IsOutside(int index)
        {
            var unit = Point.Units[index];
            return unit.InService
                ? unit.OutputMw < unit.MinMw || unit.OutputMw > unit.MaxMw
                : Math.Abs(snapshot.Period.GenerationMw[index]) > ReportedPoint.NearMw(snapshot);
        }
    }

    /// <summary>What rounding can do to the cost: of second order at an exact point, and otherwise of first.</summary>
    private double RoundingCost(Generator[] running)
    {
        var step = snapshot.Resolution.Mw;
        if (Point.IsExact)
        {
            return running.Sum(unit => Math.Max(0, Curvature(unit))) * step * step / 4;
        }

        var roundedNumbers = running.Length + snapshot.Period.LoadMw.Count(load => load != 0);
        var prices = running.Select(unit => Math.Abs(unit.Cost!.At(unit.OutputMw + 1) - unit.Cost.At(unit.OutputMw)));
        return 3 * Math.Sqrt(roundedNumbers) * step * prices.Append(0).Max();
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
        return snapshot.Network.OpfOf(grid, snapshot.Model).Restart(binding).Next(OperatingConditions.Of(grid), cancellation);
    }

    private double Rating(int branch) => snapshot.Period.Rating(snapshot.Grid, branch);

    private SuspectEdit Overloaded(int branch) =>
        new(branch, TamperKind.Limit, Invariant($"is loaded to {Point.Mva[branch]:#,0.0#} against a rating of {Rating(branch):#,0.##}"));

    private static double Curvature(Generator unit) => unit.Cost is PolynomialCost cost ? cost.Evaluate(unit.OutputMw).Curvature : 0;
}
