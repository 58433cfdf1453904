namespace Gridwarden.Grids.Cgmes;

/// <summary>Pairs converters into DC lines. Each keeps the power that the model has at its AC side.</summary>
internal sealed class CimDcLines(CimModel model, CimBuses buses, CimLoads loads)
{
    private readonly List<CimConverter> converters = [];

    /// <summary>Notes a piece of equipment, and says whether it is a converter.</summary>
    public bool TryAdd(CimObject equipment, CimObject terminal, Bus bus)
    {
        if (equipment.Class is not ("CsConverter" or "VsConverter"))
        {
            return false;
        }

        var power = CimLoads.PowerOf(model, equipment, terminal, "ACDCConverter.p", "ACDCConverter.q") ?? 0;
        var coupling = buses.At(equipment.Link("ACDCConverter.PccTerminal")) ?? bus;
        converters.Add(new(equipment, bus, coupling, power, CimTopology.IsLive(terminal)));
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

        var ohms = model.All("DCLineSegment").ToLookup(joined.Find, segment => segment.Number("DCLineSegment.resistance") ?? 0);
        List<DcLine> lines = [];
        foreach (var network in converters.GroupBy(converter => joined.Find(converter.Equipment)))
        {
            if (network.ToList() is [var one, var other])
            {
                lines.Add(LineOf(one, other, ohms[network.Key].Sum()));
                continue;
            }

            foreach (var converter in network.Where(converter => converter.IsLive))
            {
                model.Remark(converter.Equipment, "a converter is not one of a pair, so it is taken as a fixed load or infeed");
                loads.Add(converter.Bus, new(converter.StatedMw ?? 0, -converter.Mvar));
            }
        }

        return lines;
    }

    /// <summary>An exporter may state the power of only the end that controls it. The other's then follows from the losses.</summary>
    private static DcLine LineOf(CimConverter from, CimConverter to, double ohms)
    {
        var stated = from.StatedMw ?? to.StatedMw ?? 0;
        var kiloamperes = stated / (from.DcKv ?? to.DcKv) ?? 0;
        var losses = stated == 0 ? 0 : from.LossMw + to.LossMw + ohms * kiloamperes * kiloamperes;
        var (sent, drawn) = (from.StatedMw ?? losses - stated, to.StatedMw ?? losses - stated);
        var line = new DcLine(from.Bus.Number, to.Bus.Number)
        {
            Name = from.Equipment.Name is { } name ? $"{name} - {to.Equipment.Name}" : null,
            StableId = from.Equipment.Id,
            InService = from.IsLive && to.IsLive,
            FlowMw = sent,
            LossMw = sent + drawn,
        };
        return line.AtSchedule().WithTerminals(from.Terminal(), to.Terminal());
    }
}
