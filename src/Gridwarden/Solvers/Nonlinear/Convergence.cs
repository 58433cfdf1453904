namespace Gridwarden.Solvers.Nonlinear;

/// <summary>Watches one solve, and says when it has arrived or stalled.</summary>
internal sealed class Convergence(Iterate iterate, int patience)
{
    private const double ViolationTolerance = 1e-9;
    private const double DualTolerance = 1e-7;

    // Rounding can keep the last digits out of reach. This many times the tolerances is still a solution.
    private const double AcceptableError = 100;
    private const int PatienceOnceAcceptable = 3;

    private double leastError = double.PositiveInfinity;
    private double errorToBeat = double.PositiveInfinity;
    private int idleIterations;
    private bool hasDiverged;

    public bool IsAcceptable => leastError <= AcceptableError;

    public bool ShouldStop => leastError <= 1 || hasDiverged || idleIterations >= (IsAcceptable ? PatienceOnceAcceptable : patience);

    /// <summary>The least target worth aiming at. A lower one only makes the Newton matrix worse.</summary>
    public static double LeastBarrier(Iterate iterate) =>
        0.1 * GapTolerance(iterate) * iterate.ObjectiveSize / Math.Max(1, iterate.Limits.Length);

    public static bool HasClosedGap(Iterate iterate) => iterate.RelativeGap <= GapTolerance(iterate);

    /// <summary>Measures the iterate.</summary>
    /// <returns>Whether it is the best so far.</returns>
    public bool Record()
    {
        var largestMultiplier = Vectors.Largest(iterate.NetMultipliers);
        var violation = iterate.LargestViolation / ViolationTolerance;
        var dual = Vectors.Largest(iterate.DualResidual) / Math.Max(1, largestMultiplier) / DualTolerance;
        var gap = iterate.RelativeGap / GapTolerance(iterate);
        var error = Math.Max(violation, Math.Max(dual, gap));

        // Multipliers grow without bound when the constraints cannot be met.
        hasDiverged = !double.IsFinite(error) || largestMultiplier > 1e12;
        (errorToBeat, idleIterations) = error < errorToBeat ? (0.9 * error, 0) : (errorToBeat, idleIterations + 1);

        var isBest = error < leastError;
        leastError = isBest ? error : leastError;
        return isBest;
    }

    /// <summary>A convex solve is cheap, and flat quadratic costs need a small gap before the dispatch settles.</summary>
    private static double GapTolerance(Iterate iterate) => iterate.Program.IsConvex ? 1e-10 : 1e-8;
}
