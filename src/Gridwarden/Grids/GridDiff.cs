using Gridwarden.Input;

namespace Gridwarden.Grids;

/// <summary>One difference between two grids.</summary>
/// <param name="Element">"grid", "bus", "branch", "generator" or "dcline".</param>
/// <param name="Id">A bus's number, or the position of another element in the first grid; in the second if it was added.</param>
/// <param name="Field">The field, or "present" for an element that was added or removed.</param>
/// <param name="Before">A number, a flag or a text. Null for no limit, no name or no cost.</param>
/// <param name="After">The same in the second grid.</param>
public sealed record GridChange(string Element, int Id, string Field, object? Before, object? After);

/// <summary>Finds every difference between two grids, whatever the order of their rows.</summary>
public static class GridDiff
{
    // Pairing every leftover row with every other is quadratic. Beyond this many, the grids are simply different.
    private const int MostPairsCompared = 1_000_000;

    private static readonly Field<Bus>[] BusFields =
    [
        new("name", bus => bus.Name),
        new("stableId", bus => bus.StableId),
        new("type", bus => (int)bus.Type),
        new("loadMw", bus => bus.LoadMw),
        new("loadMvar", bus => bus.LoadMvar),
        new("shuntMw", bus => bus.ShuntMw),
        new("shuntMvar", bus => bus.ShuntMvar),
        new("voltage", bus => bus.Voltage),
        new("angleDegrees", bus => bus.AngleDegrees),
        new("minVoltage", bus => bus.MinVoltage),
        new("maxVoltage", bus => bus.MaxVoltage),
        new("baseKv", bus => bus.BaseKv),
        new("area", bus => bus.Area),
        new("zone", bus => bus.Zone),
    ];

    private static readonly Field<Branch>[] BranchFields =
    [
        new("name", line => line.Name),
        new("stableId", line => line.StableId),
        new("from", line => line.From),
        new("to", line => line.To),
        new("resistance", line => line.Resistance),
        new("reactance", line => line.Reactance),
        new("charging", line => line.Charging),
        new("ratio", line => line.Ratio),
        new("shiftDegrees", line => line.ShiftDegrees),
        new("ratingMva", line => line.RatingMva),
        new("shortTermRatingMva", line => line.ShortTermRatingMva),
        new("emergencyRatingMva", line => line.EmergencyRatingMva),
        new("minAngleDegrees", line => line.MinAngleDegrees),
        new("maxAngleDegrees", line => line.MaxAngleDegrees),
        new("inService", line => line.InService),
    ];

    private static readonly Field<Generator>[] GeneratorFields =
    [
        new("name", unit => unit.Name),
        new("stableId", unit => unit.StableId),
        new("bus", unit => unit.Bus),
        new("outputMw", unit => unit.OutputMw),
        new("outputMvar", unit => unit.OutputMvar),
        new("minMw", unit => unit.MinMw),
        new("maxMw", unit => unit.MaxMw),
        new("minMvar", unit => unit.MinMvar),
        new("maxMvar", unit => unit.MaxMvar),
        new("voltageSetpoint", unit => unit.VoltageSetpoint),
        new("baseMva", unit => unit.BaseMva),
        new("inService", unit => unit.InService),
        new("cost", unit => Describe(unit.Cost)),
        new("reactiveCost", unit => Describe(unit.ReactiveCost)),
        new("startupCost", unit => unit.StartupCost),
        new("shutdownCost", unit => unit.ShutdownCost),
    ];

    private static readonly Field<DcLine>[] DcLineFields =
    [
        new("name", line => line.Name),
        new("stableId", line => line.StableId),
        new("from", line => line.From),
        new("to", line => line.To),
        new("flowMw", line => line.FlowMw),
        new("minMw", line => line.MinMw),
        new("maxMw", line => line.MaxMw),
        new("lossMw", line => line.LossMw),
        new("lossFactor", line => line.LossFactor),
        new("fromMvar", line => line.FromMvar),
        new("toMvar", line => line.ToMvar),
        new("minFromMvar", line => line.MinFromMvar),
        new("maxFromMvar", line => line.MaxFromMvar),
        new("minToMvar", line => line.MinToMvar),
        new("maxToMvar", line => line.MaxToMvar),
        new("fromVoltageSetpoint", line => line.FromVoltageSetpoint),
        new("toVoltageSetpoint", line => line.ToVoltageSetpoint),
        new("inService", line => line.InService),
    ];

