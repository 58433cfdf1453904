using System.Numerics;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>One row of H: a channel, or the sum of the currents at a bus without injection. Buses and branches are indices.</summary>
internal sealed class Measurement(int witness, int[] buses, Complex[] coefficients)
{
    public int Witness => witness;

    /// <summary>Its own bus comes first.</summary>
    public int[] Buses => buses;

    public Complex[] Coefficients => coefficients;

    public int Bus => buses[0];

    /// <summary>The branch of a current, else -1.</summary>
    public int Branch { get; init; } = -1;

    public bool IsCurrent => Branch >= 0;

    /// <summary>The currents that it is made of: none for a voltage.</summary>
    public BranchEnd[] Ends { get; set; } = [];

    /// <summary>The row of the same PMU's voltage at the same bus, else -1.</summary>
    public int OwnVoltage { get; set; } = -1;

    /// <summary>What it changes by for 1 per unit at its own bus, before calibration.</summary>
    public double Stiffness { get; } = Math.Max(coefficients.Max(coefficient => coefficient.Magnitude), 1e-3);
}
