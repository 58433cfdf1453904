using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Placement.Covering;

namespace Gridwarden.Placement.Model;

/// <summary>
/// The variables and the objective of PMU placement (Mousavian 2014, equations 3.1, 3.5, 3.12 and 3.13), as columns of a covering problem.
/// </summary>
/// <remarks>
/// There is a column for each substation's communications, each new PMU and, where channels are limited, each branch end.
/// A channel needs a PMU with room for it, and a PMU needs its substation. Which PMU of a bus takes which channel is left
/// to <see cref="ChannelWiring"/>.
///
/// With x for a purchase in phase 1, y for one in phase 2 and a discount d, the cost C x + d C y is d C (x + y) + (1 - d) C x.
/// So each column has a twin, which needs it, for having the same early. When all is bought at once there are no twins.
/// </remarks>
internal sealed class SiteColumns
{
    // Where a bus may get several PMUs, each unit of redundancy is one more column at every neighbour.
    private const int MostRedundancy = 20;

    private readonly Grid grid;
    private readonly PlacementRequest request;
    private readonly CandidateSite[] candidates;
    private readonly List<Price> prices = [];
    private readonly List<int[]> needs = [];
    private readonly List<Capacity> capacities = [];
    private readonly Dictionary<int, int> columnOfSubstation = [];

    public SiteColumns(Grid grid, PlacementRequest request, Requirements requirements, bool isPhased)
    {
        (this.grid, this.request, IsPhased) = (grid, request, isPhased);
        candidates = CandidateSite.AllOf(grid, request);
        if (request.SubstationCost > 0)
        {
            AddSubstations(requirements.Substations);
        }

        foreach (var candidate in candidates.Where(candidate => candidate.Site.Status != SiteStatus.Forbidden))
        {
            AddPmus(candidate, requirements);
        }

        Count = prices.Count;
        Costs = [.. prices.Select(price => price.Cost)];
        if (isPhased)
        {
            AddEarlyTwins();
        }

        var required = candidates
            .Where(candidate => candidate.MustGetPmu)
            .Select(candidate => new CoverRow([In(Phase.First, candidate.Pmus[0])], 1));
        Problem = new([.. prices], [.. needs], [.. capacities], [.. required]);
    }

    public bool IsPhased { get; }

    /// <summary>The columns without their early twins.</summary>
    public int Count { get; }

    /// <summary>What each of those costs today.</summary>
    public double[] Costs { get; }

    /// <summary>Its only rows are for the required PMUs.</summary>
    public CoverProblem Problem { get; }

    public IReadOnlyList<CandidateSite> Sites => candidates;

    public IEnumerable<int> SubstationColumns => columnOfSubstation.Values;

    public int? Channels => request.Channels;

    public double Discount => request.Discount;

    /// <summary>Whether a fleet is as redundant as its tie-break said. With few channels, the rules may call for another wiring.</summary>
    public bool KeepsPromise(Price price, int redundancy) =>
        !request.MaxRedundancy
        || redundancy >= candidates.SelectMany(candidate => candidate.Existing).Sum(pmu => pmu.Sees(grid.Topology).Length) - price.TieBreak;

    public int In(Phase phase, int column) => phase == Phase.First && IsPhased ? Count + column : column;

    public int PmusAt(CandidateSite candidate, Phase phase, bool[] chosen) => candidate.Pmus.Count(column => chosen[In(phase, column)]);

    public Spending SpendingOf(bool[] chosen) => SpendingOn(Enumerable.Range(0, chosen.Length).Where(column => chosen[column]));

    /// <summary>An early twin moves its column's cost from phase 2 to phase 1.</summary>
    public Spending SpendingOn(IEnumerable<int> some) => some.Aggregate(default(Spending), (sum, column) => sum + SpendingOn(column));

    /// <summary>The rows that stand for a rule from the start: by channels, and by PMUs where several channels would serve.</summary>
    public IEnumerable<CoverRow> RowsOf(Rule rule)
    {
        var byChannels = RowOf(rule, countsPmus: (_, _) => false);
        if (Channels is null)
        {
            return [byChannels];
        }

        var byPmus = RowOf(rule, countsPmus: (_, serving) => serving.Length > 1);
        return byPmus.Equals(byChannels) ? [byChannels] : [byChannels, byPmus];
    }

    /// <summary>The row for a rule that a choice comes closest to breaking. It meets this if some wiring of it meets the rule.</summary>
    public CoverRow TightestRow(Rule rule, bool[] chosen) =>
        RowOf(
            rule,
            (candidate, serving) => serving.Count(column => chosen[In(rule.Phase, column)]) > PmusAt(candidate, rule.Phase, chosen)
        );

