using Gridwarden.Service.Access;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Web;
using Gridwarden.Views;

namespace Gridwarden.Service.Alarms;

public sealed record AlarmModel(Alarm Alarm, Figure? Diagram, Figure? Scores, List<AuditEntry> History)
{
    /// <summary>Those of the detector that raised it, if one did.</summary>
    public BlindSpots? BlindSpots { get; init; }

    /// <summary>Whether results have come for any time after its last period.</summary>
    public bool HasLaterResults { get; init; }
}

/// <summary>The filter, and a stretch of the closed alarms that pass it. The others are in the site's situation.</summary>
public sealed record AlarmsModel(AlarmState? State, AlarmKind? Kind, List<Alarm> Closed);

internal static class AlarmRoutes
{
    public static void Map(Routes routes)
    {
        MapApi(routes.Api.MapGroup("/alarms"));
        routes.Pages.MapGet("/alarms", ShowList);
        routes.Pages.MapGet("/alarms/{id:long}", (long id, HttpContext http, Store store, DetectorRegistry detectors) =>
            Show.Page<AlarmPage, AlarmModel>(http, store.Read(sql => ModelOf(sql, id, detectors)))
        );
        routes.Forms.MapPost("/alarms/{id:long}/acknowledge", (long id, HttpContext http, Store store, TimeProvider clock) =>
            ToPageOf(store.Write(sql => sql.Acknowledge(id, http.Integer("revision"), http.Actor(), http.Field("note"), clock.GetUtcNow())))
        );
        routes.Forms.MapPost("/alarms/{id:long}/close", (long id, HttpContext http, Store store, TimeProvider clock) =>
            ToPageOf(store.Write(sql => sql.Close(id, http.Integer("revision"), http.Actor(), http.Field("note"), clock.GetUtcNow())))
        );
    }

    private static void MapApi(RouteGroupBuilder api)
    {
        api.MapGet("", ([AsParameters] Paging page, string? state, string? kind, Store store) =>
                store.Read(sql => sql.AlarmsBefore(page.From, page.Most, StateOf(state), KindOf(kind)))
            )
            .For(Rule.Readers, "listAlarms", "The alarms, or those of one state or kind.");
        api.MapGet("/{id:long}", (long id, Store store) => store.Read(sql => sql.FindAlarm(id)))
            .For(Rule.Readers, "getAlarm", "One alarm.");
        api.MapPost("/{id:long}/acknowledge", (long id, DecisionRequest body, HttpContext http, Store store, TimeProvider clock) =>
                store.Write(sql => sql.Acknowledge(id, body.Revision, http.Actor(), body.Note, clock.GetUtcNow()))
            )
            .For(Rule.Operators, "acknowledgeAlarm", "Say that an alarm has been seen.");
        api.MapPost("/{id:long}/close", (long id, DecisionRequest body, HttpContext http, Store store, TimeProvider clock) =>
                store.Write(sql => sql.Close(id, body.Revision, http.Actor(), body.Note, clock.GetUtcNow()))
            )
            .For(Rule.Operators, "closeAlarm", "Close an alarm, with a note.");
    }

    private static AlarmState? StateOf(string? state) => Requests.Choice<AlarmState>(state, nameof(state));

    private static AlarmKind? KindOf(string? kind) => Requests.Choice<AlarmKind>(kind, nameof(kind));

    private static IResult ShowList(long? before, string? state, string? kind, HttpContext http, Store store)
    {
        var closed = store.Read(sql => sql.AlarmsBefore(before ?? long.MaxValue, Phrases.PageLength, AlarmState.Closed, KindOf(kind)));
        return Show.Page<AlarmsPage, AlarmsModel>(http, new(StateOf(state), KindOf(kind), closed));
    }

    private static AlarmModel ModelOf(Sql sql, long id, DetectorRegistry detectors)
    {
        var (alarm, history) = (sql.FindAlarm(id), sql.AuditOf($"alarms/{id}"));
        if (alarm.Evidence is not { } evidence)
        {
            return new(alarm, null, null, history);
        }

        var diagram = detectors.Active.DrawSuspects(detectors.BaselineOf(evidence.Detector), evidence.Suspects, evidence.Overloads);
        return new(alarm, diagram, ScoreChart.Of(sql.PeriodsAround(evidence, ScoreChart.MostPeriods)), history)
        {
            BlindSpots = BlindSpots.Of(detectors.DetectorOf(evidence.Detector)),
            HasLaterResults = sql.PeriodAfter(evidence.Last) is not null,
        };
    }

    private static IResult ToPageOf(Alarm alarm) => Show.Redirect($"/alarms/{alarm.Id}");
}
