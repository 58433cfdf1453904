using Gridwarden.Service.Access;
using Gridwarden.Service.Demo;
using Gridwarden.Service.Fleet;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Web;
using Gridwarden.Views;

namespace Gridwarden.Service.Status;

/// <summary>"ok" or "failing", for the whole service and for each part.</summary>
internal sealed record Health(string Status, Dictionary<string, string> Checks);

public sealed record StatusModel(Scene Scene, Figure? Scores, DemoState? Demo)
{
    public required IReadOnlyList<WaitingProposal> Proposals { get; init; }

    /// <summary>The unavailable PMUs that an operator has marked out.</summary>
    public required IReadOnlyList<string> Maintained { get; init; }

    public required IReadOnlyList<DarkSpell> DarkSpells { get; init; }
}

internal static class StatusRoutes
{
    public static void Map(Routes routes)
    {
        routes
            .Root.MapGet("/health", CheckHealth)
            .For(Rule.Anyone, "getHealth", "Whether every part of the service works. 503 if not.")
            .Produces<Health>()
            .Produces<Health>(StatusCodes.Status503ServiceUnavailable);
        routes
            .Root.MapGet("/metrics", (Metrics metrics, Overview site) => Results.Text(metrics.Text(site.Now()), Metrics.ContentType))
            .For(Rule.Readers, "getMetrics", "Metrics for Prometheus.");
        routes.Api.MapGet("/status", (Overview site) => site.Now()).For(Rule.Readers, "getStatus", "The whole site at this moment.");
        routes.Pages.MapGet("/", ShowStatus);
    }

    /// <summary>Anyone may ask, so causes are left to the status and the log.</summary>
    private static IResult CheckHealth(Overview overview)
    {
        var checks = overview.Health().ToDictionary(part => part.Key, part => part.Value is null ? "ok" : "failing");
        return checks.ContainsValue("failing")
            ? Results.Json(new Health("failing", checks), statusCode: StatusCodes.Status503ServiceUnavailable)
            : Results.Json(new Health("ok", checks));
    }

    private static IResult ShowStatus(HttpContext http, Store store, Overview overview, MaintenanceOutlook outlook)
    {
        var scores = ScoreChart.Of(store.Read(sql => overview.LatestPeriods(sql, ScoreChart.MostPeriods)));
        var demo = http.RequestServices.GetService<DemoSite>() is { } site
            ? new DemoState(http.RequestServices.GetRequiredService<DemoFeed>().IsTampered, site.Stream.Spoofed)
            : null;
        var (state, proposals) = store.Read(sql => (overview.State(sql), sql.WaitingProposals()));
        var model = new StatusModel(Scene.Of(state), scores, demo)
        {
            Proposals = proposals,
            Maintained = state.MaintainedPmus,
            DarkSpells = outlook.DarkSpells(),
        };
        return Show.Page<StatusPage, StatusModel>(http, model);
    }
}
