using Gridwarden.Grids;
using Gridwarden.Solvers.Nonlinear;

namespace Gridwarden.PowerFlow;

/// <summary>A branch in the DC model, in per unit and radians: flow = b (θfrom - θto - shift), with b = 1 / (x ratio).</summary>
internal readonly record struct DcBranch(int From, int To, double Susceptance, double Shift)
{
    public static DcBranch Of(Grid grid, int index)
    {
        var (branch, (from, to)) = (grid.Branches[index], grid.Ends[index]);
        return new(from, to, 1 / (branch.Reactance * branch.Ratio), double.DegreesToRadians(branch.ShiftDegrees));
    }

    public double Flow(ReadOnlySpan<double> angles) => Susceptance * (angles[From] - angles[To] - Shift);

    /// <summary>The flows at which it is within a branch's rating and its angle limits.</summary>
    public Interval FlowRange(Branch limits, double baseMva)
    {
        var one = Susceptance * (double.DegreesToRadians(limits.MinAngleDegrees) - Shift);
        var other = Susceptance * (double.DegreesToRadians(limits.MaxAngleDegrees) - Shift);
        var rating = limits.RatingMva / baseMva;
        return new Interval(Math.Max(-rating, Math.Min(one, other)), Math.Min(rating, Math.Max(one, other)));
    }
}
