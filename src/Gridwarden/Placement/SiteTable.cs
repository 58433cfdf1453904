using Gridwarden.Grids;
using Gridwarden.Input;
using static Gridwarden.Grids.GridReferences;

namespace Gridwarden.Placement;

/// <summary>The table of sites: <c>bus</c>, and optionally <c>cost</c>, <c>status</c> and <c>redundancy</c>.</summary>
public static class SiteTable
{
    // Beside costs as large as this, the default of 1 makes a bus all but free.
    private const double LeastCostInMoney = 10;

    private static readonly Column Cost = new("cost", "price", "pmu cost");
    private static readonly Column Status = new("status", "state");
    private static readonly Column Redundancy = new("redundancy", "count", "min count");

    /// <summary>Reads the sites of a grid.</summary>
    /// <exception cref="InputException">A row is bad, or names an unknown or repeated bus.</exception>
    public static ImmutableArray<Site> Read(InputSource source, Grid grid) => Read(source, grid, mayAddToExisting: false);

    /// <param name="source">The table.</param>
    /// <param name="grid">Its grid.</param>
    /// <param name="mayAddToExisting">Whether a bus that has a PMU may get another, and so needs a cost too.</param>
    internal static ImmutableArray<Site> Read(InputSource source, Grid grid, bool mayAddToExisting)
    {
        Dictionary<int, int> lineOf = [];
        var rows = Table.Read(
            source,
            [BusColumn],
            [Cost, Status, Redundancy],
            row => (Sites: SitesOf(row, grid, lineOf), HasCost: row.Has(Cost))
        );
        Site[] sites = [.. rows.SelectMany(row => row.Sites)];
        var closed = sites.Where(site => site.Status == SiteStatus.Forbidden || (site.Status == SiteStatus.Existing && !mayAddToExisting));
        WarnOfBusesWithoutCost(source, grid, closed, [.. rows.Where(row => row.HasCost).SelectMany(row => row.Sites)]);
        return [.. sites];
    }

    private static Site[] SitesOf(Row row, Grid grid, Dictionary<int, int> lineOf)
    {
        var buses = BusesOf(row, grid);
        var (cost, redundancy, status) = (CostOf(row), RedundancyOf(row), StatusOf(row));
        if (buses.Length > 1 && status is SiteStatus.Existing or SiteStatus.Required)
        {
            throw row.Error($"the substation has {Words.Named("bus", buses)}. Name the one at which the PMU stands.");
        }

        foreach (var bus in buses)
        {
            if (!lineOf.TryAdd(bus, row.Line))
            {
                throw row.Error($"bus {bus} is already on line {lineOf[bus]}.");
            }
        }

        return Array.ConvertAll(
            buses,
            bus => new Site(bus)
            {
                Cost = cost,
                Redundancy = redundancy,
                Status = status,
            }
        );
    }

    private static double CostOf(Row row)
    {
        var cost = row.Has(Cost) ? row.Number(Cost) : 1;
        return cost is >= 0 and <= 1e15 ? cost : throw row.Bad(Cost, "a cost of 0 or more");
    }

    private static int RedundancyOf(Row row)
    {
        var count = row.Has(Redundancy) ? row.Integer(Redundancy) : 0;
        return count >= 0 ? count : throw row.Bad(Redundancy, "a count of 0 or more");
    }

    private static SiteStatus StatusOf(Row row) =>
        (row.Has(Status) ? row.Text(Status).ToUpperInvariant() : "") switch
        {
            "" or "CANDIDATE" => SiteStatus.Candidate,
            "EXISTING" => SiteStatus.Existing,
            "FORBIDDEN" => SiteStatus.Forbidden,
            "REQUIRED" => SiteStatus.Required,
            _ => throw row.Bad(Status, "'existing', 'forbidden', 'required' or nothing"),
        };

    private static void WarnOfBusesWithoutCost(InputSource source, Grid grid, IEnumerable<Site> closed, Site[] costed)
    {
        var lowest = costed.Select(site => site.Cost).Where(cost => cost > 0).DefaultIfEmpty().Min();
        var real = grid.NumbersOf(grid.Topology.Buses.Where(bus => !grid.Buses[bus].IsStarPoint));
        int[] uncosted = [.. real.Except(costed.Concat(closed).Select(site => site.Bus))];
        if (lowest >= LeastCostInMoney && uncosted.Length > 0)
        {
            var buses = Words.Named("bus", uncosted, most: 6);
            source.Warn(null, $"there is no cost for {buses}, so a PMU costs 1 there, far less than anywhere else.");
        }
    }

    /// <summary>
    /// A row that names a substation stands for each of its buses. Under the heading "bus", a bus of that name comes first.
    /// </summary>
    private static int[] BusesOf(Row row, Grid grid)
    {
        var (name, members) = (row.Text(BusColumn), grid.Names.BusesOfSubstation(row.Text(BusColumn)));
        var named = grid.Names.Find(Element.Bus, name).Candidates;
        var meansSubstation = row.HeadingOf(BusColumn) == "substation" || (named.Length > 1 && !named.Except(members).Any());
        return members.Length > 0 && meansSubstation ? [.. grid.NumbersOf(members)] : [row.Bus(BusColumn, grid)];
    }
}
