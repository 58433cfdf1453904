using Gridwarden.Input;
using Gridwarden.Response;
using Gridwarden.Service.Access;
using Gridwarden.Service.Status;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Web;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;

namespace Gridwarden.Service.Incidents;

/// <summary>PMUs that have been found compromised.</summary>
/// <param name="Compromised">Their ids.</param>
/// <param name="Key">The sender's own id for this report. With one, a repeat changes nothing even after the incident has ended.</param>
internal sealed record ReportRequest(string[] Compromised, string? Key = null);

/// <summary>The approval of a response.</summary>
/// <param name="Revision">The revision that the operator has seen.</param>
/// <param name="Note">Why.</param>
/// <param name="Disconnect">The PMUs to disconnect in place of the advice, the compromised ones included.</param>
/// <param name="AcceptDark">The buses that this may leave dark, though the advice would not.</param>
internal sealed record ApprovalRequest(int Revision, string? Note = null, string[]? Disconnect = null, int[]? AcceptDark = null);

/// <summary>A report that was mistaken.</summary>
/// <param name="Revision">The revision that the operator has seen.</param>
/// <param name="Report">Its position in the incident's reports, from 1.</param>
/// <param name="Note">Why.</param>
/// <param name="Pmus">Those of its PMUs that are mistaken, if not all.</param>
internal sealed record WithdrawalRequest(int Revision, int Report, string Note, string[]? Pmus = null);

/// <summary>The threat that is left against the PMUs that go.</summary>
/// <param name="Revision">The incident's.</param>
/// <param name="Knee">The <c>extra</c> of the point at which more PMUs stop paying.</param>
/// <param name="Points">From the compromised PMUs alone to the advice.</param>
internal sealed record TradeOffAnswer(int Revision, int Knee, ImmutableArray<TradeOffPoint> Points);

/// <summary>What another response to some revision of an incident would leave.</summary>
internal sealed record PreviewAnswer(int Revision, Recommendation Response);

internal readonly record struct DraftQuery(
    [FromQuery(Name = "extra")] int? Extra,
    [FromQuery(Name = "keep")] string[]? Keep,
    [FromQuery(Name = "drop")] string[]? Drop
)
{
    public ResponseDraft Draft => new(Extra, [.. (Keep ?? []).Where(id => id is [_, ..])], [.. (Drop ?? []).Where(id => id is [_, ..])]);
}

internal static class IncidentRoutes
{
    private static readonly (IncidentState State, string OperationId, string Summary)[] Endings =
    [
        (IncidentState.FalseAlarm, "declareFalseAlarm", "Declare a false alarm. The answer says which PMUs come back."),
        (IncidentState.Resolved, "resolveIncident", "Say that an approved incident's PMUs are clean and back in service."),
    ];

    public static void Map(Routes routes)
    {
        var api = routes.Api.MapGroup("/incidents");
        MapReading(api);
        MapChanges(api);
        IncidentPages.Map(routes);
    }

    private static void MapReading(RouteGroupBuilder api)
    {
        api.MapGet("", ([AsParameters] Paging page, Store store) =>
                store.Read(sql => sql.IncidentsBefore(page.From, page.Most)).ConvertAll(store.Marked)
            )
            .For(Rule.Readers, "listIncidents", "The incidents.");
        api.MapGet("/{id:long}", (long id, Store store) => store.Marked(store.Read(sql => sql.FindIncident(id))))
            .For(Rule.Readers, "getIncident", "One incident.");
        api.MapGet("/{id:long}/trade-off", TradeOffAsync)
            .For(Rule.Readers, "getTradeOff", "The least threat that each number of PMUs going as a precaution can leave.");
        api.MapGet("/{id:long}/preview", PreviewAsync)
            .For(Rule.Readers, "previewResponse", "The threat and the dark buses that another response would leave. Nothing changes.");
    }

    private static void MapChanges(RouteGroupBuilder api)
    {
        api.MapPost("", Report)
            .For(
                new([Role.Feed, Role.Operator]),
                "reportCompromise",
                "Report compromised PMUs, and get the recommended response. 200 if they were known."
            );
        api.MapPost("/{id:long}/approve", Approve)
            .For(Rule.Operators, "approveIncident", "Approve the response, a change to it, or another. It then counts as carried out.");
        api.MapPost("/{id:long}/withdraw", (long id, WithdrawalRequest body, HttpContext http, IncidentService incidents, Store store) =>
                store.Marked(incidents.Withdraw(id, body.Revision, new(body.Report, body.Pmus), http.Actor(), body.Note))
            )
            .For(Rule.Operators, "withdrawReport", "Take a mistaken report, or some of its PMUs, out of an incident.");
        foreach (var (state, operationId, summary) in Endings)
        {
            var path = $"/{{id:long}}/{state.Verb()}";
            api.MapPost(path, (long id, DecisionRequest body, HttpContext http, IncidentService incidents, Store store) =>
                    store.Marked(incidents.Decide(id, body.Revision, state, http.Actor(), body.Note))
                )
                .For(Rule.Operators, operationId, summary);
        }
    }

    private static Results<Created<IncidentRecord>, Ok<IncidentRecord>> Report(
        ReportRequest body,
        HttpContext http,
        IncidentService incidents,
        Store store
    )
    {
        var (incident, isNews) = incidents.Report(body.Compromised, body.Key, http.Actor());
        incident = store.Marked(incident);
        return isNews ? TypedResults.Created($"/api/v1/incidents/{incident.Id}", incident) : TypedResults.Ok(incident);
    }

    private static IncidentRecord Approve(long id, ApprovalRequest body, HttpContext http, IncidentService incidents, Store store)
    {
        var selection = body.Disconnect is null ? null : new Selection(body.Disconnect, body.AcceptDark ?? []);
        return store.Marked(incidents.Decide(id, body.Revision, IncidentState.Approved, http.Actor(), body.Note, selection));
    }

    private static async Task<TradeOffAnswer> TradeOffAsync(long id, Store store, Overview overview, AlternativeResponses alternatives)
    {
        var (state, incident) = Live(id, store, overview);
        var curve = await alternatives.TradeOffAsync(state, incident);
        return new(incident.Revision, curve.Knee.Extra, curve.Points);
    }

    private static async Task<PreviewAnswer> PreviewAsync(
        long id,
        [AsParameters] DraftQuery query,
        Store store,
        Overview overview,
        AlternativeResponses alternatives
    )
    {
        var (state, incident) = Live(id, store, overview);
        var preview = await alternatives.PreviewAsync(state, incident, query.Draft);
        InputException.Require(preview.Problems.Count == 0, $"{string.Join(' ', preview.Problems)}");
        return new(incident.Revision, preview.Response);
    }

    private static (CurrentState State, IncidentRecord Incident) Live(long id, Store store, Overview overview)
    {
        var (state, incident) = store.Read(sql => (overview.State(sql), sql.FindIncident(id)));
        return incident.IsLive ? (state, incident) : throw RefusalException.Conflict($"incident {id} is {incident.State.InWords()}.");
    }
}
