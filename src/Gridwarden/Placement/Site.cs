using Gridwarden.Grids;
using Gridwarden.Input;
using static Gridwarden.Grids.GridReferences;

namespace Gridwarden.Placement;

/// <summary>What is already decided about a bus.</summary>
public enum SiteStatus
{
    /// <summary>It may get a PMU.</summary>
    Candidate,

    /// <summary>It has one, which costs nothing.</summary>
    Existing,

    /// <summary>It may not get one.</summary>
    Forbidden,

    /// <summary>It gets one in phase 1.</summary>
    Required,
}

/// <summary>What a planner knows about one bus. A bus without one has these defaults.</summary>
/// <param name="Bus">The bus's number.</param>
public sealed record Site(int Bus)
{
    /// <summary>What a PMU costs there today.</summary>
    public double Cost { get; init; } = 1;

    /// <summary>What is already decided.</summary>
    public SiteStatus Status { get; init; }

    /// <summary>How many PMUs must observe it on every topology once all are installed, whatever meters there are.</summary>
    public int Redundancy { get; init; }
}

/// <summary>The table of sites: <c>bus</c>, and optionally <c>cost</c>, <c>status</c> and <c>redundancy</c>.</summary>
public static class SiteTable
{
    private static readonly Column Cost = new("cost", "price", "pmu cost");
    private static readonly Column Status = new("status", "state");
    private static readonly Column Redundancy = new("redundancy", "count", "min count");

    /// <summary>Reads the sites of a grid.</summary>
    /// <exception cref="InputException">A row is bad, or names an unknown or repeated bus.</exception>
    public static ImmutableArray<Site> Read(InputSource source, Grid grid)
    {
        Dictionary<int, int> lineOf = [];
        List<double> costs = [];
        HashSet<int> settled = [];
        var sites = Table.Read(
            source,
            [BusColumn],
            [Cost, Status, Redundancy],
            row =>
            {
                var buses = BusesOf(row, grid);
                var site = new Site(buses[0])
                {
                    Cost =
                        !row.Has(Cost) ? 1
                        : row.Number(Cost) is >= 0 and <= 1e15 and var cost ? cost
                        : throw row.Bad(Cost, "a cost of 0 or more"),
                    Redundancy =
                        !row.Has(Redundancy) ? 0
                        : row.Integer(Redundancy) is >= 0 and var count ? count
                        : throw row.Bad(Redundancy, "a count of 0 or more"),
                    Status = (row.Has(Status) ? row.Text(Status).ToUpperInvariant() : "") switch
                    {
                        "" or "CANDIDATE" => SiteStatus.Candidate,
                        "EXISTING" => SiteStatus.Existing,
                        "FORBIDDEN" => SiteStatus.Forbidden,
                        "REQUIRED" => SiteStatus.Required,
                        _ => throw row.Bad(Status, "'existing', 'forbidden', 'required' or nothing"),
                    },
                };
                costs.AddRange(row.Has(Cost) ? [site.Cost] : []);
                settled.UnionWith(row.Has(Cost) || site.Status is SiteStatus.Existing or SiteStatus.Forbidden ? buses : []);
                if (buses.Length > 1 && site.Status is SiteStatus.Existing or SiteStatus.Required)
                {
                    throw row.Error($"the substation has {Words.Named("bus", buses)}. Name the one at which the PMU stands.");
                }

                return Array.ConvertAll(
                    buses,
                    bus =>
                        lineOf.TryAdd(bus, row.Line)
                            ? site with
                            {
                                Bus = bus,
                            }
                            : throw row.Error($"bus {bus} is already on line {lineOf[bus]}.")
                );
            }
        );

        // Beside costs in money, the default of 1 would make every unlisted bus all but free.
        if (
            costs.Exists(cost => cost > 0)
            && costs.Where(cost => cost > 0).Min() >= 100
            && grid.NumbersOf(grid.Topology.Buses.Where(bus => !grid.Buses[bus].IsStarPoint)).Except(settled).ToArray() is [_, ..] uncosted
        )
        {
            source.Warn(
                null,
                $"there is no cost for {Words.Named("bus", uncosted, most: 6)}, so a PMU costs 1 there, far less than anywhere else."
            );
        }

        return [.. sites.SelectMany(row => row)];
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
