namespace Gridwarden.Solvers.Nonlinear;

/// <summary>Keeps slacks and multipliers positive.</summary>
internal static class FractionToBoundary
{
    /// <summary>The longest step, up to 1, that takes no value more than a fraction of the way to zero.</summary>
    public static double LongestStep(double[] values, double[] step, int count, double fraction = 1)
    {
        var length = 1 / fraction;
        for (var k = 0; k < count; k++)
        {
            if (values[k] + length * step[k] < 0)
            {
                length = -values[k] / step[k];
            }
        }

        return fraction * length;
    }
}
