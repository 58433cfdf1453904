using System.Numerics;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>
/// Phases A, B and C of one voltage or current, and their symmetrical components. With a = 1 at 120 degrees:
/// <code>
/// X1 = (A + a B + a² C) / 3      X2 = (A + a² B + a C) / 3      X0 = (A + B + C) / 3
/// </code>
/// The grid's model holds for X1 however unbalanced the phases are. So only the shapes that a broken or miswired input gives count
/// as a fault. Whoever alters one phase in any other way moves X1 by a third of that, and is checked like any other liar.
/// </summary>
internal readonly record struct ThreePhases(Complex A, Complex B, Complex C)
{
    // A blown fuse can leave over half of the voltage, fed back through the other phases' burdens. A CT circuit fails to nearly nothing.
    private const double LostVoltageShare = 0.75;
    private const double LostShare = 0.5;

    // The mildest fault, one voltage at 75%, gives X2 / X1 = 0.09. EN 50160 allows a supply 0.02.
    private const double BalancedShare = 0.08;

    // An earth fault in a resonant-earthed grid may last for hours with X0 = X1, and leaves X1 as it was.
    private const double MostZeroSequence = 2;

    // Wiring can only turn a phase by a multiple of 60 degrees. Within a quarter of that, or as far in size, two phasors are alike.
    private const double WiringStepDegrees = 60;
    private const double AlikeShare = 0.26;

    // Below these, in per unit, X2 and X0 may be what is induced in a dead bus or an open line.
    private const double VoltageFloor = 0.05;
    private const double CurrentFloor = 0.005;
    private const double FloorInDeviations = 5;

    private static readonly Complex Ahead = Phasor.Turn(120);
    private static readonly Complex Behind = Phasor.Turn(-120);

    public Complex Positive => (A + Ahead * B + Behind * C) / 3;

    public Complex Negative => (A + Behind * B + Ahead * C) / 3;

    public Complex Zero => (A + B + C) / 3;

    public double Largest => Math.Sqrt(Math.Max(A.Abs2(), Math.Max(B.Abs2(), C.Abs2())));

    /// <summary>Whether they are of one size and 120 degrees apart, in either order.</summary>
    public bool IsSymmetrical => AreAlike(A, Ahead * B, Behind * C) || AreAlike(A, Behind * B, Ahead * C);

    /// <summary>Whether they are one phasor three times, and so no phases at all.</summary>
    public bool IsOnePhasor => AreAlike(A, B, C);

    /// <summary>The unbalance that is too small to judge, in per unit, for a channel with some noise.</summary>
    public static double Floor(bool isVoltage, double noise) =>
        Math.Max(isVoltage ? VoltageFloor : CurrentFloor, FloorInDeviations * noise);

    /// <param name="isVoltage">Otherwise they are currents.</param>
    /// <param name="floor">In the phases' own unit.</param>
    public PhaseFault Fault(bool isVoltage, double floor)
    {
        var positive = Positive.Abs2();
        if (double.IsNaN(positive))
        {
            return AbsentPhases();
        }

        var negative = Negative.Abs2();
        var zero = Zero.Abs2();
        var isBalanced = negative <= BalancedShare * BalancedShare * positive && zero <= MostZeroSequence * MostZeroSequence * positive;
        if (isBalanced || Math.Max(negative, zero) <= floor * floor)
        {
            return default;
        }

        // Turned back by their own angles, sound phases are all alike.
        ReadOnlySpan<Complex> turned = [A, Ahead * B, Behind * C];
        return OddPhase(turned, isVoltage) ?? Miswiring(turned);
    }

    private static bool AreAlike(Complex x, Complex y) => (x - y).Abs2() < AlikeShare * AlikeShare * Math.Max(x.Abs2(), y.Abs2());

    private static bool AreAlike(Complex x, Complex y, Complex z) => AreAlike(x, y) && AreAlike(y, z) && AreAlike(x, z);

    private static PhaseFault? OddPhase(ReadOnlySpan<Complex> turned, bool isVoltage)
    {
        for (var phase = 0; phase < 3; phase++)
        {
            var (own, next, last) = (turned[phase], turned[(phase + 1) % 3], turned[(phase + 2) % 3]);
            var others = (next + last) / 2;
            if (AreAlike(next, last) && own.Magnitude < (isVoltage ? LostVoltageShare : LostShare) * others.Magnitude)
            {
                return new(PhaseFaultKind.Lost, 1 << phase);
            }

            if (AreAlike(-own, next, last))
            {
                return new(PhaseFaultKind.Reversed, 1 << phase);
            }

            if (Math.Max(next.Magnitude, last.Magnitude) < LostShare * own.Magnitude)
            {
                return new(PhaseFaultKind.Lost, PhaseFault.AllPhases - (1 << phase));
            }
        }

        return null;
    }

    private PhaseFault Miswiring(ReadOnlySpan<Complex> turned)
    {
        var stepsOfB = Math.Round((turned[1] / A).Degrees() / WiringStepDegrees);
        var stepsOfC = Math.Round((turned[2] / A).Degrees() / WiringStepDegrees);
        var b = turned[1] * Phasor.Turn(-stepsOfB * WiringStepDegrees);
        var c = turned[2] * Phasor.Turn(-stepsOfC * WiringStepDegrees);
        if (!AreAlike(A, b, c) || (stepsOfB == 0 && stepsOfC == 0))
        {
            return default;
        }

        return new(IsSymmetrical ? PhaseFaultKind.Exchanged : PhaseFaultKind.Miswired, PhaseFault.AllPhases);
    }

    /// <summary>With all three gone, the whole channel is absent.</summary>
    private PhaseFault AbsentPhases()
    {
        var absent = (A.IsPresent() ? 0 : 1) + (B.IsPresent() ? 0 : 2) + (C.IsPresent() ? 0 : 4);
        return absent is 0 or PhaseFault.AllPhases ? default : new(PhaseFaultKind.Absent, absent);
    }
}
