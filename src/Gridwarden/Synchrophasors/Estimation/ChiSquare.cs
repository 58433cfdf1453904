namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>The chi-square test for bad data: when a fall in the misfit J = Σ w |z - H x|² is more than chance.</summary>
internal static class ChiSquare
{
    /// <summary>
    /// Freeing n honest phasors lowers J by at most half of a chi-square variable with 2n degrees of freedom. This is past
    /// its 1 in 10 million point for any n, and an event needs several such frames.
    /// </summary>
    public static double Threshold(int phasors) => 18 + 2 * phasors;
}
