using System.Numerics;

namespace Gridwarden.Grids.Cgmes;

/// <summary>The buses of a model, numbered from 1 in the order of their ids, as equipment is added to them.</summary>
internal sealed class CimBuses
{
    private readonly CimModel model;
    private readonly CimTopology topology;
    private readonly CimSubstations substations;
    private readonly Dictionary<CimObject, int> numbers = [];
    private readonly HashSet<int> boundary = [];
    private readonly Dictionary<int, int> indices = [];
    private readonly List<Bus> buses = [];
    private int lastStarPoint;

    public CimBuses(CimModel model, CimTopology topology)
    {
        (this.model, this.topology, substations) = (model, topology, new CimSubstations(model));
        var attached = topology
            .Equipment.SelectMany(item => topology.TerminalsOf(item).Select(terminal => (Bus: topology.BusOf(terminal), Equipment: item)))
            .ToLookup(entry => entry.Bus?.Node, entry => entry.Equipment);
        foreach (var bus in topology.Buses.Where(bus => IsWorthKeeping(bus, attached[bus.Node])))
        {
            numbers[bus.Node] = buses.Count + 1;
            Add(MakeBus(buses.Count + 1, bus, [.. attached[bus.Node]]));
        }

        // Star points count on from the next power of ten, as in a RAW file.
        lastStarPoint = (int)Math.Pow(10, Invariant($"{buses.Count}").Length);
    }

    public IReadOnlyList<Bus> All => buses;

    public Bus this[int number]
    {
        get => buses[indices[number]];
        set => buses[indices[number]] = value;
    }

    /// <summary>The bus at which a terminal stands, if it stands at one.</summary>
    public Bus? At(CimObject? terminal) => Of(topology.BusOf(terminal));

    public Bus? OfNode(CimObject node) => Of(topology.BusOfNode(node));

    /// <summary>Whether it is a point where two operators' models meet.</summary>
    public bool IsBoundary(Bus bus) => boundary.Contains(bus.Number);

    public Bus AddStarPoint(Bus star)
    {
        Add(star with { Number = ++lastStarPoint });
        return buses[^1];
    }

    /// <summary>Adds an admittance in per unit.</summary>
    public void AddShunt(Bus bus, Complex admittance)
    {
        var (old, mva) = (this[bus.Number], admittance * CgmesReader.BaseMva);
        this[bus.Number] = old with { ShuntMw = old.ShuntMw + mva.Real, ShuntMvar = old.ShuntMvar + mva.Imaginary };
    }

    private static CimObject? VoltageLevelOf(CimObject? container) =>
        container?.Class == "VoltageLevel" ? container : container?.Link("Bay.VoltageLevel");

    private static CimObject? VoltageLevelOf(CimBus bus) =>
        bus.Members.Select(ContainerOf).Select(VoltageLevelOf).FirstOrDefault(level => level is not null);

    private static CimObject? ContainerOf(CimObject node) =>
        node.Link("TopologicalNode.ConnectivityNodeContainer") ?? node.Link("ConnectivityNode.ConnectivityNodeContainer");

    private Bus? Of(CimBus? bus) => bus is not null && numbers.TryGetValue(bus.Node, out var number) ? this[number] : null;

    private void Add(Bus bus)
    {
        indices[bus.Number] = buses.Count;
        buses.Add(bus);
    }

    /// <summary>Not so the unused points of a boundary set, or the bare conductor between two open switches.</summary>
    private bool IsWorthKeeping(CimBus bus, IEnumerable<CimObject> equipment) =>
        equipment.Any(item => CimTopology.IsSwitch(item) ? IsBranch(item) : item.Class != "Junction")
        || (bus.Node.Class == "TopologicalNode" && VoltageLevelOf(bus) is not null);

    private bool IsBranch(CimObject device) =>
        topology.TerminalsOf(device) is [var one, var other]
        && topology.BusOf(one) != topology.BusOf(other)
        && (CimTopology.IsRetained(device) || topology.IsClosed(device));

    private Bus MakeBus(int number, CimBus found, CimObject[] equipment)
    {
        var (node, level) = (found.Node, VoltageLevelOf(found));
        if (level is null)
        {
            boundary.Add(number);
        }

        if (node.IsMissing)
        {
            model.Remark(
                equipment.FirstOrDefault() ?? node,
                "equipment stands at a node that is in none of the files, most likely of the boundary set. The node is kept, "
                    + $"without its name. {CgmesReader.HowToAddBoundary}"
            );
        }

        var baseKv = BaseKv(found, level, equipment);
        var kv = model.Solved("SvVoltage", "TopologicalNode", node, "v");
        var angle = model.Solved("SvVoltage", "TopologicalNode", node, "angle");
        var (low, high) = (level?.Number("VoltageLevel.lowVoltageLimit") ?? 0, level?.Number("VoltageLevel.highVoltageLimit") ?? 0);
        var busbar = node.Class == "ConnectivityNode" ? equipment.FirstOrDefault(item => item.Class == "BusbarSection") : null;
        var bus = new Bus(number)
        {
            Name = busbar?.Name ?? node.Name,
            StableId = node.Id,
            BaseKv = baseKv,
            Voltage = kv > 0 ? kv.Value / baseKv : 1,
            AngleDegrees = kv > 0 ? angle ?? 0 : 0,
            HasEstimatedVoltage = model.HasSolution && !(kv > 0),
        };
        bus = low > 0 && high > low ? bus with { MinVoltage = low / baseKv, MaxVoltage = high / baseKv } : bus;
        return substations.Place(bus, level?.Link("VoltageLevel.Substation"));
    }

    private static double BaseKv(CimBus bus, CimObject? level, CimObject[] equipment)
    {
        var bases = equipment
            .Select(item => item.Link("ConductingEquipment.BaseVoltage"))
            .Prepend(level?.Link("VoltageLevel.BaseVoltage"))
            .Prepend(bus.Node.Link("TopologicalNode.BaseVoltage"))
            .OfType<CimObject>();

        // A missing base is not made up from the equipment's, which at a substation may be another.
        var known = level is null ? bases.FirstOrDefault(candidate => !candidate.IsMissing) : bases.FirstOrDefault();
        if (known is { IsMissing: false })
        {
            return known.RequirePositive("BaseVoltage.nominalVoltage");
        }

        var named = bus.Node.IsMissing ? equipment.FirstOrDefault() ?? bus.Node : bus.Node;
        throw named.Error(
            $"the base voltage of the node {Words.Quote(bus.Node.Name ?? bus.Node.Id)} is in none of the files. "
                + $"It is usually in the boundary set. {CgmesReader.HowToAddBoundary}."
        );
    }
}
