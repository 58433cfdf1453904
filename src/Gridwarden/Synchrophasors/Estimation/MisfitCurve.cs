using System.Numerics;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>J(k) = |r + k u|², for weighted residuals r and the response u to an error of some shape.</summary>
/// <param name="Misfit">J(0).</param>
/// <param name="Slope">uᴴr.</param>
/// <param name="Information">uᴴu: one over the variance of the best k.</param>
internal readonly record struct MisfitCurve(double Misfit, Complex Slope, double Information)
{
    // Less than this is an error that the phasors cannot show at all.
    private const double LeastInformation = 1e-3;

    public bool IsSeen => Information > LeastInformation;

    public Complex Best => IsSeen ? -Slope / Information : 0;

    /// <summary>The best k for which 1 + k is a pure rotation.</summary>
    public Complex BestRotation => (1 + Best).Magnitude is > 0 and var size ? (1 + Best) / size - 1 : 0;

    public static MisfitCurve Of(Complex[] residuals, Complex[] response) =>
        new(residuals.Dot(residuals).Real, response.Dot(residuals), response.Dot(response).Real);

    public double At(Complex k) => Misfit + 2 * (Complex.Conjugate(k) * Slope).Real + k.Abs2() * Information;
}
