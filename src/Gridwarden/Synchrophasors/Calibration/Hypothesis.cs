namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>One account of a misfit that is too large to be a steady error.</summary>
/// <param name="Rows">Those that it puts out of use.</param>
/// <param name="Misfit">What remains if it is so.</param>
/// <param name="Freedom">The real numbers that it is free to choose.</param>
/// <param name="Kind">A word for it.</param>
/// <param name="Evidence">Whole sentences about each of its channels.</param>
internal sealed record Hypothesis(int[] Rows, double Misfit, int Freedom, string Kind, string Evidence = "")
{
    public const string OpenBranch = "open";
    public const string Injection = "injection";
    public const string Impedance = "impedance";
    public const string Unexplained = "unexplained";

    /// <summary>What it must gain on a named mistake, for each free number.</summary>
    public const double FreedomCost = 2.5;

    public double Cost => Misfit + FreedomCost * Freedom;
}
