using Gridwarden.Grids.Diff;

namespace Gridwarden.Grids;

/// <summary>Finds every difference between two grids, whatever the order of their rows.</summary>
public static class GridDiff
{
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
        new("substation", bus => bus.Substation),
        new("latitude", bus => bus.Latitude),
        new("longitude", bus => bus.Longitude),
        new("statcom", bus => bus.Statcom?.ToString()),
        new("voltageDependentLoad", bus => bus.VaryingLoad?.ToString()),
    ];

    private static readonly Field<Branch>[] BranchFields =
    [
        new("name", line => line.Name),
        new("stableId", line => line.StableId),
        new("from", line => line.From, IsBus: true),
        new("to", line => line.To, IsBus: true),
        new("resistance", line => line.Resistance),
        new("reactance", line => line.Reactance),
        new("charging", line => line.Charging),
        new("ratio", line => line.Ratio),
        new("shiftDegrees", line => line.ShiftDegrees),
        new("vectorGroupDegrees", line => line.VectorGroupDegrees == 0 ? null : line.VectorGroupDegrees),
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
        new("bus", unit => unit.Bus, IsBus: true),
        new("outputMw", unit => unit.OutputMw),
        new("outputMvar", unit => unit.OutputMvar),
        new("minMw", unit => unit.MinMw),
        new("maxMw", unit => unit.MaxMw),
        new("minMvar", unit => unit.MinMvar),
        new("maxMvar", unit => unit.MaxMvar),
        new("voltageSetpoint", unit => unit.VoltageSetpoint),
        new("regulatedBus", unit => unit.RegulatedBus, IsBus: true),
        new("reactiveSharePercent", unit => unit.ReactiveSharePercent),
        new("hasFixedMvar", unit => unit.HasFixedMvar),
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
        new("from", line => line.From, IsBus: true),
        new("to", line => line.To, IsBus: true),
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
        new("fromRegulatedBus", line => line.FromRegulatedBus, IsBus: true),
        new("toRegulatedBus", line => line.ToRegulatedBus, IsBus: true),
        new("inService", line => line.InService),
    ];

    /// <summary>
    /// Elements are matched by their stable ids. Without those, buses are matched by number and the others by likeness, so
    /// that a branch with one end moved is one change.
    /// </summary>
    public static ImmutableArray<GridChange> Compare(Grid before, Grid after)
    {
        var buses = new BusMatching(before, after);
        List<GridChange> changes = [];
        if (before.BaseMva != after.BaseMva)
        {
            changes.Add(new("grid", 0, "baseMva", before.BaseMva, after.BaseMva));
        }

        foreach (var (old, now) in buses.Pairs)
        {
            changes.AddRange(Changes("bus", (old ?? now)!.Number, old, now, BusFields, buses));
        }

        changes.AddRange(Rows("branch", before.Branches, after.Branches, BranchFields, buses));
        changes.AddRange(Rows("generator", before.Generators, after.Generators, GeneratorFields, buses));
        changes.AddRange(Rows("dcline", before.DcLines, after.DcLines, DcLineFields, buses));
        return [.. changes];
    }

    /// <summary>Every field of the element that a change adds or removes, from the grid that has it.</summary>
    internal static IEnumerable<(string Field, object? Value)> FieldsOf(GridChange change, Grid grid)
    {
        static IEnumerable<(string, object?)> Of<T>(T element, Field<T>[] fields) =>
            fields.Select(field => (field.Name, field.Of(element)));
        return change.Element switch
        {
            "bus" => Of(grid.Buses[grid.IndexOf(change.Id)], BusFields),
            "branch" => Of(grid.Branches[change.Id - 1], BranchFields),
            "generator" => Of(grid.Generators[change.Id - 1], GeneratorFields),
            _ => Of(grid.DcLines[change.Id - 1], DcLineFields),
        };
    }

    private static IEnumerable<GridChange> Changes<T>(string element, int id, T? before, T? after, Field<T>[] fields, BusMatching buses)
        where T : class
    {
        IEnumerable<GridChange> changes =
            before is null || after is null
                ? [new GridChange(element, id, "present", before is not null, after is not null)]
                : fields
                    .Where(field => !Equals(field.Of(before), field.Of(after, buses)))
                    .Select(field => new GridChange(element, id, field.Name, field.Of(before), field.Of(after)));
        var (stableId, name) = (TextOf((before ?? after)!, fields, "stableId"), TextOf((before ?? after)!, fields, "name"));
        return stableId is null ? changes : changes.Select(change => change with { StableId = stableId, Name = name });
    }

    private static IEnumerable<GridChange> Rows<T>(
        string element,
        ImmutableArray<T> before,
        ImmutableArray<T> after,
        Field<T>[] fields,
        BusMatching buses
    )
        where T : class
    {
        var ends = Array.FindAll(fields, field => field.Name is "from" or "to" or "bus");
        var matching = new RowMatching([.. before.Select(row => Compared(row, null))], [.. after.Select(row => Compared(row, buses))]);
        var changed = before.SelectMany((row, i) => Changes(element, i + 1, row, PartnerOf(i), fields, buses));
        var added = matching.Untaken.SelectMany(j => Changes(element, j + 1, null, after[j], fields, buses));
        return changed.Concat(added);

        T? PartnerOf(int row) => matching.Partners.TryGetValue(row, out var partner) ? after[partner] : null;

        ComparedRow Compared(T row, BusMatching? renumbering) =>
            new(
                TextOf(row, fields, "stableId"),
                Array.ConvertAll(ends, end => (int)end.Of(row, renumbering)!),
                Array.ConvertAll(fields, field => field.Of(row, renumbering))
            );
    }

    private static string? TextOf<T>(T element, Field<T>[] fields, string name) =>
        (string?)fields.First(field => field.Name == name).Of(element);

    private static string? Describe(CostCurve? cost) =>
        cost switch
        {
            PolynomialCost polynomial => string.Join(" + ", polynomial.Coefficients.Select(Term).OfType<string>().DefaultIfEmpty("0")),
            PiecewiseLinearCost curve => Words.List(curve.Points.Select(Corner), most: int.MaxValue),
            _ => null,
        };

    private static string Corner(CostPoint point) => Invariant($"{point.Cost} at {point.Output}");

    private static string? Term(double coefficient, int power) =>
        (coefficient, power) switch
        {
            (0, _) => null,
            (_, 0) => Invariant($"{coefficient}"),
            (_, 1) => Invariant($"{coefficient} p"),
            _ => Invariant($"{coefficient} p^{power}"),
        };

    private sealed record Field<T>(string Name, Func<T, object?> Read, bool IsBus = false)
    {
        /// <summary>The value. With a matching, a bus of the second grid gets its number in the first.</summary>
        public object? Of(T element, BusMatching? renumbering = null) =>
            Read(element) switch
            {
                double number when double.IsInfinity(number) => null,
                int bus when IsBus && renumbering is not null => renumbering.InFirstGrid(bus),
                var value => value,
            };
    }
}
