using Gridwarden.Grids;
using Gridwarden.Service.Access;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Status;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Web;

namespace Gridwarden.Service.Fleet;

/// <summary>Maintenance, with the grid that numbers its branches now.</summary>
public sealed record FleetModel(List<Maintenance> Live, List<Maintenance> Past, Grid Grid, List<WaitingProposal> Proposals)
{
    public required List<DarkSpell> DarkSpells { get; init; }
}

public sealed record PmuModel(PmuView View, Scene Scene, List<DarkSpell> DarkSpells);

public sealed record BranchModel(BranchView View, Scene Scene, List<DarkSpell> DarkSpells);

/// <summary>The first of the branches that match a search, those that are out before the others, and how many match.</summary>
public sealed record BranchesModel(List<BranchSummary> Shown, int Matching, string Search, Grid Grid);

/// <summary>The PMUs and the branches, as they stand and as they have been.</summary>
internal static class FleetRoutes
{
    /// <summary>The page is fetched again every few seconds, so it has no more unless all are asked for.</summary>
    private const int MostBranchesShown = 1000;

    public static void Map(Routes routes)
    {
        MapApi(routes.Api.MapGroup("/fleet"));
        routes.Pages.MapGet("/fleet", ShowFleet);
        routes.Pages.MapGet("/fleet/pmus", ShowPmus);
        routes.Pages.MapGet("/fleet/branches", ShowBranches);
        routes.Pages.MapGet("/fleet/branches/{id:long}", ShowBranch);
    }

    private static void MapApi(RouteGroupBuilder api)
    {
        api.MapGet("/pmus", (Store store, Overview site) => PmuSummary.AllOf(store.Read(site.State)))
            .For(Rule.Readers, "listPmus", "The PMUs, as they stand now.");
        api.MapGet("/pmu", (string id, Store store, Overview site) => Read(store, site, (sql, state) => PmuView.Read(sql, state, id)))
            .For(Rule.Readers, "getPmu", "One PMU, with its history.")
            .ProducesProblem(StatusCodes.Status404NotFound);
        api.MapGet("/branches", (Store store, Overview site) => AllBranches(store.Read(site.State)))
            .For(Rule.Readers, "listBranches", "The branches of the baseline in force, as they stand now.");
        api.MapGet("/branches/{id:long}", (long id, Store store, Overview site) =>
                Read(store, site, (sql, state) => BranchView.Read(sql, state, id))
            )
            .For(Rule.Readers, "getBranch", "One branch, with its history.");
    }

    private static T Read<T>(Store store, Overview site, Func<Sql, CurrentState, T> read) => store.Read(sql => read(sql, site.State(sql)));

    private static List<BranchSummary> AllBranches(CurrentState state) =>
        BranchSummary.Of(state, Enumerable.Range(0, state.Grid.Branches.Length));

    private static IResult ShowFleet(HttpContext http, Store store, Overview site, MaintenanceOutlook outlook)
    {
        var spells = outlook.DarkSpells();
        var model = Read(store, site, (sql, state) =>
        {
            var past = sql.MaintenanceBefore(long.MaxValue, HistoryEntry.Most).FindAll(work => work.State == MaintenanceState.Ended);
            return new FleetModel(sql.LiveMaintenance(), past, state.Grid, sql.WaitingProposals()) { DarkSpells = spells };
        });
        return Show.Page<FleetPage, FleetModel>(http, model);
    }

    private static IResult ShowPmus(string? id, HttpContext http, Store store, Overview site, MaintenanceOutlook outlook)
    {
        if (id is null)
        {
            return Show.Page<PmusPage, List<PmuSummary>>(http, PmuSummary.AllOf(store.Read(site.State)));
        }

        var model = Read(store, site, (sql, state) => new PmuModel(PmuView.Read(sql, state, id), Scene.Of(state), outlook.DarkSpells()));
        return Show.Page<PmuPage, PmuModel>(http, model);
    }

    private static IResult ShowBranch(long id, HttpContext http, Store store, Overview site, MaintenanceOutlook outlook)
    {
        var spells = outlook.DarkSpells();
        var model = Read(store, site, (sql, state) => new BranchModel(BranchView.Read(sql, state, id), Scene.Of(state), spells));
        return Show.Page<BranchPage, BranchModel>(http, model);
    }

    private static IResult ShowBranches(string? find, bool? all, HttpContext http, Store store, Overview site)
    {
        var (state, search) = (store.Read(site.State), find?.Trim() ?? "");
        var matching = search == "" ? AllBranches(state) : BranchSummary.Of(state, Matches(state.Grid, search));
        var shown = matching.OrderBy(branch => branch.Condition).Take(all == true ? int.MaxValue : MostBranchesShown);
        return Show.Page<BranchesPage, BranchesModel>(http, new([.. shown], matching.Count, search, state.Grid));
    }

    /// <summary>The branches that a text names as a table would, and those that it finds by their own name or their buses'.</summary>
    private static IEnumerable<int> Matches(Grid grid, string text)
    {
        bool IsIn(string? name) => name?.Contains(text, StringComparison.OrdinalIgnoreCase) ?? false;
        bool IsAt(int bus) => Invariant($"{grid.Buses[bus].Number}") == text || IsIn(grid.Buses[bus].Name);
        var alike = Enumerable
            .Range(0, grid.Branches.Length)
            .Where(branch => IsIn(grid.Branches[branch].Name) || IsAt(grid.Ends[branch].From) || IsAt(grid.Ends[branch].To));
        return grid.Names.Find(Element.Branch, text).Candidates.Union(alike);
    }
}
