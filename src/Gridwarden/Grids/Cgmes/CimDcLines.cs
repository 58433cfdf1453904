using System.Numerics;

namespace Gridwarden.Grids.Cgmes;

/// <summary>Pairs converters into DC lines. Each keeps the power that the model has at its AC side.</summary>
internal sealed class CimDcLines(CimModel model, CimLoads loads)
{
    private readonly List<Converter> converters = [];

    /// <summary>Notes a piece of equipment, and says whether it is a converter.</summary>
    public bool TryAdd(CimObject equipment, CimObject terminal, Bus bus)
    {
        if (equipment.Class is not ("CsConverter" or "VsConverter"))
        {
            return false;
        }

        var power = CimLoads.PowerOf(model, equipment, terminal, "ACDCConverter.p", "ACDCConverter.q") ?? 0;
        converters.Add(new(equipment, bus, power, CimTopology.IsLive(terminal)));
        return true;
    }

    /// <summary>The DC networks that join two converters. The converters of any other become fixed loads.</summary>
    public List<DcLine> Pair()
    {
        var joined = new DisjointSets<CimObject>();
        foreach (var terminal in model.All("DCTerminal", "ACDCConverterDCTerminal"))
        {
            var node = terminal.Link("DCBaseTerminal.DCNode") ?? terminal.Link("DCBaseTerminal.DCTopologicalNode");
            if (node is not null && terminal.Link($"{terminal.Class}.DCConductingEquipment") is { } equipment)
            {
                joined.Join(equipment, node);
            }
        }

        List<DcLine> lines = [];
        foreach (var network in converters.GroupBy(converter => joined.Find(converter.Equipment)))
        {
            if (network.ToList() is [var one, var other])
            {
                lines.Add(LineOf(one, other));
                continue;
            }

            foreach (var converter in network.Where(converter => converter.IsLive))
            {
                model.Remark(converter.Equipment, "a converter is not one of a pair, so it is taken as a fixed load or infeed");
                loads.Add(converter.Bus, converter.Power);
            }
        }

        return lines;
    }

    private static DcLine LineOf(Converter from, Converter to)
    {
        var (sent, drawn) = (from.Mw(to), to.Mw(from));
        var line = new DcLine(from.Bus.Number, to.Bus.Number)
        {
            Name = from.Equipment.Name is { } name ? $"{name} - {to.Equipment.Name}" : null,
            StableId = from.Equipment.Id,
            InService = from.IsLive && to.IsLive,
            FlowMw = sent,
            LossMw = sent + drawn,
            FromMvar = 0 - from.Power.Imaginary,
            ToMvar = 0 - to.Power.Imaginary,
        }.AtSchedule();
        line = from.Setpoint is null
            ? line
            : line with
            {
                FromVoltageSetpoint = from.Setpoint,
                MinFromMvar = -from.SpareMvar,
                MaxFromMvar = from.SpareMvar,
            };
        return to.Setpoint is null
            ? line
            : line with
            {
                ToVoltageSetpoint = to.Setpoint,
                MinToMvar = -to.SpareMvar,
                MaxToMvar = to.SpareMvar,
            };
    }

    private sealed record Converter(CimObject Equipment, Bus Bus, Complex Power, bool IsLive)
    {
        public double? Setpoint =>
            Equipment.Kind("VsConverter.qPccControl") == "voltagePcc"
            && Equipment.Number("VsConverter.targetUpcc") / Bus.BaseKv is > 0.5 and < 1.5 and var target
                ? target
                : null;

        /// <summary>What its rating leaves beside its active power.</summary>
        public double SpareMvar =>
            Equipment.Number("ACDCConverter.baseS") is { } mva && mva > Math.Abs(Power.Real)
                ? Math.Sqrt(mva * mva - Power.Real * Power.Real)
                : double.PositiveInfinity;

        /// <summary>What it takes from its bus. An exporter may state only a target, or only the power of the other end.</summary>
        public double Mw(Converter other) => StatedMw ?? 0 - other.StatedMw + PoleLossMw + other.PoleLossMw ?? 0;

        private double PoleLossMw => Equipment.Number("ACDCConverter.poleLossP") ?? 0;

        private double? StatedMw =>
            Power.Real != 0 ? Power.Real
            : Equipment.Number("ACDCConverter.targetPpcc") is not ({ } target and not 0) ? null
            : Equipment.Kind("CsConverter.operatingMode") == "inverter" ? -Math.Abs(target)
            : target;
    }
}
