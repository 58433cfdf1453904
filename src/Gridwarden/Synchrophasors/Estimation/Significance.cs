namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>When a fall in the misfit is more than chance.</summary>
internal static class Significance
{
    /// <summary>
    /// Freeing n honest phasors lowers J by at most a gamma variable of shape n. This is past its 1 in 10 million point
    /// for any n, and an event needs several such frames.
    /// </summary>
    public static double Threshold(int phasors) => 18 + 2 * phasors;
}
