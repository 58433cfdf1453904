using System.Globalization;
using Gridwarden.Detection;
using Gridwarden.Input;
using Gridwarden.Service.Access;
using Gridwarden.Service.Demo;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Watching;
using Gridwarden.Views;
using static Gridwarden.Service.Pages.Phrases;

namespace Gridwarden.Service.Pages;

/// <summary>The console: pages drawn on the server, and plain forms. Its script only keeps them fresh.</summary>
internal static class ConsoleRoutes
{
    private const int PeriodsCharted = 120;

    public static void Map(IEndpointRouteBuilder app, bool isDemo)
    {
        var console = app.MapGroup("").WithMetadata(new ForBrowsers()).ExcludeFromDescription();
        MapEntrance(console.MapGroup("").WithMetadata(Rule.Anyone));
        MapPages(console.MapGroup("").WithMetadata(Rule.Readers));
        MapForms(console.MapGroup("").WithMetadata(Rule.Operators), isDemo);
    }

    private static void MapEntrance(RouteGroupBuilder open)
    {
        open.MapGet("/console.css", () => Results.Text(Html.StyleSheet + Resources.Find("console.css"), "text/css; charset=utf-8"));
        open.MapGet("/console.js", () => Results.Text(Resources.Find("console.js"), "text/javascript; charset=utf-8"));
        open.MapGet("/sign-in", (HttpContext http) => Show.Page<SignInPage, bool>(http, false));
        open.MapPost("/sign-in", (HttpContext http, Store store, Sessions sessions, ILogger<Sessions> log) =>
        {
            var hash = Tokens.HashOf(http.Field("token").Trim());
            if (store.Read(sql => sql.HolderOf(hash)) is not { Role: not Role.Feed } holder)
            {
                log.Refused(
                    "POST",
                    "/sign-in",
                    http.Connection.RemoteIpAddress,
                    StatusCodes.Status403Forbidden,
                    "The token is not one for the console."
                );
                return Show.Page<SignInPage, bool>(http, true, StatusCodes.Status403Forbidden);
            }

            sessions.Start(http, hash);
            log.SignedIn(holder.Name, http.Connection.RemoteIpAddress);
            return Show.Redirect("/");
        });
    }

    private static void MapPages(RouteGroupBuilder pages)
    {
        pages.MapGet("/", (HttpContext http, Store store, Detectors detectors, Overview overview) =>
            Show.Page<StatusPage, StatusModel>(
                http,
                new(
                    Scene.Of(detectors.Active),
                    Scores(store.Read(sql => overview.LatestPeriods(sql, PeriodsCharted))),
                    http.RequestServices.GetService<DemoFeed>()?.IsTampered
                )
            )
        );
        pages.MapGet("/alarms", (long? before, HttpContext http, Store store) =>
            Show.Page<AlarmsPage, List<Alarm>>(http, store.Read(sql => sql.AlarmsBefore(before ?? long.MaxValue, PageLength)))
        );
        pages.MapGet("/alarms/{id:long}", (long id, HttpContext http, Store store, Detectors detectors) => Show.Page<AlarmPage, AlarmModel>(
                http,
                store.Read(sql =>
                {
                    var (alarm, history) = (sql.FindAlarm(id), sql.AuditOf($"alarms/{id}"));
                    return alarm.Evidence is not { } evidence
                        ? new AlarmModel(alarm, null, null, history)
                        : new AlarmModel(
                            alarm,
                            detectors
                                .Active.Map.Of(detectors.BaselineOf(evidence.Detector))
                                .Draw("The suspects", FindingFigures.Suspects(evidence.Suspects, evidence.Overloads)),
                            Scores(sql.PeriodsAround(evidence, PeriodsCharted)),
                            history
                        );
                })
            ));
        pages.MapGet("/incidents", (long? before, HttpContext http, Store store) =>
            Show.Page<IncidentsPage, List<IncidentRecord>>(
                http,
                store.Read(sql => sql.IncidentsBefore(before ?? long.MaxValue, PageLength))
            )
        );
        pages.MapGet("/incidents/{id:long}", (long id, HttpContext http, Store store, Detectors detectors) =>
            Show.Page<IncidentPage, IncidentModel>(
                http,
                store.Read(sql => new IncidentModel(sql.FindIncident(id), Scene.Of(detectors.Active), sql.AuditOf($"incidents/{id}")))
            )
        );
        pages.MapGet("/detectors", (HttpContext http, Detectors detectors) =>
            Show.Page<DetectorsPage, List<DetectorRecord>>(http, detectors.All())
        );
        pages.MapGet("/detectors/{id:long}", (long id, HttpContext http, Store store, Detectors detectors) =>
        {
            var review = detectors.Review(id);
            var changes = GridChanges.Table(review.Changes, detectors.BaselineOf(review.Replaces), detectors.BaselineOf(id));
            return Show.Page<DetectorPage, DetectorModel>(http, new(review, changes, store.Read(sql => sql.AuditOf($"detectors/{id}"))));
        });
        pages.MapGet("/audit", (long? before, HttpContext http, Store store) =>
            Show.Page<AuditPage, List<AuditEntry>>(http, store.Read(sql => sql.AuditBefore(before ?? long.MaxValue, PageLength)))
        );
        pages.MapPost("/sign-out", (HttpContext http, Sessions sessions) =>
        {
            sessions.End(http);
            return Show.Redirect("/sign-in");
        });
    }

