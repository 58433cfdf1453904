using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.Service.Access;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Watching;
using Microsoft.AspNetCore.Http.HttpResults;

namespace Gridwarden.Service.Api;

/// <summary>The routes for programs. They are a contract.</summary>
internal static class ApiRoutes
{
    public static void Map(IEndpointRouteBuilder app)
    {
        app.MapGet("/health", CheckHealth).For(Rule.Anyone, "Whether every part of the service works. 503 if not.").Produces<Health>();
        app.MapGet("/metrics", (Metrics metrics, Overview overview) => Results.Text(metrics.Text(overview.Now()), Metrics.ContentType))
            .For(Rule.Readers, "Metrics for Prometheus.");

        var api = app.MapGroup("/api/v1");
        api.MapGet("/status", (Overview overview) => overview.Now()).For(Rule.Readers, "The whole site at this moment.");
        api.MapGet("/audit", ([AsParameters] Paging page, Store store) => store.Read(sql => sql.AuditBefore(page.From, page.Most)))
            .For(Rule.Readers, "The audit log.");
        MapPeriods(api.MapGroup("/periods"));
        MapAlarms(api.MapGroup("/alarms"));
        MapIncidents(api.MapGroup("/incidents"));
        MapDetectors(api.MapGroup("/detectors"));
    }

    private static void MapPeriods(RouteGroupBuilder periods)
    {
        periods
            .MapPost("", TakePeriodsAsync)
            .For(new([Role.Feed], Rule.FileBody), "Check and store OPF results, as JSON or as rows of a history. Repeats change nothing.")
            .Accepts<PeriodsJson>("application/json", "text/csv", "text/tab-separated-values");
        periods
            .MapGet("", ([AsParameters] Paging page, Store store) => store.Read(sql => sql.PeriodsBefore(page.From, page.Most)))
            .For(Rule.Readers, "The periods checked.");
    }

    private static void MapAlarms(RouteGroupBuilder alarms)
    {
        alarms
            .MapGet("", ([AsParameters] Paging page, Store store) => store.Read(sql => sql.AlarmsBefore(page.From, page.Most)))
            .For(Rule.Readers, "The alarms.");
        alarms.MapGet("/{id:long}", (long id, Store store) => store.Read(sql => sql.FindAlarm(id))).For(Rule.Readers, "One alarm.");
        alarms
            .MapPost("/{id:long}/acknowledge", (long id, DecisionRequest body, HttpContext http, Store store, TimeProvider clock) =>
                store.Write(sql => sql.Acknowledge(id, body.Revision, http.Actor(), body.Note, clock.GetUtcNow()))
            )
            .For(Rule.Operators, "Say that an alarm has been seen.");
        alarms
            .MapPost("/{id:long}/close", (long id, DecisionRequest body, HttpContext http, Store store, TimeProvider clock) =>
                store.Write(sql => sql.Close(id, body.Revision, http.Actor(), body.Note, clock.GetUtcNow()))
            )
            .For(Rule.Operators, "Close an alarm, with a note.");
    }

    private static void MapIncidents(RouteGroupBuilder group)
    {
        group
            .MapPost("", Report)
            .For(new([Role.Feed, Role.Operator]), "Report compromised PMUs, and get the recommended response. 200 if they were known.");
        group
            .MapGet("", ([AsParameters] Paging page, Store store) => store.Read(sql => sql.IncidentsBefore(page.From, page.Most)))
            .For(Rule.Readers, "The incidents.");
        group.MapGet("/{id:long}", (long id, Store store) => store.Read(sql => sql.FindIncident(id))).For(Rule.Readers, "One incident.");
        foreach (var (action, state, summary) in Incidents.Decisions)
        {
            group
                .MapPost($"/{{id:long}}/{action}", (long id, DecisionRequest body, HttpContext http, Incidents incidents) =>
                    incidents.Decide(id, body.Revision, state, http.Actor(), body.Note)
                )
                .For(Rule.Operators, summary);
        }
    }

    private static void MapDetectors(RouteGroupBuilder group)
    {
        group
            .MapPost("", async (HttpContext http, Detectors detectors) =>
                detectors.Propose(await BodyAsync(http.Request, []), http.Actor())
            )
            .For(
                new([Role.Operator], Rule.FileBody),
                "Propose the detector file in the body, and get the differences between the baselines."
            )
            .Accepts<Stream>("application/octet-stream", "application/json");
        group.MapGet("", (Detectors detectors) => detectors.All()).For(Rule.Readers, "The detectors.");
        group
            .MapGet("/{id:long}", (long id, Detectors detectors) => detectors.Review(id))
            .For(Rule.Readers, "One detector, beside the one in force.");
        group
            .MapPost("/{id:long}/confirm", (long id, ConfirmRequest body, HttpContext http, Detectors detectors) =>
                detectors.Confirm(id, body.Replaces, http.Actor(), body.Note)
            )
            .For(Rule.Operators, "Put a proposed detector in force.");
        group
            .MapPost("/{id:long}/reject", (long id, NoteRequest body, HttpContext http, Detectors detectors) =>
                detectors.Reject(id, http.Actor(), body.Note)
            )
            .For(Rule.Operators, "Reject a proposed detector.");
    }

    private static RouteHandlerBuilder For(this RouteHandlerBuilder route, Rule rule, string summary) =>
        route.WithMetadata(rule).WithSummary(summary);

    /// <summary>Anyone may ask, so causes are left to the status and the log.</summary>
    private static IResult CheckHealth(Overview overview)
    {
        var checks = overview.Health().ToDictionary(part => part.Key, part => part.Value is null ? "ok" : "failing");
        return checks.ContainsValue("failing")
            ? Results.Json(new Health("failing", checks), statusCode: StatusCodes.Status503ServiceUnavailable)
            : Results.Json(new Health("ok", checks));
    }

    private static async Task<Receipts> TakePeriodsAsync(
        HttpRequest request,
        Detectors detectors,
        Feed feed,
        CancellationToken cancellation
    )
    {
        List<string> warnings = [];
        var (body, site) = (await BodyAsync(request, warnings), detectors.Active);
        var periods = request.HasJsonContentType() ? PeriodsJson.Read(body, site.Grid) : [.. HistoryFile.Read(body, site.Grid)];
        return new(await feed.TakeAsync(site, periods, cancellation), [.. warnings.Take(Limits.Problems)]);
    }

    private static Results<Created<IncidentRecord>, Ok<IncidentRecord>> Report(ReportRequest body, HttpContext http, Incidents incidents) =>
        incidents.Report(body.Compromised, body.Key, http.Actor()) switch
        {
            (var incident, IsNews: true) => TypedResults.Created($"/api/v1/incidents/{incident.Id}", incident),
            var (incident, _) => TypedResults.Ok(incident),
        };

    private static async Task<InputSource> BodyAsync(HttpRequest request, List<string> warnings)
    {
        using var bytes = new MemoryStream();
        await request.Body.CopyToAsync(bytes, request.HttpContext.RequestAborted);
        return InputSource.FromBytes("body", bytes.ToArray(), warning => warnings.Add($"{warning}"));
    }
}
