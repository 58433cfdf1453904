using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Placement.Covering;

namespace Gridwarden.Placement;

/// <summary>The decisions of a plan, as columns of a covering problem.</summary>
/// <remarks>
/// There is a column for each substation's communications, each new PMU and, where channels are limited, each branch end.
/// A channel needs a PMU with room for it, and a PMU needs its substation. Which PMU of a bus takes which channel is left
/// to <see cref="Wiring"/>.
///
/// With x for a purchase in phase 1, y for one in phase 2 and a discount d, the cost C x + d C y is d C (x + y) + (1 - d) C x.
/// So each column has a twin, which needs it, for having the same early. When all is bought at once there are no twins.
/// </remarks>
internal sealed class SiteColumns
{
    private readonly Grid grid;
    private readonly PlacementRequest request;
    private readonly Bay[] bays;
    private readonly List<Price> prices = [];
    private readonly List<int[]> needs = [];
    private readonly List<Capacity> capacities = [];
    private readonly Dictionary<int, int> columnOfSubstation = [];

    public SiteColumns(Grid grid, PlacementRequest request, Requirements requirements, bool isPhased)
    {
        (this.grid, this.request, IsPhased) = (grid, request, isPhased);
        bays = BaysOf(grid, request);
        if (request.SubstationCost > 0)
        {
            AddSubstations(requirements.Substations);
        }

        foreach (var bay in bays.Where(bay => bay.Site.Status != SiteStatus.Forbidden))
        {
            int[] substation =
                request.SubstationCost > 0 && columnOfSubstation.TryGetValue(requirements.Substations.Of(bay.Bus), out var column)
                    ? [column]
                    : [];
            AddPmus(bay, substation, requirements);
        }

        Count = prices.Count;
        Costs = [.. prices.Select(price => price.Cost)];
        if (isPhased)
        {
            AddEarlyTwins();
        }

        Problem = new(
            [.. prices],
            [.. needs],
            [.. capacities],
            [.. bays.Where(IsRequired).Select(bay => new CoverRow([In(Phase.First, bay.Pmus[0])], 1))]
        );
    }

    public bool IsPhased { get; }

    /// <summary>The columns without their early twins.</summary>
    public int Count { get; }

    /// <summary>What each of those costs today.</summary>
    public double[] Costs { get; }

    /// <summary>Its only rows are for the required PMUs.</summary>
    public CoverProblem Problem { get; }

    public IReadOnlyList<Bay> Bays => bays;

    public IEnumerable<int> SubstationColumns => columnOfSubstation.Values;

    public int? Channels => request.Channels;

    public double Discount => request.Discount;

    /// <summary>Whether a fleet is as redundant as its tie-break said. With few channels, the rules may call for another wiring.</summary>
    public bool KeepsPromise(Price price, int redundancy) =>
        !request.MaxRedundancy
        || redundancy >= bays.SelectMany(bay => bay.Existing).Sum(pmu => pmu.Sees(grid.Topology).Length) - price.TieBreak;

    public int In(Phase phase, int column) => phase == Phase.First && IsPhased ? Count + column : column;

    public int PmusAt(Bay bay, Phase phase, bool[] chosen) => bay.Pmus.Count(column => chosen[In(phase, column)]);

    public Spending SpendingOf(bool[] chosen) => SpendingOn(Enumerable.Range(0, chosen.Length).Where(column => chosen[column]));

    /// <summary>An early twin moves its column's cost from phase 2 to phase 1.</summary>
    public Spending SpendingOn(IEnumerable<int> some) => some.Aggregate(default(Spending), (sum, column) => sum + SpendingOn(column));

    /// <summary>The rows that stand for a rule from the start: by channels, and by PMUs where several channels would serve.</summary>
    public IEnumerable<CoverRow> RowsOf(Rule rule) =>
        Channels is null
            ? [RowOf(rule, (_, _) => true)]
            : new[] { RowOf(rule, (_, _) => false), RowOf(rule, (_, serving) => serving.Length > 1) }.Distinct();

    /// <summary>The row for a rule that a choice comes closest to breaking. It meets this if some wiring of it meets the rule.</summary>
    public CoverRow TightestRow(Rule rule, bool[] chosen) =>
        RowOf(rule, (bay, serving) => serving.Count(column => chosen[In(rule.Phase, column)]) > PmusAt(bay, rule.Phase, chosen));

    /// <summary>The columns of the channels at a bus that would see one of a rule's buses.</summary>
    public static int[] Serving(Rule rule, Bay bay) =>
        [.. bay.Channels.Where(end => rule.IsSeenOver(end.Branch, bay.Bus)).Select(end => end.Column)];

    private static Bay[] BaysOf(Grid grid, PlacementRequest request)
    {
        Dictionary<int, Site> listed = [];
        foreach (var site in request.Sites)
        {
            var bus = site.Status is SiteStatus.Existing or SiteStatus.Required ? grid.RequirePmuBus(site.Bus) : grid.RequireBus(site.Bus);
            InputException.Require(
                listed.TryAdd(bus, site) && site is { Cost: >= 0 and <= 1e15, Redundancy: >= 0 },
                $"bus {site.Bus} needs one site, with a cost and a redundancy of 0 or more."
            );
        }

        Bay BayOf(Bus bus, int index)
        {
            var site = listed.GetValueOrDefault(index) ?? new Site(bus.Number);
            return new Bay(index, bus is { InService: true, IsStarPoint: false } ? site : site with { Status = SiteStatus.Forbidden });
        }

        Bay[] bays = [.. grid.Buses.Select(BayOf)];
        foreach (var pmu in request.ExistingPmus().Select(pmu => Device.Of(pmu, grid)))
        {
            bays[pmu.Bus].Existing.Add(pmu);
        }

        return bays;
    }