    /// <summary>What a rule still asks of the columns. Its demand may be zero or less, or more than they can meet.</summary>
    /// <param name="rule">The rule.</param>
    /// <param name="countsPmus">
    /// Whether a bus outside the rule's own counts by its PMUs and not by its serving channels. It cannot have more
    /// witnesses than either, so every such row holds.
    /// </param>
    private CoverRow RowOf(Rule rule, Func<CandidateSite, int[], bool> countsPmus)
    {
        var (observers, demand) = (rule.Observers(), rule.Demand);
        List<int> columns = new(observers.Length);
        foreach (var observer in observers)
        {
            var candidate = candidates[observer];
            demand -= candidate.Existing.Count == 0 ? 0 : candidate.Existing.Count(rule.IsSeenBy);
            var serving = Channels is null || rule.Covers(observer) ? null : candidate.ChannelsServing(rule);
            var byPmus = serving is null || (serving.Length > 0 && countsPmus(candidate, serving));
            foreach (var column in byPmus ? candidate.Pmus.AsSpan(0, Math.Min(candidate.Pmus.Length, rule.Demand)) : serving)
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
            if (Array.TrueForAll(buses, bus => candidates[bus].Existing is []))
            {
                columnOfSubstation[substation] = Add(new Price(request.SubstationCost));
            }
        }
    }

    private int[] SubstationColumnOf(CandidateSite candidate, Requirements requirements) =>
        request.SubstationCost > 0 && columnOfSubstation.TryGetValue(requirements.Substations.Of(candidate.Bus), out var column)
            ? [column]
            : [];

    private int[] UnwiredBranches(CandidateSite candidate) =>
        [.. grid.Topology.BranchesAt(candidate.Bus).Where(branch => !candidate.Existing.Exists(pmu => pmu.Measures(branch)))];

    private void AddPmus(CandidateSite candidate, Requirements requirements)
    {
        var substation = SubstationColumnOf(candidate, requirements);
        var unwired = Channels is null ? [] : UnwiredBranches(candidate);
        candidate.Pmus = new int[MostPmus(candidate, unwired, requirements)];
        for (var before = 0; before < candidate.Pmus.Length; before++)
        {
            var sights = !request.MaxRedundancy ? 0 : Sights(candidate, unwired, before + 1) - Sights(candidate, unwired, before);
            candidate.Pmus[before] = Add(new Price(candidate.Site.Cost, -sights), before == 0 ? substation : [candidate.Pmus[before - 1]]);
        }

        if (Channels is { } each && unwired.Length > 0)
        {
            candidate.Channels = Array.ConvertAll(unwired, branch => (branch, Add(default, candidate.Pmus[0])));
            capacities.Add(new Capacity(Array.ConvertAll(candidate.Channels, end => end.Column), candidate.Pmus, each));
        }
    }

    /// <summary>The most new PMUs that could be of any use at a bus.</summary>
    private int MostPmus(CandidateSite candidate, int[] unwired, Requirements requirements)
    {
        if (Channels is null && !request.Attributable)
        {
            return candidate.Existing.Exists(pmu => pmu.Branches is null) ? 0 : 1;
        }

        var witnesses = Math.Max(
            requirements.MostWitnesses,
            grid.Topology.Neighbourhood(candidate.Bus).Max(bus => candidates[bus].Site.Redundancy)
        );
        InputException.Require(witnesses <= MostRedundancy, $"a site asks for a redundancy of {witnesses}. The most is {MostRedundancy}.");
        if (Channels is not { } each)
        {
            return witnesses;
        }

        // Where two channels may have to be on different PMUs, each may need its own.
        int[] farEnds = Array.ConvertAll(unwired, branch => grid.Topology.OtherEnd(branch, candidate.Bus));
        var mayClash = witnesses > 1 && (farEnds.Distinct().Count() < farEnds.Length || farEnds.Count(requirements.HasEquation) > 1);
        return Math.Max(witnesses, mayClash ? unwired.Length : (unwired.Length + each - 1) / each);
    }

    /// <summary>The most that so many new PMUs at a bus add to the redundancy.</summary>
    private int Sights(CandidateSite candidate, int[] unwired, int pmus)
    {
        if (Channels is not { } each)
        {
            return pmus * grid.Topology.Neighbourhood(candidate.Bus).Length;
        }

        var circuitsTo = unwired.CountBy(branch => grid.Topology.OtherEnd(branch, candidate.Bus));
        var farSights = circuitsTo.Sum(circuits => Math.Min(pmus, circuits.Value));
        return pmus + Math.Min(pmus * each, farSights);
    }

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
