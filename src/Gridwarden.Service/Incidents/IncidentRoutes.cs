using Gridwarden.Service.Access;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Pages;
using Gridwarden.Service.Status;
using Gridwarden.Service.Storage;
using Microsoft.AspNetCore.Http.HttpResults;

namespace Gridwarden.Service.Incidents;

/// <summary>PMUs that have been found compromised.</summary>
/// <param name="Compromised">Their ids.</param>
/// <param name="Key">The sender's own id for this report. With one, a repeat changes nothing even after the incident has ended.</param>
internal sealed record ReportRequest(string[] Compromised, string? Key = null);

public sealed record IncidentModel(IncidentRecord Incident, Scene Scene, List<AuditEntry> History);

internal static class IncidentRoutes
{
    private static readonly (string Action, IncidentState State, string OperationId, string Summary)[] Decisions =
    [
        ("approve", IncidentState.Approved, "approveIncident", "Approve the response, or a change to it. It then counts as carried out."),
        ("false-alarm", IncidentState.FalseAlarm, "declareFalseAlarm", "Declare a false alarm. The answer says which PMUs come back."),
        ("resolve", IncidentState.Resolved, "resolveIncident", "Say that an approved incident's PMUs are clean and back in service."),
    ];

    public static void Map(Routes routes)
    {
        MapApi(routes.Api.MapGroup("/incidents"));
        routes.Pages.MapGet("/incidents", (long? before, HttpContext http, Store store) =>
            Show.Page<IncidentsPage, List<IncidentRecord>>(
                http,
                store.Read(sql => sql.IncidentsBefore(before ?? long.MaxValue, Phrases.PageLength))
            )
        );
        routes.Pages.MapGet("/incidents/{id:long}", (long id, HttpContext http, Store store, Overview overview) =>
            Show.Page<IncidentPage, IncidentModel>(
                http,
                store.Read(sql => new IncidentModel(sql.FindIncident(id), Scene.Of(overview.State(sql)), sql.AuditOf($"incidents/{id}")))
            )
        );
        routes.Forms.MapPost("/incidents", (HttpContext http, IncidentDesk incidents) =>
        {
            var pmus = http.Field("pmus").Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
            return ToPageOf(incidents.Report(pmus, null, http.Actor()).Incident);
        });
        foreach (var (action, state, _, _) in Decisions)
        {
            routes.Forms.MapPost($"/incidents/{{id:long}}/{action}", (long id, HttpContext http, IncidentDesk incidents) =>
                ToPageOf(incidents.Decide(id, http.Integer("revision"), state, http.Actor(), http.Field("note")))
            );
        }
    }

    private static void MapApi(RouteGroupBuilder api)
    {
        api.MapPost("", Report)
            .For(
                new([Role.Feed, Role.Operator]),
                "reportCompromise",
                "Report compromised PMUs, and get the recommended response. 200 if they were known."
            );
        api.MapGet("", ([AsParameters] Paging page, Store store) =>
                store.Read(sql => sql.IncidentsBefore(page.From, page.Most)).ConvertAll(store.Marked)
            )
            .For(Rule.Readers, "listIncidents", "The incidents.");
        api.MapGet("/{id:long}", (long id, Store store) => store.Marked(store.Read(sql => sql.FindIncident(id))))
            .For(Rule.Readers, "getIncident", "One incident.");
        foreach (var (action, state, operationId, summary) in Decisions)
        {
            api.MapPost($"/{{id:long}}/{action}", (long id, DecisionRequest body, HttpContext http, IncidentDesk incidents, Store store) =>
                    store.Marked(incidents.Decide(id, body.Revision, state, http.Actor(), body.Note))
                )
                .For(Rule.Operators, operationId, summary);
        }
    }

    private static Results<Created<IncidentRecord>, Ok<IncidentRecord>> Report(
        ReportRequest body,
        HttpContext http,
        IncidentDesk incidents,
        Store store
    )
    {
        var (incident, isNews) = incidents.Report(body.Compromised, body.Key, http.Actor());
        incident = store.Marked(incident);
        return isNews ? TypedResults.Created($"/api/v1/incidents/{incident.Id}", incident) : TypedResults.Ok(incident);
    }

    private static IResult ToPageOf(IncidentRecord incident) => Show.Redirect($"/incidents/{incident.Id}");
}
