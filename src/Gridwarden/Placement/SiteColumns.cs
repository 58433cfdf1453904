using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Placement.Covering;

namespace Gridwarden.Placement;

/// <summary>When a rule must hold.</summary>
internal enum Phase
{
    /// <summary>Once every PMU is installed.</summary>
    Final,

    /// <summary>After phase 1.</summary>
    First,
}

/// <summary>The decisions of a plan, as columns of a covering problem.</summary>
/// <remarks>
/// With x for a PMU in phase 1, y for one in phase 2 and a discount d, the cost C x + d C y is d C (x + y) + (1 - d) C x.
/// So each open bus has a column for having a PMU at all, and a second, which needs the first, for having it early.
/// When waiting saves nothing, everything is bought at once and there is no second column.
/// </remarks>
internal sealed class SiteColumns
{
    private readonly Grid grid;
    private readonly Site[] sites;

    /// <summary>The PMUs at each bus that are there whatever is decided.</summary>
    private readonly int[] given;

    public SiteColumns(Grid grid, PlacementRequest request)
    {
        this.grid = grid;
        sites =
        [
            .. grid.Buses.Select(bus => new Site(bus.Number)
            {
                Status = bus is { InService: true, IsStarPoint: false } ? SiteStatus.Candidate : SiteStatus.Forbidden,
            }),
        ];
        HashSet<int> listed = [];
        foreach (var site in request.Sites)
        {
            InputException.Require(
                listed.Add(site.Bus) && site is { Cost: >= 0 and <= 1e15, Redundancy: >= 0 },
                $"bus {site.Bus} needs one site, with a cost and a redundancy of 0 or more."
            );
            var bus = site.Status is SiteStatus.Existing or SiteStatus.Required ? grid.RequirePmuBus(site.Bus) : grid.RequireBus(site.Bus);
            sites[bus] = grid.Buses[bus].IsStarPoint ? site with { Status = SiteStatus.Forbidden } : site;
        }

        given = new int[sites.Length];
        foreach (var bus in request.Installed.Select(pmu => grid.RequirePmuBus(pmu.Bus)))
        {
            (sites[bus], given[bus]) = (sites[bus] with { Status = SiteStatus.Existing }, given[bus] + 1);
        }

        IsPhased = request is { Goal: PlacementGoal.TwoPhase, Discount: < 1 };
        var later = IsPhased ? request.Discount : 1;
        (Prices, Needs) = (new Price[sites.Length * (IsPhased ? 2 : 1)], new int[sites.Length * (IsPhased ? 2 : 1)]);
        Array.Fill(Needs, CoverProblem.Nothing);
        foreach (var (bus, site) in sites.Index())
        {
            // A free PMU can only add redundancy, so the most redundant plan has it.
            var isTaken =
                site.Status is SiteStatus.Existing or SiteStatus.Required
                || (request.MaxRedundancy && site is { Status: SiteStatus.Candidate, Cost: 0 });
            given[bus] = Math.Max(given[bus], isTaken ? 1 : 0);
            GivenCost += site.Status == SiteStatus.Required ? site.Cost : 0;
            Prices[bus] = new Price(later * site.Cost, request.MaxRedundancy ? -grid.Topology.Neighbourhood(bus).Length : 0);
            if (IsPhased)
            {
                (Prices[ColumnOf(bus, Phase.First)], Needs[ColumnOf(bus, Phase.First)]) = (new Price((1 - later) * site.Cost), bus);
            }
        }
    }

    public bool IsPhased { get; }

    public Price[] Prices { get; }

    public int[] Needs { get; }

    /// <summary>The cost of the required PMUs.</summary>
    public double GivenCost { get; }

    public Site this[int bus] => sites[bus];

    public bool IsOpen(int bus) => given[bus] == 0 && sites[bus].Status == SiteStatus.Candidate;

    public int BusOf(int column) => column % sites.Length;

    public int ColumnOf(int bus, Phase phase) => phase == Phase.First && IsPhased ? sites.Length + bus : bus;

    /// <summary>A choice of every open bus, as early as can be.</summary>
    public bool[] Everything() => [.. Prices.Select((_, column) => IsOpen(BusOf(column)))];

    /// <summary>What a rule still asks of the open buses. Its demand may be zero or less, or more than they can meet.</summary>
    public CoverRow RowOf(Rule rule)
    {
        List<int> columns = [];
        var demand = rule.Demand;
        foreach (var bus in rule.Observers)
        {
            demand -= given[bus];
            if (IsOpen(bus))
            {
                columns.Add(ColumnOf(bus, rule.Phase));
            }
        }

        return new CoverRow([.. columns], demand);
    }

    /// <summary>The bus of every PMU that there is in a phase, old or new.</summary>
    public List<int> Fleet(bool[] chosen, Phase phase)
    {
        List<int> fleet = [];
        for (var bus = 0; bus < sites.Length; bus++)
        {
            for (var count = given[bus] + (chosen[ColumnOf(bus, phase)] ? 1 : 0); count > 0; count--)
            {
                fleet.Add(bus);
            }
        }

        return fleet;
    }

    public ImmutableArray<int> Existing() =>
        grid.NumbersOf(Enumerable.Range(0, sites.Length).Where(bus => sites[bus].Status == SiteStatus.Existing));
}
