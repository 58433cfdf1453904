using System.Numerics;

namespace Gridwarden.Grids.Psse;

/// <summary>
/// A transformer's four or five lines, turned into branches in per unit of the system's base.
/// </summary>
/// <remarks>
/// PSS/E puts an ideal ratio at each end of the impedance: bus I, t1 : 1, Z, 1 : t2, bus J. A branch has one ratio, so
/// it gets t1 / t2 and Z t2². Each t is in per unit of its bus's voltage, and so already holds any difference between
/// that and the winding's own. Three windings become a star, with Z1 = (Z12 + Z31 - Z23) / 2 and so on.
/// </remarks>
internal sealed class RawTransformer
{
    private readonly RawRecord head;
    private readonly RawRecord impedances;
    private readonly (RawRecord Record, Bus Bus)[] windings;
    private readonly RawCase model;
    private readonly double baseMva;
    private readonly int version;

    public RawTransformer(RawRecord head, IRawSections file, RawCase model)
    {
        (this.head, this.model, impedances, baseMva, version) = (head, model, file.Continuation(), file.BaseMva, file.Version);
        var count = head.Bus(2, "K", 0) == 0 ? 2 : 3;
        windings = [.. Enumerable.Range(0, count).Select(winding => (file.Continuation(), model.BusAt(head, winding)))];
        Star = HasStarPoint ? MakeStar(model.NextStarPoint()) : null;
        if (windings.Any(winding => winding.Record.Number(0, "WINDV", 1) == 0))
        {
            model.Remark(head, "a winding's ratio, WINDV, is 0, so it is taken as 1 per unit");
        }
    }

    /// <summary>The bus that three windings meet at.</summary>
    public Bus? Star { get; }

    public bool NamesCorrectionTable => Enumerable.Range(0, HasStarPoint ? 3 : 1).Any(winding => TableNumber(winding) != 0);

    private bool HasStarPoint => windings.Length == 3;

    /// <summary>One branch, or the three legs of a star, with or without the impedance correction that the windings name.</summary>
    public Branch[] Branches(Dictionary<int, ImpedanceCorrectionTable>? corrections)
    {
        Complex[] factors = [.. Enumerable.Range(0, HasStarPoint ? 3 : 1).Select(winding => Correction(winding, corrections))];
        if (Star is null)
        {
            var second = Ratio(1);
            return [Winding(0, windings[1].Bus, Impedance(0) * factors[0] * second * second) with { Ratio = Ratio(0) / second }];
        }

        // ZCOD says whether the factors apply to the pairs of windings or to the legs.
        var onPairs = version >= 34 && head.IsNumber(21) && head.Number(21, "ZCOD") == 1;
        return [.. Enumerable.Range(0, 3).Select(winding => Winding(winding, Star, Leg(winding) * (onPairs ? 1 : factors[winding])))];

        Complex Pair(int pair) => Impedance(pair) * (onPairs ? factors[pair] : 1);

        Complex Leg(int winding) => (Pair(winding) + Pair((winding + 2) % 3) - Pair((winding + 1) % 3)) / 2;
    }

    /// <summary>The core's admittance in per unit, which stands at bus I. Code 2 gives its loss in watts and its current.</summary>
    public Complex Magnetising()
    {
        var (first, second) = (head.Number(7, "MAG1", 0), head.Number(8, "MAG2", 0));
        if (!InService(0))
        {
            return 0;
        }

        if (head.Code(6, "CM", 1, 2) == 1)
        {
            return new Complex(first, second);
        }

        var loss = first / 1e6 / OwnMva(0);
        return new Complex(loss, -Math.Sqrt(Math.Max(0, second * second - loss * loss)))
            * OwnMva(0)
            / baseMva
            / Math.Pow(NominalRatio(0), 2);
    }

    private Bus MakeStar(int number) =>
        new(number)
        {
            Name = $"star point {string.Join('-', windings.Select(winding => winding.Bus.Number))} {head.Id(3)}",
            IsStarPoint = true,
            Type = Enumerable.Range(0, 3).Any(winding => InService(winding) && windings[winding].Bus.InService)
                ? BusType.Load
                : BusType.Isolated,
            Voltage = impedances.Number(9, "VMSTAR", 1),
            AngleDegrees = impedances.Number(10, "ANSTAR", 0),
            MinVoltage = 0.5,
            MaxVoltage = 1.5,
            Area = windings[0].Bus.Area,
            Zone = windings[0].Bus.Zone,
        };

