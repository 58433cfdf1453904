using System.Numerics;

namespace Gridwarden.Grids.Cgmes;

/// <summary>Turns lines, switches and transformers into branches in per unit.</summary>
/// <remarks>
/// A winding has the ideal ratio a = ratedU · tap / base between its bus and its own impedance and admittance, which are
/// put in per unit of ratedU. Two windings give one branch with the ratio a1 / a2 and the impedance (z1 + z2) |a2|².
/// Three meet at a star point. The admittances become shunts at the buses, as y / |a|².
/// </remarks>
internal sealed class CimBranches(CimModel model, CimTopology topology, CimBuses buses, CimInterpretation interpretation)
{
    private readonly CimTaps taps = new(model, interpretation);
    private readonly CimRatings ratings = new(model, buses);

    public List<Branch> All { get; } = [];

    /// <summary>Whether the stored angles include the transformers' vector groups.</summary>
    public bool HasSolvedVectorGroups { get; } = CimVectorGroups.AreInSolution(model, buses);

    /// <summary>Adds a piece of equipment, and says whether it is of a class that makes branches.</summary>
    public bool TryAdd(CimObject equipment)
    {
        switch (equipment.Class)
        {
            case "ACLineSegment":
                var shunt = new Complex(equipment.Number("ACLineSegment.gch") ?? 0, equipment.Number("ACLineSegment.bch") ?? 0);
                AddLine(equipment, Ohms(equipment), shunt);
                return true;
            case "SeriesCompensator" or "EquivalentBranch":
                AddLine(equipment, Ohms(equipment), 0);
                WarnIfUnsymmetrical(equipment);
                return true;
            case "PowerTransformer":
                AddTransformer(equipment);
                return true;
            case var _ when CimTopology.IsSwitch(equipment):
                AddSwitch(equipment);
                return true;
            default:
                return false;
        }
    }

    private static Complex Ohms(CimObject line) => new(line.Number($"{line.Class}.r") ?? 0, line.Require($"{line.Class}.x"));

    private static Branch Between(CimObject equipment, Bus from, Bus to, Complex impedance, Complex ratio, bool isClosed) =>
        new(from.Number, to.Number)
        {
            Name = equipment.Name,
            StableId = equipment.Id,
            Resistance = impedance.Real,
            Reactance = Math.Abs(impedance.Imaginary) < Branch.JumperReactance ? Branch.JumperReactance : impedance.Imaginary,
            Ratio = ratio.Magnitude,
            ShiftDegrees = double.RadiansToDegrees(ratio.Phase),
            InService = isClosed && from.Number != to.Number,
        };

    private void WarnIfUnsymmetrical(CimObject line)
    {
        if (line.Number("EquivalentBranch.x21") is { } back && back != Ohms(line).Imaginary)
        {
            model.Remark(line, "an equivalent branch has another impedance in each direction. That from its first end is used for both");
        }
    }

    /// <summary>Null unless the equipment has two terminals, and both stand at buses.</summary>
    private (CimObject One, CimObject Other, Bus From, Bus To)? EndsOf(CimObject equipment)
    {
        if (topology.TerminalsOf(equipment) is not [var one, var other])
        {
            return null;
        }

        return buses.At(one) is { } from && buses.At(other) is { } to ? (one, other, from, to) : null;
    }

    private void AddSwitch(CimObject device)
    {
        if (EndsOf(device) is not var (one, other, from, to))
        {
            return;
        }

        var isClosed = topology.IsClosed(device);
        if (from.Number != to.Number && (isClosed || CimTopology.IsRetained(device)))
        {
            All.Add(ratings.Rate(Between(device, from, to, 0, to.BaseKv / from.BaseKv, isClosed), device, one, other));
        }
    }

    private void AddLine(CimObject line, Complex ohms, Complex siemens)
    {
        if (EndsOf(line) is not var (one, other, from, to))
        {
            model.Remark(line, "a line does not have two ends at nodes, so it is left out");
            return;
        }

        // The ends of a tie line may have different bases, such as 380 and 400 kV.
        var (baseOhms, ratio) = (to.BaseKv * to.BaseKv / CgmesReader.BaseMva, to.BaseKv / from.BaseKv);
        var (z, half) = (ohms / baseOhms, siemens * baseOhms / 2);
        var (atFrom, atTo) = (CimTopology.IsLive(one), CimTopology.IsLive(other));
        var branch = Between(line, from, to, z, ratio, atFrom && atTo) with { Charging = 2 * half.Imaginary };
        All.Add(ratings.Rate(branch, line, one, other));

        // A line that is open at one end, or a loop, carries nothing through but is still charged.
        var idle = atFrom && atTo ? half : half + half / (1 + z * half);
        var shunt = branch.InService ? half.Real : idle;
        buses.AddShunt(from, atFrom ? shunt / (ratio * ratio) : 0);
        buses.AddShunt(to, atTo ? shunt : 0);
    }

    private void AddTransformer(CimObject transformer)
    {
        CimObject[] ends =
        [
            .. model
                .Referring("PowerTransformerEnd", "PowerTransformerEnd.PowerTransformer", transformer)
                .OrderBy(end => end.Number("TransformerEnd.endNumber")),
        ];
        if (ends.Length < 2 || Array.Exists(ends, end => buses.At(end.Link("TransformerEnd.Terminal")) is null))
        {
            model.Remark(transformer, "a transformer does not have two or more windings that are all at nodes, so it is left out");
            return;
        }

        if (ends.Length == 2)
        {
            AddTwoWindings(transformer, ends);
        }
        else
        {
            AddStar(transformer, Array.ConvertAll(ends, end => WindingOf(end, [end])));
        }
    }

