using System.Numerics;

namespace Gridwarden.Synchrophasors.Estimation;

internal enum MeasurementKind
{
    Voltage,

    /// <summary>From a bus into a branch.</summary>
    Current,

    /// <summary>The sum of the currents at a bus with no load or generation, which is known to be 0.</summary>
    ZeroInjection,
}

/// <summary>One row of H. Buses, branches and groups are indices.</summary>
internal sealed class Measurement
{
    private readonly int? branch;

    private Measurement(MeasurementKind kind, int group, int[] buses, Complex[] coefficients, BranchEnd[] ends, int? branch = null)
    {
        Kind = kind;
        Group = group;
        Buses = buses;
        Coefficients = coefficients;
        Ends = ends;
        this.branch = branch;
        Stiffness = Math.Max(coefficients.Max(coefficient => coefficient.Magnitude), 1e-3);
    }

    public MeasurementKind Kind { get; }

    public int Group { get; }

    /// <summary>Its own bus comes first.</summary>
    public int[] Buses { get; }

    public Complex[] Coefficients { get; }

    /// <summary>The currents that it is made of: none for a voltage.</summary>
    public BranchEnd[] Ends { get; }

    /// <summary>What it changes by for 1 per unit at its own bus, before calibration.</summary>
    public double Stiffness { get; }

    /// <summary>The row of the same PMU's voltage at the same bus, if it has one.</summary>
    public int? OwnVoltage { get; set; }

    public int Bus => Buses[0];

    public int Branch => branch ?? throw new InvalidOperationException("Only a current has a branch.");

    public bool IsVoltage => Kind == MeasurementKind.Voltage;

    public bool IsCurrent => Kind == MeasurementKind.Current;

    public bool IsZeroInjection => Kind == MeasurementKind.ZeroInjection;

    public static Measurement Voltage(int group, int bus) => new(MeasurementKind.Voltage, group, [bus], [1], []);

    public static Measurement Current(int group, int branch, BranchEnd end) =>
        new(MeasurementKind.Current, group, [end.Near, end.Far], [end.Own, end.Mutual], [end], branch);

    public static Measurement ZeroInjection(int group, int bus, Complex shunt, BranchEnd[] ends)
    {
        OrderedDictionary<int, Complex> terms = new() { [bus] = shunt };
        foreach (var end in ends)
        {
            terms[bus] += end.Own;
            terms[end.Far] = terms.GetValueOrDefault(end.Far) + end.Mutual;
        }

        return new(MeasurementKind.ZeroInjection, group, [.. terms.Keys], [.. terms.Values], ends);
    }
}