    /// <summary>Version 34 has nine more ratings before it, and version 35 a node too.</summary>
    private int TableNumber(int winding) => windings[winding].Record.Integer(version switch { <= 33 => 13, 34 => 22, _ => 23 }, "TAB", 0);

    private Complex Correction(int winding, Dictionary<int, ImpedanceCorrectionTable>? corrections)
    {
        if (corrections is null || TableNumber(winding) == 0)
        {
            return 1;
        }

        if (corrections.GetValueOrDefault(TableNumber(winding)) is not { } table)
        {
            model.Remark(head, "a transformer names an impedance correction table that the file does not have, so it is not corrected");
            return 1;
        }

        return table.FactorAt(table.IsByAngle ? windings[winding].Record.Number(2, "ANG", 0) : Ratio(winding) / NominalRatio(winding));
    }

    private Branch Winding(int winding, Bus to, Complex impedance)
    {
        var (record, bus) = windings[winding];
        var branch = new Branch(bus.Number, to.Number)
        {
            Name = head.TextOrNull(10),
            Circuit = head.Id(3),
            Resistance = impedance.Real,

            // A leg of a star can cancel to nothing but rounding, and is then a jumper.
            Reactance = Math.Abs(impedance.Imaginary) < 1e-9 ? 0 : impedance.Imaginary,
            Ratio = Ratio(winding),
            ShiftDegrees = record.Number(2, "ANG", 0),
            VectorGroupDegrees = VectorGroupDegrees(winding),
            InService = InService(winding),
        };
        return record.Rate(branch, 3);
    }

    /// <summary>A star point is in phase with the first winding. The second of two windings has no ANG.</summary>
    private int VectorGroupDegrees(int winding)
    {
        double[] angles = [.. windings.Select((each, at) => HasStarPoint || at == 0 ? each.Record.Number(2, "ANG", 0) : 0)];
        var lags = RawVectorGroup.Lags(head.Text(20), angles);
        return HasStarPoint ? -lags[winding] : lags[1];
    }

    /// <summary>Status 2, 3 and 4 take out only winding 2, 3 and 1.</summary>
    private bool InService(int winding) =>
        head.Code(11, "STAT", 0, HasStarPoint ? 4 : 1) switch
        {
            0 => false,
            1 => true,
            var status => (status - 1) % 3 != winding,
        };

    /// <summary>The codes give it in per unit of the bus's voltage, in kV, or in per unit of the winding's own voltage.</summary>
    private double Ratio(int winding) =>
        (head.Code(4, "CW", 1, 3), windings[winding].Record) switch
        {
            (_, var record) when record.Number(0, "WINDV", 1) == 0 => 1,
            (1, var record) => record.Number(0, "WINDV", 1),
            (2, var record) => record.Number(0, "WINDV", BusKv(winding)) / BusKv(winding),
            (_, var record) => record.Number(0, "WINDV", 1) * NominalRatio(winding),
        };

    private double NominalRatio(int winding) =>
        windings[winding].Record.Number(1, "NOMV", 0) is not 0 and var kv && windings[winding].Bus.BaseKv > 0 ? kv / BusKv(winding) : 1;

    private double BusKv(int winding)
    {
        var bus = windings[winding].Bus;
        return bus.BaseKv > 0
            ? bus.BaseKv
            : throw head.Error($"this transformer's voltages are in kV, but bus {bus.Number} has no base voltage.");
    }

    /// <summary>Of the pairs 1-2, 2-3 and 3-1. The codes give it on the system's base, on its own, or as watts lost and |Z|.</summary>
    private Complex Impedance(int pair)
    {
        var (code, first, second) = (head.Code(5, "CZ", 1, 3), impedances.Number(3 * pair, "R", 0), impedances.Number(3 * pair + 1, "X"));
        if (code != 3)
        {
            return new Complex(first, second) * (code == 1 ? 1 : baseMva / OwnMva(pair));
        }

        var resistance = first / 1e6 / OwnMva(pair);
        return Math.Abs(second) >= resistance
            ? new Complex(resistance, Math.CopySign(Math.Sqrt(second * second - resistance * resistance), second)) * baseMva / OwnMva(pair)
            : throw impedances.Error("the load loss means a resistance that is larger than the whole impedance.");
    }

    /// <summary>Some programs write 0 for the default, which is the system's base.</summary>
    private double OwnMva(int pair) =>
        impedances.Number(3 * pair + 2, "SBASE", 0) switch
        {
            0 => baseMva,
            > 0 and var mva => mva,
            _ => throw impedances.Error("the winding's base, SBASE, must be above 0 MVA."),
        };
}
