using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Detectability;

/// <summary>
/// The least steady lies of one PMU that the state estimate would raise. An error e in its phasors raises J by |R e|², where R e is the
/// part of it that no voltages can take up, and the PMU is raised when that passes the chi-square threshold for its rows.
/// </summary>
internal sealed class SteadyLies
{
    // Noise moves the root of the fall in J by 0.7 in a frame. With twice that to spare, a lie shows in nearly every frame.
    private const double Margin = 1.4;

    // The standard's whole allowance: 1% of a voltage, or 0.573 degrees.
    private const double Allowance = 0.01;

    private readonly Region region;
    private readonly int[] rows;

    /// <param name="region">Around the PMU, loaded with the phasors and their weights.</param>
    public SteadyLies(Region region)
    {
        this.region = region;
        rows = [.. region.UsedRowsOf(region.Centre)];
        region.Fit();
    }

    /// <summary>In radians. Infinite, as are the others, if no lie would show.</summary>
    public double LeastClock => Least(region.Scaling(rows));

    /// <summary>In per unit, for whichever of its voltages is checked least closely.</summary>
    public double LeastVoltage => rows.Where(region.Model.IsVoltage).Select(LeastIn).DefaultIfEmpty(double.PositiveInfinity).Max();

    /// <summary>Whether any clock or voltage that is off by the standard's allowance would be raised.</summary>
    public bool AreSeenClosely => LeastClock <= Allowance && (LeastVoltage <= Allowance || !rows.Any(region.Model.IsVoltage));

    /// <summary>In per unit, for a lie in one channel alone.</summary>
    public double LeastIn(int row) => region.Uses(row) ? Least(region.Along([(row, 1)])) : double.PositiveInfinity;

    private double Least(MisfitCurve curve) =>
        curve.IsSeen ? (Math.Sqrt(ChiSquare.Threshold(rows.Length)) + Margin) / Math.Sqrt(curve.Information) : double.PositiveInfinity;
}
