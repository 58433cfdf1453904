namespace Gridwarden.Grids.Cgmes;

/// <summary>Gives buses the types that CIM does not have: a reference bus for each island, and none in service in a dead one.</summary>
internal static class CimIslands
{
    public static void AssignTypes(CimModel model, CimBuses buses, List<Branch> branches, CimGenerators generators, List<DcLine> dcLines)
    {
        var joined = new DisjointSets<int>();
        branches.Where(branch => branch.InService).ToList().ForEach(branch => joined.Join(branch.From, branch.To));
        var running = generators.All.Where(entry => entry.Unit.InService).ToLookup(entry => joined.Find(entry.Unit.Bus));
        var converterBuses = dcLines.Where(line => line.InService).SelectMany(line => new[] { line.From, line.To });
        var fedByDc = converterBuses.Select(joined.Find).ToHashSet();
        var angleReferences = AngleReferences(model, buses);

        List<Bus> dead = [];
        foreach (var island in buses.All.GroupBy(bus => joined.Find(bus.Number)).ToList())
        {
            var units = running[island.Key].ToList();
            if (units.Count > 0)
            {
                units.Where(entry => !entry.Unit.HasFixedMvar).ToList().ForEach(entry => SetType(entry.Unit.Bus, BusType.Generator));
                SetType(units.MaxBy(entry => Fitness(entry.Unit, entry.Equipment, angleReferences)).Unit.Bus, BusType.Reference);
            }
            else if (island.FirstOrDefault(bus => angleReferences.Contains(bus.Number) && !bus.HasEstimatedVoltage) is { } swing)
            {
                buses[swing.Number] = swing with { Type = BusType.Reference, SuppliesWithoutGenerator = true };
            }
            else if (!fedByDc.Contains(island.Key) && generators.All.Count > 0)
            {
                dead.AddRange(island);
            }
        }

        dead.ForEach(bus => SetType(bus.Number, BusType.Isolated));
        RemarkOnLostLoad(model, dead.FindAll(bus => bus.LoadMw != 0));

        void SetType(int number, BusType type) => buses[number] = buses[number] with { Type = type };
    }

    private static HashSet<int?> AngleReferences(CimModel model, CimBuses buses)
    {
        var nodes = model.All("TopologicalIsland").Select(island => island.Link("TopologicalIsland.AngleRefTopologicalNode"));
        return [.. nodes.Select(node => node is null ? null : buses.OfNode(node)?.Number)];
    }

    private static void RemarkOnLostLoad(CimModel model, List<Bus> loaded)
    {
        if (loaded.Count == 0)
        {
            return;
        }

        var mw = loaded.Sum(bus => bus.LoadMw);
        var names = Words.List(loaded.Select(bus => $"bus {bus.Number} {bus.Name}".TrimEnd()), most: 6);
        var remark = Invariant($"{mw:N1} MW of load is cut off from every generator, and is taken as out of service: {names}");
        model.Remarks.Add(model.Source, null, remark);
    }

    /// <summary>
    /// The slack is the unit that the model gives the first priority, else that at its angle reference, else the largest.
    /// </summary>
    private static (double, bool, bool, bool, double, double) Fitness(Generator unit, CimObject equipment, HashSet<int?> angleReferences) =>
        (
            equipment.Number($"{equipment.Class}.referencePriority") is > 0 and var priority ? 1 / priority : 0,
            angleReferences.Contains(unit.Bus),
            unit.MaxMw > 0,
            !unit.HasFixedMvar,
            equipment.Link("RotatingMachine.GeneratingUnit")?.Number("GeneratingUnit.normalPF") ?? 0,
            unit.MaxMw
        );
}