    private static void MapForms(RouteGroupBuilder forms, bool isDemo)
    {
        forms.MapPost("/alarms/{id:long}/acknowledge", (long id, HttpContext http, Store store, TimeProvider clock) =>
            ToPageOf(store.Write(sql => sql.Acknowledge(id, http.Integer("revision"), http.Actor(), http.Field("note"), clock.GetUtcNow())))
        );
        forms.MapPost("/alarms/{id:long}/close", (long id, HttpContext http, Store store, TimeProvider clock) =>
            ToPageOf(store.Write(sql => sql.Close(id, http.Integer("revision"), http.Actor(), http.Field("note"), clock.GetUtcNow())))
        );
        forms.MapPost("/incidents", (HttpContext http, Incidents incidents) =>
            ToPageOf(
                incidents
                    .Report(
                        http.Field("pmus").Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries),
                        null,
                        http.Actor()
                    )
                    .Incident
            )
        );
        foreach (var (action, state, _) in Incidents.Decisions)
        {
            forms.MapPost($"/incidents/{{id:long}}/{action}", (long id, HttpContext http, Incidents incidents) =>
                ToPageOf(incidents.Decide(id, http.Integer("revision"), state, http.Actor(), http.Field("note")))
            );
        }

        forms
            .MapPost("/detectors", (HttpContext http, Detectors detectors) =>
            {
                var file = http.Request.Form.Files is [var only] ? only : throw new InputException("choose a detector file.");
                using var content = new MemoryStream();
                file.CopyTo(content);
                return ToPageOf(detectors.Propose(InputSource.FromBytes(file.FileName, content.ToArray()), http.Actor()).Detector);
            })
            .WithMetadata(Rule.Operators with { MostBytes = Rule.FileBody });
        forms.MapPost("/detectors/{id:long}/confirm", (long id, HttpContext http, Detectors detectors) =>
            ToPageOf(detectors.Confirm(id, http.Integer("replaces"), http.Actor(), http.Field("note")))
        );
        forms.MapPost("/detectors/{id:long}/reject", (long id, HttpContext http, Detectors detectors) =>
            ToPageOf(detectors.Reject(id, http.Actor(), http.Field("note")))
        );
        if (isDemo)
        {
            forms.MapPost("/demo/tamper", (HttpContext http, DemoFeed feed) =>
            {
                feed.Tamper(http.Integer("branch"), (TamperKind)http.Integer("kind"));
                return Show.Redirect("/");
            });
            forms.MapPost("/demo/restore", (DemoFeed feed) =>
            {
                feed.Restore();
                return Show.Redirect("/");
            });
        }
    }

    private static IResult ToPageOf(Alarm alarm) => Show.Redirect($"/alarms/{alarm.Id}");

    private static IResult ToPageOf(IncidentRecord incident) => Show.Redirect($"/incidents/{incident.Id}");

    private static IResult ToPageOf(DetectorRecord detector) => Show.Redirect($"/detectors/{detector.Id}");

    /// <summary>The gate has read the form already, to check where it came from.</summary>
    private static string Field(this HttpContext http, string name) => $"{http.Request.Form[name]}";

    private static int Integer(this HttpContext http, string name) =>
        int.TryParse(http.Field(name), CultureInfo.InvariantCulture, out var value)
            ? value
            : throw new InputException($"the form's '{name}' is not a whole number.");

    private static Views.Charts.Chart? Scores(List<CheckedPeriod> backwards) =>
        backwards
            .Where(period => period.Score is not null)
            .Reverse()
            .Select(period => new ScoredPeriod(period.Time, period.Verdict, period.Score!.Value, period.Threshold))
            .ToList()
            is [_, ..] scored
            ? FindingFigures.Scores(scored)
            : null;
}