    /// <summary>The impedance is all on one winding, and the tap changers of both act on it.</summary>
    private void AddTwoWindings(CimObject transformer, CimObject[] ends)
    {
        var (first, second) = (WindingOf(ends[0], ends), WindingOf(ends[1], ends));
        var (z, both) = (first.Impedance + second.Impedance, first.Tap * second.Tap);
        var impedance = new Complex(z.Real * both.R, z.Imaginary * both.X) * Math.Pow(second.Ratio.Magnitude, 2);
        var branch = Between(transformer, first.Bus, second.Bus, impedance, first.Ratio / second.Ratio, first.IsLive && second.IsLive);
        branch = branch with { VectorGroupDegrees = VectorGroups.Degrees(second.Hours - first.Hours) };
        All.Add(ratings.Rate(branch, null, first.Terminal, second.Terminal));

        // An admittance on one winding is that of the whole pi model. Open on one side, it is all drawn from the other.
        var (total, isWhole) = (first.Admittance + second.Admittance, first.Admittance == 0 || second.Admittance == 0);
        foreach (var (near, far) in new[] { (first, second), (second, first) }.Where(pair => pair.Item1.IsLive))
        {
            var own = isWhole ? total / 2 : near.Admittance;
            var y = far.IsLive ? own : total;
            buses.AddShunt(near.Bus, new Complex(y.Real * both.G, y.Imaginary * both.B) / Math.Pow(near.Ratio.Magnitude, 2));
        }
    }

    private void AddStar(CimObject transformer, Winding[] windings)
    {
        var (main, voltage) = (windings[0], StarVoltage(windings));
        var star = buses.AddStarPoint(
            new Bus(0)
            {
                Name = $"star point of {transformer.Name ?? transformer.Id}",
                StableId = $"{transformer.Id}-star",
                IsStarPoint = true,
                Voltage = voltage.Magnitude,
                AngleDegrees = double.RadiansToDegrees(voltage.Phase),
                HasEstimatedVoltage = windings.Any(winding => winding.IsLive && winding.Bus.HasEstimatedVoltage),
                MinVoltage = 0.5,
                MaxVoltage = 1.5,
                Substation = main.Bus.Substation,
                Area = main.Bus.Area,
                Zone = main.Bus.Zone,
            }
        );
        foreach (var winding in windings)
        {
            var (z, y, tap) = (winding.Impedance, winding.Admittance, winding.Tap);
            var leg = Between(transformer, winding.Bus, star, new(z.Real * tap.R, z.Imaginary * tap.X), winding.Ratio, winding.IsLive);
            leg = leg with { StableId = winding.End.Id, VectorGroupDegrees = VectorGroups.Degrees(-winding.Hours) };
            All.Add(ratings.Rate(leg, null, winding.Terminal));
            var shunt = new Complex(y.Real * tap.G, y.Imaginary * tap.B);
            buses.AddShunt(winding.IsLive ? winding.Bus : star, winding.IsLive ? shunt / Math.Pow(winding.Ratio.Magnitude, 2) : shunt);
        }
    }

    /// <summary>The voltage at which the currents of the windings' stored voltages add up to nothing.</summary>
    private Complex StarVoltage(Winding[] windings)
    {
        Complex current = 0,
            admittance = 0;
        foreach (var winding in windings.Where(winding => winding.IsLive))
        {
            var y = 1 / (winding.Impedance + new Complex(0, Branch.JumperReactance));
            var lag = HasSolvedVectorGroups ? double.DegreesToRadians(VectorGroups.Degrees(winding.Hours)) : 0;
            current += y * winding.Bus.Phasor * Complex.FromPolarCoordinates(1, lag) / winding.Ratio;
            admittance += y;
        }

        return current / admittance is { Magnitude: > 0.5 and < 1.5 } voltage ? voltage : 1;
    }

    /// <param name="end">The winding.</param>
    /// <param name="inSeries">The windings whose reactance its phase shifter varies.</param>
    private Winding WindingOf(CimObject end, CimObject[] inSeries)
    {
        var terminal = end.Link("TransformerEnd.Terminal")!;
        var (bus, baseOhms) = (buses.At(terminal)!, BaseOhms(end));
        var seriesOhms = inSeries.Sum(winding => Value(winding, "x") / BaseOhms(winding)) * baseOhms;
        var tap = taps.At(end, CimTopology.IsLive(terminal) ? bus : null, seriesOhms);
        var ratio = tap.Ratio * end.Require("PowerTransformerEnd.ratedU") / bus.BaseKv;
        if (!(ratio.Magnitude > 0))
        {
            throw end.Error("its tap changer gives it a ratio of 0.");
        }

        CimVectorGroups.RemarkOnBadClock(model, end);
        var impedance = new Complex(Value(end, "r"), Value(end, "x")) / baseOhms;
        var admittance = new Complex(Value(end, "g"), Value(end, "b")) * baseOhms;
        return new(end, terminal, bus, ratio, impedance, admittance, tap);

        static double Value(CimObject winding, string name) => winding.Number($"PowerTransformerEnd.{name}") ?? 0;

        static double BaseOhms(CimObject winding) =>
            Math.Pow(winding.RequirePositive("PowerTransformerEnd.ratedU"), 2) / CgmesReader.BaseMva;
    }

    private sealed record Winding(
        CimObject End,
        CimObject Terminal,
        Bus Bus,
        Complex Ratio,
        Complex Impedance,
        Complex Admittance,
        TapEffect Tap
    )
    {
        public bool IsLive => CimTopology.IsLive(Terminal);

        public int Hours => CimVectorGroups.HoursOf(End);
    }
}
