using System.Numerics;
using Gridwarden.Input;

namespace Gridwarden.Grids.Psse;

/// <summary>The elements of a PSS/E case as far as it has been read, each with its line.</summary>
internal sealed class RawCase(InputSource source, double baseMva)
{
    private readonly Dictionary<int, int> busIndices = [];
    private readonly Dictionary<Element, List<int>> lines = Enum.GetValues<Element>().ToDictionary(kind => kind, _ => new List<int>());
    private readonly List<Generator> generators = [];
    private readonly List<DcLine> dcLines = [];
    private readonly List<Branch> branches = [];
    private readonly List<Bus> buses = [];
    private readonly RepeatedWarnings remarks = new();
    private int lastStarPoint;

    public int BranchCount => branches.Count;

    /// <summary>Star points count on from the next power of ten, where no bus of the file can be mistaken for one.</summary>
    public int NextStarPoint()
    {
        if (lastStarPoint <= 0)
        {
            lastStarPoint = (int)Math.Pow(10, Invariant($"{busIndices.Keys.Max()}").Length);
        }

        return ++lastStarPoint;
    }

    public void Add(RawRecord record, Bus bus)
    {
        busIndices.TryAdd(bus.Number, buses.Count);
        buses.Add(bus);
        lines[Element.Bus].Add(record.Line);
    }

    public void Add(RawRecord record, Generator unit)
    {
        generators.Add(unit);
        lines[Element.Generator].Add(record.Line);
    }

    public void Add(RawRecord record, DcLine line)
    {
        dcLines.Add(line);
        lines[Element.DcLine].Add(record.Line);
    }

    public void Add(RawRecord record, Branch branch)
    {
        if (branch.From == branch.To)
        {
            Remark(record, "a branch starts and ends at the same bus, so it is taken as out of service");
        }

        if (branch.RatingMva < 0 || branch.ShortTermRatingMva < 0 || branch.EmergencyRatingMva < 0)
        {
            Remark(record, "a rating is negative, so it is taken as no limit");
        }

        branches.Add(Usable(branch));
        lines[Element.Branch].Add(record.Line);
    }

    public void Replace(int index, Branch branch) => branches[index] = Usable(branch);

    /// <summary>Notes what was assumed, or read but not modelled. Each kind is said once.</summary>
    public void Remark(RawRecord record, string message) => remarks.Add(source, record.Line, message);

    public Bus? FindBus(int number) => busIndices.TryGetValue(number, out var index) ? buses[index] : null;

    /// <summary>The bus that a field names.</summary>
    public Bus BusAt(RawRecord record, int position)
    {
        var number = record.Bus(position, "the bus");
        return FindBus(number) ?? throw record.Error($"there is no bus {number}.");
    }

    public void Put(Bus bus) => buses[busIndices[bus.Number]] = bus;

    public void AddShunt(RawRecord record, int position, Complex mva)
    {
        var bus = BusAt(record, position);
        Put(mva == 0 ? bus : bus with { ShuntMw = bus.ShuntMw + mva.Real, ShuntMvar = bus.ShuntMvar + mva.Imaginary });
    }

    /// <summary>Such a bus must never be taken for one of zero injection. A device that is left out need not be valid.</summary>
    public void MarkInjection(RawRecord record, int position)
    {
        if (record.IsNumber(position) && FindBus(record.Bus(position, "the bus")) is { } bus)
        {
            Put(bus with { HasUnmodelledInjection = true });
        }
    }

    /// <summary>Whether both ends of a DC line exist. If not it is left out, and a running one's other end is no zero injection.</summary>
    public bool HasEnds(RawRecord record, DcLine line, bool isOn)
    {
        Bus[] ends = [.. new[] { line.From, line.To }.Select(FindBus).OfType<Bus>()];
        if (ends.Length < 2)
        {
            Remark(record, "a DC line ends at a bus that does not exist, so it is left out");
            Array.ForEach(isOn ? ends : [], bus => Put(bus with { HasUnmodelledInjection = true }));
        }

        return ends.Length == 2;
    }

    /// <summary>Adds a DC line that cannot be modelled as out of service. The buses of a running one are no zero injections.</summary>
    public void AddUnmodelled(RawRecord record, DcLine line, bool isOn, string remark)
    {
        if (isOn)
        {
            Remark(record, remark);
            Put(FindBus(line.From)! with { HasUnmodelledInjection = true });
            Put(FindBus(line.To)! with { HasUnmodelledInjection = true });
        }

        Add(record, line.AtSchedule() with { InService = false });
    }

    /// <summary>The other bus that a field tells a device to regulate. PSS/E follows it only to a load or generator bus.</summary>
    public int? RegulatedBus(RawRecord record, int position, int ownBus)
    {
        var number = record.Bus(position, "the regulated bus", 0);
        if (number == 0 || number == ownBus)
        {
            return null;
        }

        if (FindBus(number)?.Type is BusType.Load or BusType.Generator)
        {
            return number;
        }

        Remark(record, "the bus to regulate is missing, isolated or a swing bus, so the device regulates its own");
        return null;
    }

    public Grid ToGrid()
    {
        var supplied = generators.Where(unit => unit.InService).Select(unit => unit.Bus).ToHashSet();
        var origin = new GridOrigin(source.Name, lines.ToDictionary(kind => kind.Key, kind => kind.Value.ToArray()))
        {
            ExpectsControls = true,
        };
        var marked = buses.Select(bus => bus with { SuppliesWithoutGenerator = IsBareSwing(bus) });
        var name = Path.GetFileNameWithoutExtension(source.Name);
        var grid = new Grid(name, baseMva, [.. marked], [.. branches], [.. generators], origin, [.. dcLines]);
        remarks.Warn();
        return grid;

        bool IsBareSwing(Bus bus) => bus.Type == BusType.Reference && !supplied.Contains(bus.Number);
    }

    private static Branch Usable(Branch branch)
    {
        return branch with
        {
            InService = branch.InService && branch.From != branch.To,
            Reactance = branch.Reactance == 0 ? Branch.JumperReactance : branch.Reactance,
            RatingMva = Rating(branch.RatingMva),
            ShortTermRatingMva = Rating(branch.ShortTermRatingMva),
            EmergencyRatingMva = Rating(branch.EmergencyRatingMva),
        };

        static double Rating(double mva) => mva > 0 ? mva : double.PositiveInfinity;
    }
}
