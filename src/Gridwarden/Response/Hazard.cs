using System.Runtime.CompilerServices;

namespace Gridwarden.Response;

/// <summary>
/// A probability p as -ln(1 - p). Independent chances then add, and 1e-12 keeps all its digits, which 1 - p would lose.
/// </summary>
/// <remarks>
/// Both directions divide out their own rounding error, as Kahan showed. .NET's LogP1 and ExpM1 are the naive formulas,
/// and Math.NET's Log1p is good to only seven digits.
/// </remarks>
internal static class Hazard
{
    /// <summary>Stands for certainty, and keeps sums finite: 1 - e^-40 rounds to 1.</summary>
    public const double Certain = 40;

    // Below this, three terms of the series are exact to the last bit.
    private const double Small = 1e-6;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Of(double probability) => probability switch
    {
        < Small => probability * (1 + probability * (0.5 + probability / 3)),
        < 1 when 1 - probability is var safe => Math.Log(safe) * probability / (safe - 1),
        _ => Certain,
    };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double ToProbability(double hazard) => hazard switch
    {
        < Small => hazard * (1 - hazard * (0.5 - hazard / 6)),
        < 1 when Math.Exp(-hazard) is var safe => (safe - 1) * hazard / Math.Log(safe),
        _ => 1 - Math.Exp(-hazard),
    };
}
