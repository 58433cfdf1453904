namespace Gridwarden.Detection.Checks;

/// <summary>How far each of some equations is from holding, beside how far rounding could put it.</summary>
internal sealed record Residuals(double[] Values, double[] Tolerances)
{
    /// <summary>The largest residual as a multiple of its tolerance. Above 1, an equation is broken.</summary>
    public double Excess => Largest();

    /// <summary>The broken equations, worst first.</summary>
    public int[] Broken() => [.. Enumerable.Range(0, Values.Length).Where(IsBroken).OrderByDescending(index => Math.Abs(Values[index]))];

    public bool IsBroken(int index) => Math.Abs(Values[index]) > Tolerances[index];

    public void Waive(int index) => Tolerances[index] = double.PositiveInfinity;

    public bool IsKnown(int index) => double.IsFinite(Tolerances[index]);

    private double Largest()
    {
        var largest = 0.0;
        for (var index = 0; index < Values.Length; index++)
        {
            var excess = Math.Abs(Values[index]) / Tolerances[index];
            largest = excess > largest ? excess : largest;
        }

        return largest;
    }
}
