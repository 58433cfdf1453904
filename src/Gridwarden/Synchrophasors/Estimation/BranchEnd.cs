using System.Numerics;
using Gridwarden.Grids;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>The current from a bus into a branch, in per unit: I = Own V(near) + Mutual V(far). Buses are indices.</summary>
/// <param name="Near">The bus at which it is measured.</param>
/// <param name="Far">The bus at the other end.</param>
/// <param name="Own">Yff or Ytt.</param>
/// <param name="Mutual">Yft or Ytf.</param>
/// <param name="Charging">The part of <paramref name="Own"/> that is this end's half of the charging.</param>
internal readonly record struct BranchEnd(int Near, int Far, Complex Own, Complex Mutual, Complex Charging)
{
    // A tie without impedance holds its ends together just as well with this much.
    private const double LeastImpedance = 1e-6;

    /// <param name="grid">The grid.</param>
    /// <param name="index">The branch.</param>
    /// <param name="near">The bus at this end.</param>
    /// <param name="tapChange">What the complex tap has been multiplied by, less 1.</param>
    public static BranchEnd Of(Grid grid, int index, int near, Complex tapChange = default)
    {
        var (branch, (from, to)) = (grid.Branches[index], grid.Ends[index]);
        var impedance = new Complex(branch.Resistance, branch.Reactance);
        var series = 1 / (impedance.Magnitude < LeastImpedance ? new Complex(0, LeastImpedance) : impedance);
        var tap = branch.Ratio * Phasor.Turn(branch.ShiftDegrees) * (1 + tapChange);
        var charging = new Complex(0, branch.Charging / 2);
        return near == from
            ? new(from, to, (series + charging) / tap.Abs2(), -series / Complex.Conjugate(tap), charging / tap.Abs2())
            : new(to, from, series + charging, -series / tap, charging);
    }

    public Complex Current(ReadOnlySpan<Complex> voltages) => Own * voltages[Near] + Mutual * voltages[Far];
}
