using System.Numerics;
using System.Runtime.CompilerServices;
using Gridwarden.Grids;

namespace Gridwarden.PowerFlow;

/// <summary>The voltages at a branch's ends: magnitudes u and v, and the sine and cosine of δ = θfrom - θto.</summary>
internal readonly record struct EndVoltages(double U, double V, double Sin, double Cos);

/// <summary>A derivative with respect to δ, u and v.</summary>
internal readonly record struct Slope(double Angle, double U, double V)
{
    public static Slope operator +(Slope a, Slope b) => new(a.Angle + b.Angle, a.U + b.U, a.V + b.V);

    public static Slope operator *(double factor, Slope a) => new(factor * a.Angle, factor * a.U, factor * a.V);
}

/// <summary>A symmetric second derivative with respect to δ, u and v.</summary>
internal readonly record struct Curvature(double AngleAngle, double AngleU, double AngleV, double UU, double UV, double VV)
{
    /// <summary>This, plus weight g gᵀ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Curvature PlusOuterProduct(double weight, Slope g) =>
        new(
            AngleAngle + weight * g.Angle * g.Angle,
            AngleU + weight * g.Angle * g.U,
            AngleV + weight * g.Angle * g.V,
            UU + weight * g.U * g.U,
            UV + weight * g.U * g.V,
            VV + weight * g.V * g.V
        );
}

/// <summary>
/// The function <c>a u² + b v² + u v (c cos δ + d sin δ)</c>. The active and reactive power at each end of a branch have
/// this form, and so has any weighted sum of them, so one set of derivatives serves them all.
/// </summary>
internal readonly record struct PowerTerm(double A, double B, double C, double D)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static PowerTerm operator +(PowerTerm p, PowerTerm q) => new(p.A + q.A, p.B + q.B, p.C + q.C, p.D + q.D);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static PowerTerm operator *(double factor, PowerTerm p) => new(factor * p.A, factor * p.B, factor * p.C, factor * p.D);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Value(in EndVoltages e) => A * e.U * e.U + B * e.V * e.V + e.U * e.V * Wave(e);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Slope Slope(in EndVoltages e) => new(e.U * e.V * WaveSlope(e), 2 * A * e.U + e.V * Wave(e), 2 * B * e.V + e.U * Wave(e));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Curvature Curvature(in EndVoltages e) =>
        new(-e.U * e.V * Wave(e), e.V * WaveSlope(e), e.U * WaveSlope(e), 2 * A, Wave(e), 2 * B);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Wave(in EndVoltages e) => C * e.Cos + D * e.Sin;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double WaveSlope(in EndVoltages e) => D * e.Cos - C * e.Sin;
}

/// <summary>A branch in the AC model, in per unit: the active and reactive power that enter it at each end.</summary>
/// <remarks>
/// With series admittance y, charging b and complex tap t, the admittances are Ytt = y + j b/2, Yff = Ytt / |t|²,
/// Yft = -y / t* and Ytf = -y / t, and
/// <code>
/// Sfrom = u² Yff* + u v Yft* e^(jδ)        Sto = v² Ytt* + u v Ytf* e^(-jδ)
/// </code>
/// </remarks>
internal readonly record struct AcBranch(int From, int To, PowerTerm PFrom, PowerTerm QFrom, PowerTerm PTo, PowerTerm QTo)
{
    public static AcBranch Of(Grid grid, int index)
    {
        var (branch, (from, to)) = (grid.Branches[index], grid.Ends[index]);
        var series = 1 / new Complex(branch.Resistance, branch.Reactance);
        var tap = Complex.FromPolarCoordinates(branch.Ratio, double.DegreesToRadians(branch.ShiftDegrees));
        var tt = series + new Complex(0, branch.Charging / 2);
        var ff = tt / (branch.Ratio * branch.Ratio);
        var ft = -series / Complex.Conjugate(tap);
        var tf = -series / tap;
        return new AcBranch(
            from,
            to,
            PFrom: new(ff.Real, 0, ft.Real, ft.Imaginary),
            QFrom: new(-ff.Imaginary, 0, -ft.Imaginary, ft.Real),
            PTo: new(0, tt.Real, tf.Real, -tf.Imaginary),
            QTo: new(0, -tt.Imaginary, -tf.Imaginary, -tf.Real)
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public EndVoltages Ends(ReadOnlySpan<double> angles, ReadOnlySpan<double> magnitudes)
    {
        var (sin, cos) = Math.SinCos(angles[From] - angles[To]);
        return new EndVoltages(magnitudes[From], magnitudes[To], sin, cos);
    }
}
