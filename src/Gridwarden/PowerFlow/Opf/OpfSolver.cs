using Gridwarden.Grids;
using Gridwarden.Solvers.Nonlinear;

namespace Gridwarden.PowerFlow.Opf;

/// <summary>
/// Solves an <see cref="OpfProgram"/> by the interior-point method, checks the answer, and says why if there is none. It keeps
/// its ordering, symbolic analysis and buffers from one period to the next, and belongs to one thread.
/// </summary>
internal sealed class OpfSolver
{
    // An unbalanced bus costs more than an overload, so that a diagnosis names the limit wherever a limit is to blame.
    private const double ImbalanceWeight = 20;

    private const double PoorPriceMultiple = 3;

    // As a share of the cost. Two solves that end at one optimum differ by less.
    private const double LeastSaving = 1e-6;

    private readonly Network network;
    private readonly OpfProgram program;
    private readonly FlowLimitProgram? limited;
    private readonly IReadOnlyList<FlowLimit> hardLimits = [];
    private readonly InteriorPoint method;
    private (ElasticProgram Program, InteriorPoint Method)? elastic;
    private int iterations;
    private bool isAtOptimum;

    public OpfSolver(Grid grid, FlowModel model)
        : this(new Network(grid, model)) { }

    public OpfSolver(Network network)
    {
        (this.network, program) = (network, OpfProgram.For(network));
        method = new InteriorPoint(program);
    }

    /// <summary>A DC OPF with some flow limits in the place of the grid's ratings.</summary>
    public OpfSolver(Network network, IReadOnlyList<FlowLimit> limits, double? penalty)
    {
        (this.network, program, hardLimits) = (network, OpfProgram.Unrated(network), penalty is null ? limits : []);
        limited = new FlowLimitProgram(program, network, limits, penalty);
        method = new InteriorPoint(limited);
    }

    private INonlinearProgram Whole => limited ?? (INonlinearProgram)program;

    /// <summary>
    /// A result that depends only on these conditions. A local optimum that looks poor is tried against a second one, from
    /// a point that was found without regard to cost.
    /// </summary>
    public FlowResult Solve(OperatingConditions conditions, CancellationToken cancellation)
    {
        Forget();
        var first = SolveFromLast(conditions, cancellation);
        Forget();
        if (first.State is not { } state || !LooksPoor(state) || network.LosesAnIsland(conditions))
        {
            return first;
        }

        var start = LeastViolation(cancellation);
        var second = start is null ? null : Attempt(Stepping.LineSearch, start, conditions, cancellation);
        var isCheaper = second?.State?.Cost < state.Cost - LeastSaving * Math.Abs(state.Cost!.Value);
        return (isCheaper ? second! : first) with { Iterations = iterations };
    }

    /// <summary>A warm start from the last period's optimum if there was one, and a cold one if that leads nowhere.</summary>
    public FlowResult SolveFromLast(OperatingConditions conditions, CancellationToken cancellation)
    {
        conditions.RequireFit(network.Grid);
        if (network.LosesAnIsland(conditions))
        {
            return new OpfSolver(conditions.ApplyTo(network.Grid), network.Model).Solve(conditions, cancellation);
        }

        if (Adequacy.InfeasibilityCause(network, conditions) is { } cause)
        {
            return FlowResult.Infeasible(cause);
        }

        program.Impose(conditions);
        limited?.Refresh();
        iterations = 0;
        var resumed = isAtOptimum && !program.IsConvex ? Checked(method.Resume(cancellation), conditions) : null;
        var result = resumed ?? Search(conditions, cancellation);
        isAtOptimum = result.IsSolved;
        return result with { Iterations = iterations };
    }

    public void Forget() => isAtOptimum = false;

    /// <summary>
    /// A bus at which more load would save several times the usual price is a sign of power being burnt to hold a voltage
    /// or an angle, which another optimum may not need.
    /// </summary>
    private static bool LooksPoor(GridState state)
    {
        double[] prices = state.Model == FlowModel.Ac ? [.. state.Prices.Where(double.IsFinite).Order()] : [];
        return prices is [var lowest, ..] && lowest < -PoorPriceMultiple * Math.Max(1, Math.Abs(prices[prices.Length / 2]));
    }

