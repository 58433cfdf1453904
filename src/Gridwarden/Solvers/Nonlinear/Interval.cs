namespace Gridwarden.Solvers.Nonlinear;

/// <summary>A closed range. Either end may be infinite.</summary>
internal readonly record struct Interval(double Min, double Max)
{
    public static Interval Unbounded => new(double.NegativeInfinity, double.PositiveInfinity);

    public bool IsPoint => Max - Min < 1e-11;

    public bool IsBounded => double.IsFinite(Min) || double.IsFinite(Max);

    public bool IsFinite => double.IsFinite(Min) && double.IsFinite(Max);

    /// <summary>Limits such as 99,999 MW stand for "none", so this is the middle of the part within 20 of the value nearest zero.</summary>
    public double Middle => (Clamp(Clamp(0) - 20) + Clamp(Clamp(0) + 20)) / 2;

    public static Interval Point(double value) => new(value, value);

    public static Interval operator *(Interval range, double positive) => new(range.Min * positive, range.Max * positive);

    public double Clamp(double value) => Math.Max(Min, Math.Min(Max, value));

    /// <summary>The end at which a multiplier times the value is least.</summary>
    public double EndPressedBy(double multiplier) => multiplier > 0 ? Min : Max;

    /// <summary>How far a value lies outside, or 0.</summary>
    public double Excess(double value) => Math.Abs(value - Clamp(value));
}
