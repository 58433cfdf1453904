using System.Numerics.Tensors;

namespace Gridwarden.Solvers.Nonlinear;

/// <summary>How boldly an <see cref="InteriorPoint"/> moves.</summary>
internal enum Stepping
{
    /// <summary>Mehrotra's predictor and corrector, with no line search. Few iterations, and no guarantee.</summary>
    PredictorCorrector,

    /// <summary>A barrier that falls only when its problem is solved, with a filter line search. Slower and surer.</summary>
    LineSearch,
}

/// <summary>A primal-dual interior-point method. One instance solves one program many times, on one thread.</summary>
/// <remarks>
/// Write q = (x, c(x)) for the quantities that have ranges. Each finite end b of a range is a limit with a sign σ, a
/// slack s &gt; 0 and a multiplier z &gt; 0, and each equality has a multiplier y. A solution has, for t = 0,
/// <code>
/// ∇f + Jeᵀ y - Σ σ z ∇q = 0
/// h = ce(x) - b         = 0
/// r = σ (q - b) - s     = 0
/// s z                   = t
/// </code>
/// Each iteration takes one Newton step towards a smaller t. The last two equations give
/// <code>
/// ds = σ ∇qᵀ dx + r        dz = (t - s z - z ds) / s
/// </code>
/// and putting these in the first leaves the system of <see cref="KktMatrix"/> in dx and dy, with weights z / s.
/// Every loop has a fixed bound, so a solve cannot hang.
/// </remarks>
internal sealed class InteriorPoint
{
    private readonly Iterate iterate;
    private readonly NewtonSystem newton;
    private readonly IStepRule?[] rules = new IStepRule?[2];

    public InteriorPoint(INonlinearProgram program)
    {
        iterate = new Iterate(program);
        newton = new NewtonSystem(iterate);
        Solution = new double[iterate.Variables];
        Multipliers = new double[iterate.Equalities];
    }

    /// <summary>The best variables of the last solve.</summary>
    public double[] Solution { get; }

    /// <summary>The equalities' multipliers there: how much the objective falls for each unit that one is raised by.</summary>
    public double[] Multipliers { get; }

    /// <summary>The iterations of the last solve.</summary>
    public int Iterations { get; private set; }

    /// <summary>Solves the program within its current ranges.</summary>
    /// <param name="stepping">How to move.</param>
    /// <param name="guess">Where to start, or empty for the program's own start.</param>
    /// <param name="cancellation">Checked at every iteration.</param>
    /// <returns>Whether <see cref="Solution"/> meets the optimality conditions.</returns>
    public bool Solve(Stepping stepping, ReadOnlySpan<double> guess, CancellationToken cancellation)
    {
        iterate.Reset(guess);
        return Converge(stepping, cancellation);
    }

    /// <summary>Solves the program from the point and multipliers of the last solve, after its ranges have changed a little.</summary>
    public bool Resume(CancellationToken cancellation)
    {
        iterate.Resume();
        return Converge(Stepping.PredictorCorrector, cancellation);
    }

    private bool Converge(Stepping stepping, CancellationToken cancellation)
    {
        var rule = rules[(int)stepping] ??=
            stepping == Stepping.LineSearch ? new FilterLineSearch(iterate, newton) : new PredictorCorrector(iterate, newton);
        newton.Reset();
        rule.Reset();

        var progress = new Convergence(iterate, rule.Patience);
        for (Iterations = 0; ; Iterations++)
        {
            cancellation.ThrowIfCancellationRequested();
            iterate.Differentiate();
            if (progress.Record())
            {
                iterate.Point.X.CopyTo(Solution, 0);
                TensorPrimitives.Divide(iterate.Point.Y, iterate.ObjectiveScale, Multipliers);
            }

            if (progress.ShouldStop || Iterations == rule.MostIterations || !rule.Step())
            {
                return progress.IsAcceptable;
            }
        }
    }
}