    /// <summary>
    /// The fast rule first. When it fails on a convex program there is almost always no solution, so that is asked next.
    /// When it fails on a nonconvex one the sure rule usually succeeds, so that goes first.
    /// </summary>
    private FlowResult Search(OperatingConditions conditions, CancellationToken cancellation)
    {
        var solved =
            Attempt(Stepping.PredictorCorrector, [], conditions, cancellation)
            ?? (program.IsConvex ? null : Attempt(Stepping.LineSearch, [], conditions, cancellation));
        if (solved is not null)
        {
            return solved;
        }

        var nearest = LeastViolation(cancellation);
        List<Violation> violations = nearest is null ? [] : [.. Violations(program.StateAt(nearest, conditions), conditions)];
        if (violations.Count > 0)
        {
            return Infeasible(violations);
        }

        var hint = nearest is null ? "." : ", although a dispatch within the limits exists. Could the cost fall without bound?";
        return Attempt(Stepping.LineSearch, nearest, conditions, cancellation)
            ?? FlowResult.NotConverged($"the interior-point method did not converge in {iterations} iterations{hint}");
    }

    private FlowResult Infeasible(List<Violation> violations) =>
        FlowResult.Infeasible(
            network.Model == FlowModel.Dc
                ? $"no dispatch meets every limit. At the least violation, {Worst(violations)}."
                : $"no dispatch was found that meets every limit. At the least violation, {Worst(violations)}. "
                    + "The AC search is local, so this is strong evidence and not a proof."
        );

    private FlowResult? Attempt(
        Stepping stepping,
        ReadOnlySpan<double> guess,
        OperatingConditions conditions,
        CancellationToken cancellation
    ) => Checked(method.Solve(stepping, guess, cancellation), conditions);

    private FlowResult? Checked(bool converged, OperatingConditions conditions)
    {
        iterations += method.Iterations;
        var state = converged ? program.StateAt(method.Solution, conditions, method.Multipliers) : null;
        return state is null || Violations(state, conditions).Any() ? null : FlowResult.Solved(state);
    }

    private IEnumerable<Violation> Violations(GridState state, OperatingConditions conditions) =>
        StateCheck.Violations(state, conditions, ignoreRatings: limited is not null).Concat(LimitViolations(state));

    private IEnumerable<Violation> LimitViolations(GridState state)
    {
        var grid = network.Grid;
        double[] flows = hardLimits.Count == 0 ? [] : [.. state.Branches.Select(flow => flow.FlowMw)];
        foreach (var limit in hardLimits.Where(limit => !(limit.ExcessMw(flows) <= StateCheck.Tolerance * grid.BaseMva)))
        {
            var load = Invariant($"{Math.Abs(limit.Flow.Of(flows)):0.####} MW against a rating of {limit.RatingMw:0.####}");
            yield return new(
                limit.ExcessMw(flows) / grid.BaseMva,
                $"{grid.DescribeBranch(limit.Flow.Branch)} carries {load}{limit.Flow.When(grid)}"
            );
        }
    }

    private double[]? LeastViolation(CancellationToken cancellation)
    {
        if (elastic is null)
        {
            var relaxed = new ElasticProgram(Whole, ImbalanceWeight);
            elastic = (relaxed, new InteriorPoint(relaxed));
        }

        var (elasticProgram, elasticMethod) = elastic.Value;
        elasticProgram.Refresh();
        foreach (var stepping in Enum.GetValues<Stepping>())
        {
            var converged = elasticMethod.Solve(stepping, [], cancellation);
            iterations += elasticMethod.Iterations;
            if (converged)
            {
                return elasticMethod.Solution[..Whole.VariableRanges.Length];
            }
        }

        return null;
    }

    private static string Worst(List<Violation> violations)
    {
        const int Shown = 3;
        var worst = string.Join("; ", violations.OrderByDescending(violation => violation.Size).Take(Shown).Select(v => v.Description));
        return violations.Count > Shown ? $"{worst}; and {Words.Count(violations.Count - Shown, "smaller violation")}" : worst;
    }
}
