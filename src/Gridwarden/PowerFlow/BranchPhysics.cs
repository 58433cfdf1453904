using System.Numerics;
using Gridwarden.Grids;

namespace Gridwarden.PowerFlow;

/// <summary>
/// The power entering a branch at each end, in per unit, straight from the circuit. Results are reported and checked
/// with these, while the solvers use the expanded forms in <see cref="AcBranch"/> and <see cref="DcBranch"/>.
/// </summary>
internal static class BranchPhysics
{
    public static (Complex AtFrom, Complex AtTo) Dc(Branch branch, double angleDifference)
    {
        var flow = (angleDifference - double.DegreesToRadians(branch.ShiftDegrees)) / (branch.Reactance * branch.Ratio);
        return (flow, -flow);
    }

    /// <summary>An ideal transformer at the from end, then the series impedance with half the charging on each side.</summary>
    public static (Complex AtFrom, Complex AtTo) Ac(Branch branch, double fromMagnitude, double toMagnitude, double angleDifference)
    {
        var behindTap = Complex.FromPolarCoordinates(
            fromMagnitude / branch.Ratio,
            angleDifference - double.DegreesToRadians(branch.ShiftDegrees)
        );
        var series = (behindTap - toMagnitude) / new Complex(branch.Resistance, branch.Reactance);
        var charging = new Complex(0, branch.Charging / 2);
        return (
            behindTap * Complex.Conjugate(charging * behindTap + series),
            toMagnitude * Complex.Conjugate(charging * toMagnitude - series)
        );
    }
}