    /// <summary>
    /// Buses are matched by number. Branches and generators have no name, so identical ones are matched first, and then
    /// the most alike: a branch with one end moved is one change, not a removal and an addition.
    /// </summary>
    public static ImmutableArray<GridChange> Compare(Grid before, Grid after) =>
        [
            .. before.BaseMva == after.BaseMva ? [] : new[] { new GridChange("grid", 0, "baseMva", before.BaseMva, after.BaseMva) },
            .. before
                .Buses.Concat(after.Buses)
                .Select(bus => bus.Number)
                .Distinct()
                .Order()
                .SelectMany(number => Changes("bus", number, BusOf(before, number), BusOf(after, number), BusFields)),
            .. Rows("branch", before.Branches, after.Branches, BranchFields, line => [line.From, line.To]),
            .. Rows("generator", before.Generators, after.Generators, GeneratorFields, unit => [unit.Bus]),
            .. Rows("dcline", before.DcLines, after.DcLines, DcLineFields, line => [line.From, line.To]),
        ];

    private static Bus? BusOf(Grid grid, int number) => grid.HasBus(number) ? grid.Buses[grid.IndexOf(number)] : null;

    private static IEnumerable<GridChange> Changes<T>(string element, int id, T? before, T? after, Field<T>[] fields)
        where T : class =>
        before is null || after is null
            ? [new GridChange(element, id, "present", before is not null, after is not null)]
            : fields
                .Where(field => !Equals(field.Of(before), field.Of(after)))
                .Select(field => new GridChange(element, id, field.Name, field.Of(before), field.Of(after)));

    private static IEnumerable<GridChange> Rows<T>(
        string element,
        ImmutableArray<T> before,
        ImmutableArray<T> after,
        Field<T>[] fields,
        Func<T, int[]> buses
    )
        where T : class
    {
        object?[][] old = [.. before.Select(Values)],
            now = [.. after.Select(Values)];
        Dictionary<int, int> partner = [];
        HashSet<int> taken = [];
        int Differences(int i, int j) => old[i].Zip(now[j]).Count(pair => !Equals(pair.First, pair.Second));
        IEnumerable<int> Unmatched() => Enumerable.Range(0, old.Length).Where(i => !partner.ContainsKey(i));
        IEnumerable<int> Untaken() => Enumerable.Range(0, now.Length).Where(j => !taken.Contains(j));

        // Rows that stayed put, then rows at the same buses, then any two that are nearly the same.
        Pair(Enumerable.Range(0, Math.Min(old.Length, now.Length)).Select(i => (i, i)), mostDifferences: 0);
        var atBuses = Untaken().ToLookup(j => string.Join('-', buses(after[j]).Order()));
        var neighbours = Unmatched()
            .SelectMany(i => atBuses[string.Join('-', buses(before[i]).Order())].Select(j => (i, j)))
            .Take(MostPairsCompared)
            .ToList();
        Pair(neighbours, mostDifferences: 0);
        var moved =
            (long)Unmatched().Count() * Untaken().Count() <= MostPairsCompared
                ? Unmatched()
                    .SelectMany(i => Untaken().Select(j => (i, j)))
                    .Where(pair => Differences(pair.i, pair.j) <= 2 + SharedBuses(pair) - buses(before[pair.i]).Length / 2)
                : [];
        Pair([.. neighbours, .. moved], mostDifferences: int.MaxValue);

        return before
            .SelectMany((row, i) => Changes(element, i + 1, row, partner.TryGetValue(i, out var j) ? after[j] : null, fields))
            .Concat(Untaken().SelectMany(j => Changes(element, j + 1, null, after[j], fields)));

        object?[] Values(T row) => [.. fields.Select(field => field.Of(row))];

        int SharedBuses((int Old, int Now) pair) => buses(before[pair.Old]).Intersect(buses(after[pair.Now])).Count();

        void Pair(IEnumerable<(int Old, int Now)> candidates, int mostDifferences)
        {
            var ranked = candidates
                .Select(pair => (pair.Old, pair.Now, Count: Differences(pair.Old, pair.Now), Shared: SharedBuses(pair)))
                .Where(pair => pair.Count <= mostDifferences)
                .OrderBy(pair => pair.Count - 2 * pair.Shared)
                .ThenBy(pair => Math.Abs(pair.Old - pair.Now));
            foreach (var (i, j, _, _) in ranked)
            {
                if (!partner.ContainsKey(i) && taken.Add(j))
                {
                    partner[i] = j;
                }
            }
        }
    }

    private static string? Describe(CostCurve? cost) =>
        cost switch
        {
            PolynomialCost { Coefficients: var terms } => string.Join(
                " + ",
                terms
                    .Index()
                    .Where(term => term.Item != 0)
                    .Select(term => Invariant($"{term.Item}{term.Index switch { 0 => "", 1 => " p", _ => $" p^{term.Index}" }}"))
                    .DefaultIfEmpty("0")
            ),
            PiecewiseLinearCost curve => Words.List(
                curve.Points.Select(point => Invariant($"{point.Cost} at {point.Output}")),
                most: int.MaxValue
            ),
            _ => null,
        };

    private sealed record Field<T>(string Name, Func<T, object?> Read)
    {
        public object? Of(T element) => Read(element) is var value && value is double number && double.IsInfinity(number) ? null : value;
    }
}