    private static bool IsRequired(Bay bay) => bay is { Site.Status: SiteStatus.Required, Existing: [] };

    /// <summary>What a rule still asks of the columns. Its demand may be zero or less, or more than they can meet.</summary>
    /// <param name="rule">The rule.</param>
    /// <param name="countsPmus">
    /// Whether a bus outside the rule's own counts by its PMUs and not by its serving channels. It cannot have more
    /// witnesses than either, so every such row holds.
    /// </param>
    private CoverRow RowOf(Rule rule, Func<Bay, int[], bool> countsPmus)
    {
        List<int> columns = [];
        var demand = rule.Demand;
        foreach (var observer in rule.Observers())
        {
            var bay = bays[observer];
            demand -= bay.Existing.Count == 0 ? 0 : bay.Existing.Count(rule.IsSeenBy);
            var serving = Channels is null || rule.Covers(observer) ? null : Serving(rule, bay);
            var byPmus = serving is null || (serving.Length > 0 && countsPmus(bay, serving));
            foreach (var column in byPmus ? bay.Pmus.AsSpan(0, Math.Min(bay.Pmus.Length, rule.Demand)) : serving)
            {
                columns.Add(In(rule.Phase, column));
            }
        }

        return new CoverRow([.. columns], demand);
    }

    private Spending SpendingOn(int column) =>
        !IsPhased ? new(Costs[column], 0)
        : column < Count ? new(0, Costs[column])
        : new(Costs[column - Count], -Costs[column - Count]);

    private int Add(Price price, params int[] needed)
    {
        prices.Add(price);
        needs.Add(needed);
        return prices.Count - 1;
    }

    /// <summary>A substation that has a PMU has its communications too.</summary>
    private void AddSubstations(Substations substations)
    {
        foreach (var (substation, buses) in substations.Members.Index())
        {
            if (Array.TrueForAll(buses, bus => bays[bus].Existing is []))
            {
                columnOfSubstation[substation] = Add(new Price(request.SubstationCost));
            }
        }
    }

    private void AddPmus(Bay bay, int[] substation, Requirements requirements)
    {
        var topology = grid.Topology;
        int[] unwired = Channels is null
            ? []
            : [.. topology.BranchesAt(bay.Bus).Where(branch => !bay.Existing.Exists(pmu => pmu.Measures(branch)))];
        bay.Pmus = new int[MostPmus(bay, unwired, requirements)];
        for (var before = 0; before < bay.Pmus.Length; before++)
        {
            var sights = !request.MaxRedundancy ? 0 : Sights(bay, unwired, before + 1) - Sights(bay, unwired, before);
            bay.Pmus[before] = Add(new Price(bay.Site.Cost, -sights), before == 0 ? substation : [bay.Pmus[before - 1]]);
        }

        if (Channels is { } each && unwired.Length > 0)
        {
            bay.Channels = Array.ConvertAll(unwired, branch => (branch, Add(default, bay.Pmus[0])));
            capacities.Add(new Capacity(Array.ConvertAll(bay.Channels, end => end.Column), bay.Pmus, each));
        }
    }

    /// <summary>The most new PMUs that could be of any use at a bus.</summary>
    private int MostPmus(Bay bay, int[] unwired, Requirements requirements)
    {
        if (Channels is null && !request.Attributable)
        {
            return bay.Existing.Exists(pmu => pmu.Branches is null) ? 0 : 1;
        }

        var witnesses = Math.Max(requirements.MostWitnesses, grid.Topology.Neighbourhood(bay.Bus).Max(bus => bays[bus].Site.Redundancy));
        if (Channels is not { } each)
        {
            return witnesses;
        }

        // Where two channels may have to be on different PMUs, each may need its own.
        int[] farEnds = Array.ConvertAll(unwired, branch => grid.Topology.OtherEnd(branch, bay.Bus));
        var mayClash = witnesses > 1 && (farEnds.Distinct().Count() < farEnds.Length || farEnds.Count(requirements.HasEquation) > 1);
        return Math.Max(witnesses, mayClash ? unwired.Length : (unwired.Length + each - 1) / each);
    }

    /// <summary>The most that so many new PMUs at a bus add to the redundancy.</summary>
    private int Sights(Bay bay, int[] unwired, int pmus) =>
        Channels is { } each
            ? pmus
                + Math.Min(
                    pmus * each,
                    unwired.CountBy(branch => grid.Topology.OtherEnd(branch, bay.Bus)).Sum(circuits => Math.Min(pmus, circuits.Value))
                )
            : pmus * grid.Topology.Neighbourhood(bay.Bus).Length;

    /// <summary>A substation's twin need not need it: an early PMU there needs both. No price may be below zero.</summary>
    private void AddEarlyTwins()
    {
        int Early(int column) => In(Phase.First, column);
        for (var column = 0; column < Count; column++)
        {
            int[] itself = column < columnOfSubstation.Count ? [] : [column];
            Add(new Price(Math.Max(0, 1 - request.Discount) * Costs[column]), [.. itself, .. needs[column].Select(Early)]);
            prices[column] = prices[column] with { Cost = request.Discount * Costs[column] };
        }

        capacities.AddRange(capacities.ConvertAll(capacity => capacity.Renumbered(Early)));
    }
}
