using System.Text.Json;
using Gridwarden.Input;
using Gridwarden.Service.Access;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Status;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Web;

namespace Gridwarden.Service.Incidents;

/// <summary>The console's pages and forms for incidents.</summary>
internal static class IncidentPages
{
    /// <summary>The advice must not wait for the curve. One that takes longer comes with a later refresh.</summary>
    private static readonly TimeSpan WaitForCurve = TimeSpan.FromSeconds(0.5);

    public static void Map(Routes routes)
    {
        routes.Pages.MapGet("/incidents", (long? before, HttpContext http, Store store) =>
            Show.Page<IncidentsPage, List<IncidentRecord>>(
                http,
                store.Read(sql => sql.IncidentsBefore(before ?? long.MaxValue, Phrases.PageLength))
            )
        );
        routes.Pages.MapGet("/incidents/{id:long}", ShowAsync);
        routes.Forms.MapPost("/incidents", (HttpContext http, IncidentService incidents, DetectorRegistry detectors) =>
        {
            string[] pmus = [.. TypedPmus.Read(http.Field("pmus"), detectors.Active.Responder.Network.Has)];
            return ToPageOf(incidents.Report(pmus, null, http.Actor()).Incident);
        });
        routes.Forms.MapPost("/incidents/{id:long}/withdraw", (long id, HttpContext http, IncidentService incidents) =>
        {
            var (revision, mistake) = (http.Integer("revision"), Parsed<Withdrawal>(http, "mistake"));
            return ToPageOf(incidents.Withdraw(id, revision, mistake, http.Actor(), http.Field("note")));
        });
        foreach (var state in new[] { IncidentState.Approved, IncidentState.FalseAlarm, IncidentState.Resolved })
        {
            routes.Forms.MapPost($"/incidents/{{id:long}}/{state.Verb()}", (long id, HttpContext http, IncidentService incidents) =>
            {
                var selection = state == IncidentState.Approved ? SelectionIn(http) : null;
                var revision = http.Integer("revision");
                return ToPageOf(incidents.Decide(id, revision, state, http.Actor(), http.Field("note"), selection, isFromPage: true));
            });
        }
    }

    private static async Task<IResult> ShowAsync(
        long id,
        [AsParameters] DraftQuery query,
        HttpContext http,
        Store store,
        Overview overview,
        AlternativeResponses alternatives
    )
    {
        var (incident, state, history) = store.Read(sql => (sql.FindIncident(id), overview.State(sql), sql.AuditOf($"incidents/{id}")));
        var model = new IncidentModel(incident, Scene.Of(state), history);
        if (!incident.IsLive)
        {
            return Show.Page<IncidentPage, IncidentModel>(http, model);
        }

        var curve = alternatives.StartTradeOff(state, incident);
        await Task.WhenAny(curve, Task.Delay(WaitForCurve, http.RequestAborted));
        var preview = query.Draft.IsEmpty ? null : await alternatives.PreviewAsync(state, incident, query.Draft);
        var isKnown = curve.IsCompleted;
        return Show.Page<IncidentPage, IncidentModel>(
            http,
            model with
            {
                TradeOff = curve.IsCompletedSuccessfully ? await curve : null,
                AwaitsTradeOff = !isKnown,
                Preview = preview?.Response.Disconnect.SequenceEqual(incident.Response.Disconnect) is false ? preview : null,
                Problems = preview?.Problems ?? [],
            }
        );
    }

    private static Selection? SelectionIn(HttpContext http) =>
        http.Field("disconnect") == ""
            ? null
            : new(Parsed<string[]>(http, "disconnect"), http.Field("acceptDark") == "" ? [] : Parsed<int[]>(http, "acceptDark"));

    /// <summary>A list goes in one field, since a form may have only so many.</summary>
    private static T Parsed<T>(HttpContext http, string name)
    {
        try
        {
            return Json.Read<T>(http.Field(name));
        }
        catch (JsonException)
        {
            throw new InputException($"the form's '{name}' is not valid.");
        }
    }

    private static IResult ToPageOf(IncidentRecord incident) => Show.Redirect($"/incidents/{incident.Id}");
}
