namespace Gridwarden.Grids.Cgmes;

/// <summary>A bus to be: one topological node, or the connectivity nodes that closed switches join.</summary>
/// <param name="Node">The node whose id it takes.</param>
/// <param name="Members">All its nodes.</param>
internal sealed record CimBus(CimObject Node, CimObject[] Members);

/// <summary>
/// Node-breaker to bus-branch: finds which terminals stand at the same bus. The model's topological nodes are followed,
/// except where it has none or where its switches have since cut one in two.
/// </summary>
internal sealed class CimTopology
{
    private static readonly string[] SwitchClasses =
    [
        "Switch",
        "Breaker",
        "Disconnector",
        "DisconnectingCircuitBreaker",
        "LoadBreakSwitch",
        "Recloser",
        "Sectionaliser",
        "Fuse",
        "Jumper",
        "GroundDisconnector",
    ];

    private readonly CimModel model;
    private readonly ILookup<CimObject?, CimObject> terminals;
    private readonly Dictionary<CimObject, CimObject> topologicalNodes = [];
    private readonly DisjointSets<CimObject> joined = new();
    private readonly Dictionary<CimObject, CimBus> busOfRoot;

    public CimTopology(CimModel model)
    {
        this.model = model;
        List<CimObject> all = [.. model.All("Terminal")];
        terminals = all.OrderBy(SequenceOf).ToLookup(terminal => terminal.Link("Terminal.ConductingEquipment"));
        foreach (var terminal in all)
        {
            if (NodeOf(terminal) is { } node && TopologicalNodeOf(node, terminal) is { } solved)
            {
                topologicalNodes.TryAdd(node, solved);
            }
        }

        Switches = [.. model.All(SwitchClasses).Where(HasTwoEnds)];
        JoinAcrossSwitches();
        JoinTopologicalNodes();
        busOfRoot = BusesByRoot(all);
    }

    /// <summary>The switches that have two ends.</summary>
    public List<CimObject> Switches { get; }

    public IEnumerable<CimBus> Buses => busOfRoot.Values.OrderBy(bus => bus.Node.Id, StringComparer.Ordinal);

    /// <summary>Everything that has a terminal.</summary>
    public List<CimObject> Equipment =>
        field ??= [.. terminals.Select(group => group.Key).OfType<CimObject>().OrderBy(item => item.Id, StringComparer.Ordinal)];

    public static bool IsSwitch(CimObject equipment) => SwitchClasses.Contains(equipment.Class);

    public static bool IsRetained(CimObject device) => device.Flag("Switch.retained") == true;

    /// <summary>Whether a terminal is connected and its equipment in service.</summary>
    public static bool IsLive(CimObject terminal) =>
        (terminal.Flag("ACDCTerminal.connected") ?? terminal.Flag("Terminal.connected") ?? true)
        && terminal.Link("Terminal.ConductingEquipment") is { } equipment
        && (equipment.Flag("Equipment.inService") ?? equipment.Flag("Equipment.normallyInService") ?? true);

    public CimObject[] TerminalsOf(CimObject equipment) => [.. terminals[equipment]];

    public CimBus? BusOf(CimObject? terminal) => terminal is not null && NodeOf(terminal) is { } node ? BusOfNode(node) : null;

    public CimBus? BusOfNode(CimObject node) => busOfRoot.GetValueOrDefault(joined.Find(node));

    public bool IsClosed(CimObject device) =>
        !(device.Flag("Switch.open") ?? device.Flag("Switch.normalOpen") ?? false) && TerminalsOf(device).All(IsLive);

    private static double SequenceOf(CimObject terminal) =>
        terminal.Number("ACDCTerminal.sequenceNumber") ?? terminal.Number("Terminal.sequenceNumber") ?? 0;

    private static CimObject? NodeOf(CimObject terminal) =>
        terminal.Link("Terminal.ConnectivityNode") ?? terminal.Link("Terminal.TopologicalNode");

    private static CimObject? TopologicalNodeOf(CimObject node, CimObject terminal) =>
        node.Link("ConnectivityNode.TopologicalNode") ?? terminal.Link("Terminal.TopologicalNode");

    private bool HasTwoEnds(CimObject device) =>
        TerminalsOf(device) is [var one, var other] && NodeOf(one) is not null && NodeOf(other) is not null;

    /// <summary>A bus takes the id of its topological node, or else of its busbar, or else the least.</summary>
    private Dictionary<CimObject, CimBus> BusesByRoot(List<CimObject> allTerminals)
    {
        List<CimObject> topological = [.. topologicalNodes.Values, .. model.All("TopologicalNode")];
        var isTopological = topological.ToHashSet();
        var busbars = model.All("BusbarSection").SelectMany(TerminalsOf).Select(NodeOf).ToHashSet();
        var nodes = allTerminals.Select(NodeOf).OfType<CimObject>().Union(topological);
        return nodes
            .OrderByDescending(isTopological.Contains)
            .ThenByDescending(busbars.Contains)
            .ThenBy(node => node.Id, StringComparer.Ordinal)
            .GroupBy(joined.Find)
            .ToDictionary(members => members.Key, members => new CimBus(members.First(), [.. members]));
    }

    private (CimObject One, CimObject Other) EndsOf(CimObject device) => (NodeOf(TerminalsOf(device)[0])!, NodeOf(TerminalsOf(device)[1])!);

    /// <summary>A closed switch between two topological nodes, or a retained one, stays a branch.</summary>
    private void JoinAcrossSwitches()
    {
        foreach (var device in Switches.Where(IsClosed))
        {
            var (one, other) = EndsOf(device);
            var (first, second) = (topologicalNodes.GetValueOrDefault(one), topologicalNodes.GetValueOrDefault(other));
            if (first is null || second is null ? !IsRetained(device) : first == second)
            {
                joined.Join(one, other);
            }
        }
    }

    /// <summary>Of a node that an open switch has cut, the largest part keeps the id.</summary>
    private void JoinTopologicalNodes()
    {
        HashSet<CimObject> cut = [];
        foreach (var device in Switches.Where(device => !IsClosed(device)))
        {
            var (one, other) = EndsOf(device);
            var node = topologicalNodes.GetValueOrDefault(one);
            if (node is not null && node == topologicalNodes.GetValueOrDefault(other) && joined.Find(one) != joined.Find(other))
            {
                model.Remark(device, "an open switch cuts a topological node in two. The switches are followed, and not the TP profile");
                cut.Add(node);
            }
        }

        foreach (var members in topologicalNodes.GroupBy(entry => entry.Value, entry => entry.Key))
        {
            var parts = members
                .OrderBy(node => node.Id, StringComparer.Ordinal)
                .GroupBy(joined.Find)
                .OrderByDescending(part => part.Count())
                .ToList();
            foreach (var part in parts.Take(cut.Contains(members.Key) ? 1 : parts.Count))
            {
                joined.Join(members.Key, part.Key);
            }
        }
    }
}
