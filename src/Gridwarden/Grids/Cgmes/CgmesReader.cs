using Gridwarden.Input;

namespace Gridwarden.Grids.Cgmes;

/// <summary>Reads a CGMES 2.4.15 or 3.0 model, bus-branch or node-breaker. Elements are numbered in the order of their ids.</summary>
internal sealed class CgmesReader
{
    /// <summary>CIM is in ohms and MW, so the base is ours to choose.</summary>
    public const double BaseMva = 100;

    public const string HowToAddBoundary = "Name the boundary set too, as in 'model.zip,boundary.zip', or put both in one folder";

    private const double NoticeableMva = 1;

    // These conduct, or act only in a fault, and change no balanced power flow.
    private static readonly string[] Passive = ["BusbarSection", "Junction", "Clamp", "Ground", "GroundingImpedance", "PetersenCoil"];

    private readonly CimModel model;
    private readonly CimTopology topology;
    private readonly CimBuses buses;
    private readonly CimBranches branches;
    private readonly CimLoads loads;
    private readonly CimGenerators generators;
    private readonly CimDcLines converters;

    private CgmesReader(CimModel model, CimInterpretation interpretation)
    {
        (this.model, topology) = (model, new CimTopology(model));
        buses = new CimBuses(model, topology);
        (branches, loads, generators) = (new(model, topology, buses, interpretation), new(model, buses, interpretation), new(model, buses));
        converters = new(model, buses, loads);
    }

    public static Grid Read(InputSource source, string name, CimPackage package)
    {
        var model = CimParser.Parse(source, package.Files);
        var terminals = model.All("Terminal").Where(terminal => terminal.Text("Terminal.ConductingEquipment") is not null).ToList();
        if (!terminals.Exists(terminal => terminal.Link("Terminal.ConductingEquipment")!.Class != "Junction"))
        {
            throw Lacks("equipment. It needs the EQ profile of a grid, and not only a boundary set or the other profiles");
        }

        if (!terminals.Exists(HasNode))
        {
            throw Lacks("nodes for its terminals. A bus-branch model needs its TP profile");
        }

        return ReadBestFit(model, name);

        InputException Lacks(string what) => source.Error(null, $"the CGMES model has no {what}.");
    }

    private static bool HasNode(CimObject terminal) =>
        (terminal.Text("Terminal.ConnectivityNode") ?? terminal.Text("Terminal.TopologicalNode")) is not null;

    /// <summary>The grid by the standard's interpretation, unless another halves the misfit of its stored voltages.</summary>
    private static Grid ReadBestFit(CimModel model, string name)
    {
        var standard = new CimInterpretation(model, followsSolution: true, variesReactance: true);
        var (grid, remarks) = (new CgmesReader(model, standard).ReadGrid(name), model.Remarks);
        var misfit = model.HasSolution ? standard.Misfit(grid) : 0;
        (bool FollowsSolution, bool VariesReactance)[] others = [(false, true), (true, false), (false, false)];
        foreach (var (followsSolution, variesReactance) in others.TakeWhile(_ => misfit > NoticeableMva))
        {
            model.Remarks = new();
            var other = new CgmesReader(model, new(model, followsSolution, variesReactance)).ReadGrid(name);
            var less = standard.Misfit(other);
            if (less < misfit / 2)
            {
                (grid, remarks, misfit) = (other, model.Remarks, less);
            }
        }

        remarks.Warn();
        return grid;
    }

    private Grid ReadGrid(string name)
    {
        List<CimObject> injections = [];
        ForEach(topology.Equipment.Where(item => !Passive.Contains(item.Class)), item =>
        {
            if (!branches.TryAdd(item))
            {
                injections.Add(item);
            }
        });
        ForEach(injections.Except(PairedInjections(injections)), AddInjection);
        ForEach(model.All("SvInjection"), WarnOfMismatch);
        generators.SettleTargets();
        var dcLines = converters.Pair();
        CimIslands.AssignTypes(model, buses, branches.All, generators, dcLines);

        var origin = new GridOrigin(model.Source.Name) { ExpectsControls = true };
        var units = generators.All.Select(entry => entry.Unit);
        var grid = new Grid(name, BaseMva, [.. buses.All], [.. branches.All], [.. units], origin, [.. dcLines]);
        return branches.HasSolvedVectorGroups ? VectorGroups.AppliedToBranches(grid) : grid;
    }

    /// <summary>Reports all the bad objects together.</summary>
    private static void ForEach(IEnumerable<CimObject> items, Action<CimObject> read)
    {
        List<InputProblem> problems = [];
        foreach (var item in items.TakeWhile(_ => problems.Count < Limits.Problems))
        {
            try
            {
                read(item);
            }
            catch (InputException error)
            {
                problems.AddRange(error.Problems);
            }
        }

        InputException.ThrowIfAny(problems);
    }

    /// <summary>An injection at a boundary point stands in for the neighbour, and has no place once both models are there.</summary>
    private IEnumerable<CimObject> PairedInjections(List<CimObject> equipment)
    {
        var ends = branches.All.Where(branch => branch.InService).SelectMany(branch => new[] { branch.From, branch.To });
        var linesAt = ends.CountBy(bus => bus).ToDictionary();
        var injections = equipment.Where(item => item.Class == "EquivalentInjection");
        return injections.GroupBy(BoundaryOf).Where(HasBothSides).SelectMany(pair => pair);

        int BoundaryOf(CimObject item) => buses.At(topology.TerminalsOf(item)[0]) is { } bus && buses.IsBoundary(bus) ? bus.Number : 0;

        bool HasBothSides(IGrouping<int, CimObject> pair) =>
            pair.DistinctBy(item => item.Source).Count() > 1 && linesAt.GetValueOrDefault(pair.Key) > 1;
    }

    private void AddInjection(CimObject equipment)
    {
        var terminals = topology.TerminalsOf(equipment);
        if (buses.At(terminals[0]) is not { } bus)
        {
            model.Remark(equipment, "equipment stands at no node, so it is left out. Is a TP profile missing?");
            return;
        }

        var isModelled =
            generators.TryAdd(equipment, terminals[0], bus)
            || loads.TryAdd(equipment, terminals[0], bus)
            || converters.TryAdd(equipment, terminals[0], bus);
        if (!isModelled)
        {
            LeaveOut(equipment, terminals);
        }
    }

    private void LeaveOut(CimObject equipment, CimObject[] terminals)
    {
        if (equipment.IsMissing)
        {
            throw terminals[0].Error($"its equipment, {Words.Quote(equipment.Id)}, is in none of the files.");
        }

        model.Remark(equipment, $"equipment of the class {Words.Quote(equipment.Class)} is not modelled");
        foreach (var bus in terminals.Select(buses.At).OfType<Bus>())
        {
            buses[bus.Number] = bus with { HasUnmodelledInjection = true };
        }
    }

    private void WarnOfMismatch(CimObject injection)
    {
        if (Math.Abs(injection.Number("SvInjection.pInjection") ?? 0) + Math.Abs(injection.Number("SvInjection.qInjection") ?? 0) > 0.1)
        {
            model.Remark(injection, "the solution (SV) has an injection that belongs to no equipment. It is left out");
        }
    }
}
