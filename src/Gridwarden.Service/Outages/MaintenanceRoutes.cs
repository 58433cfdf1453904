using Gridwarden.Service.Access;
using Gridwarden.Service.Fleet;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Web;

namespace Gridwarden.Service.Outages;

/// <summary>A PMU or a branch that is out for maintenance.</summary>
/// <param name="Until">When it is back, in ISO 8601. Without an offset, in UTC.</param>
/// <param name="Note">Why.</param>
/// <param name="Pmu">Its id.</param>
/// <param name="Branch">Its number in the baseline in force.</param>
/// <param name="From">When it goes out, if not now.</param>
/// <param name="Detector">The detector that the branch's number is from. If another is in force, nothing is marked.</param>
internal sealed record MaintenanceRequest(
    string Until,
    string Note,
    string? Pmu = null,
    int? Branch = null,
    string? From = null,
    long? Detector = null
);

/// <summary>Another end for maintenance.</summary>
internal sealed record ExtensionRequest(string Until, string Note);

/// <summary>The end of maintenance before its time.</summary>
internal sealed record EndRequest(string? Note = null);

internal static class MaintenanceRoutes
{
    public static void Map(Routes routes)
    {
        MapApi(routes.Api.MapGroup("/maintenance"));
        routes.Forms.MapPost("/maintenance", Mark);
        routes.Forms.MapPost("/maintenance/{id:long}/extend", (long id, HttpContext http, MaintenanceService service) =>
            Back(http, service.Extend(id, http.Field("until"), http.Actor(), http.Field("note"), http.Field("seen")))
        );
        routes.Forms.MapPost("/maintenance/{id:long}/end", (long id, HttpContext http, MaintenanceService service) =>
            Back(http, service.End(id, http.Actor(), http.Field("note"), http.Field("seen")))
        );
    }

    private static void MapApi(RouteGroupBuilder api)
    {
        api.MapPost("", (MaintenanceRequest body, HttpContext http, MaintenanceService service) => service.Mark(body, http.Actor()))
            .For(Rule.Operators, "markMaintenance", "Mark a PMU or a branch out until some time. No advice counts on it meanwhile.");
        api.MapGet("", ([AsParameters] Paging page, Store store) => store.Read(sql => sql.MaintenanceBefore(page.From, page.Most)))
            .For(Rule.Readers, "listMaintenance", "All maintenance: planned, under way and ended.");
        api.MapGet("/dark-spells", (MaintenanceOutlook outlook) => outlook.DarkSpells())
            .For(Rule.Readers, "listDarkSpells", "The times in which maintenance, planned or under way, leaves buses unobserved.");
        api.MapGet("/{id:long}", (long id, Store store) => store.Read(sql => sql.FindMaintenance(id)))
            .For(Rule.Readers, "getMaintenance", "One PMU's or branch's maintenance.");
        api.MapPost("/{id:long}/extend", (long id, ExtensionRequest body, HttpContext http, MaintenanceService service) =>
                service.Extend(id, body.Until, http.Actor(), body.Note)
            )
            .For(Rule.Operators, "extendMaintenance", "Give maintenance another end.");
        api.MapPost("/{id:long}/end", (long id, EndRequest body, HttpContext http, MaintenanceService service) =>
                service.End(id, http.Actor(), body.Note)
            )
            .For(Rule.Operators, "endMaintenance", "End maintenance now, or call it off.");
    }

    private static IResult Mark(HttpContext http, MaintenanceService service)
    {
        var from = http.Field("from");
        var request = new MaintenanceRequest(http.Field("until"), http.Field("note"), From: from == "" ? null : from);
        request =
            http.Field("pmu") is [_, ..] pmu
                ? request with { Pmu = pmu }
                : request with { Branch = http.Integer("branch"), Detector = http.Integer("detector") };
        return Back(http, service.Mark(request, http.Actor()));
    }

    /// <summary>A branch's form says which number it has now.</summary>
    private static IResult Back(HttpContext http, Maintenance work) =>
        Show.Redirect(
            work.Pmu is { } pmu ? FleetLinks.Pmu(pmu)
            : http.Field("branch") == "" ? "/fleet"
            : FleetLinks.Branch(http.Integer("branch"))
        );
}
