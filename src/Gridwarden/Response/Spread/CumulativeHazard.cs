using System.Runtime.CompilerServices;

namespace Gridwarden.Response.Spread;

/// <summary>
/// A probability p as -ln(1 - p), which reliability theory calls its cumulative hazard, and this folder its hazard. Independent
/// chances then add, and 1e-12 keeps all its digits, which 1 - p would lose.
/// </summary>
/// <remarks>
/// .NET's LogP1 and ExpM1 are the naive formulas, and Math.NET's Log1p is good to only seven digits.
/// </remarks>
internal static class CumulativeHazard
{
    /// <summary>Stands for certainty, and keeps sums finite: 1 - e^-40 rounds to 1.</summary>
    public const double Certain = 40;

    // Below these, the terms given of each series are exact to the last bit.
    private const double Tiny = 1e-6;
    private const double Small = 0.02;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Of(double p) =>
        p switch
        {
            < Tiny => p * (1 + p * (1.0 / 2 + p * (1.0 / 3))),
            < Small => p * (1 + p * (1.0 / 2 + p * (1.0 / 3 + p * (1.0 / 4 + p * TermsFromFifth(p))))),
            < 1 => -Math.Log(1 - p),
            _ => Certain,
        };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double ToProbability(double h) =>
        h switch
        {
            < Tiny => h * (1 - h * (1.0 / 2 - h * (1.0 / 6))),
            < Small => h * (1 - h * (1.0 / 2 - h * (1.0 / 6 - h * (1.0 / 24 - h * (1.0 / 120 - h * (1.0 / 720 - h * (1.0 / 5040))))))),
            _ => 1 - Math.Exp(-h),
        };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double TermsFromFifth(double p) => 1.0 / 5 + p * (1.0 / 6 + p * (1.0 / 7 + p * (1.0 / 8 + p * (1.0 / 9))));
}
