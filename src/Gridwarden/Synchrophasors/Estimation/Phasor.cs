using System.Numerics;

namespace Gridwarden.Synchrophasors.Estimation;

internal static class Phasor
{
    /// <summary>|z|², without the square root that <see cref="Complex.Magnitude"/> takes.</summary>
    public static double Abs2(this Complex z) => z.Real * z.Real + z.Imaginary * z.Imaginary;

    public static bool IsPresent(this Complex z) => !double.IsNaN(z.Real);

    public static double Degrees(this Complex z) => double.RadiansToDegrees(z.Phase);

    public static Complex Turn(double degrees) => Complex.FromPolarCoordinates(1, double.DegreesToRadians(degrees));

    /// <summary>The line-to-neutral volts of 1 per unit.</summary>
    public static double BaseVolts(double baseKv) => 1000 * baseKv / Math.Sqrt(3);

    public static double BaseAmperes(double baseKv, double baseMva) => 1000 * baseMva / (Math.Sqrt(3) * baseKv);
}
