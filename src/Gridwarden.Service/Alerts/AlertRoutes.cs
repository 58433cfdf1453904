using Gridwarden.Service.Access;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Web;

namespace Gridwarden.Service.Alerts;

internal static class AlertRoutes
{
    public static void Map(Routes routes)
    {
        var api = routes.Api.MapGroup("/alerts/refused");
        api.MapGet("", ([AsParameters] Paging page, Store store) => store.Read(sql => sql.RefusedAlertsBefore(page.From, page.Most)))
            .For(Rule.Readers, "listRefusedAlerts", "The alerts that a destination has refused.");
        api.MapPost("/{id:long}/resend", (long id, HttpContext http) => SettleOne(http, id, RefusalState.Due, null))
            .For(Rule.Operators, "resendAlert", "Send an alert that was set aside again.");
        api.MapPost("/{id:long}/dismiss", (long id, NoteRequest body, HttpContext http) =>
                SettleOne(http, id, RefusalState.Dismissed, body.Note)
            )
            .For(Rule.Operators, "dismissAlert", "Give up an alert that was set aside, with a note.");

        routes.Pages.MapGet("/alerts", (long? before, HttpContext http, Store store) =>
            Show.Page<AlertsPage, List<RefusedAlert>>(
                http,
                store.Read(sql => sql.RefusedAlertsBefore(before ?? long.MaxValue, Phrases.PageLength))
            )
        );
        routes.Forms.MapPost("/alerts/resend", (HttpContext http) => SettleAll(http, RefusalState.Due));
        routes.Forms.MapPost("/alerts/dismiss", (HttpContext http) => SettleAll(http, RefusalState.Dismissed));
        routes.Forms.MapPost("/alerts/{id:long}/resend", (long id, HttpContext http) =>
        {
            SettleOne(http, id, RefusalState.Due, null);
            return Show.Redirect("/alerts");
        });
    }

    private static RefusedAlert SettleOne(HttpContext http, long id, RefusalState state, string? note) =>
        http.RequestServices.GetRequiredService<Store>()
            .Write(sql =>
            {
                sql.Settle([sql.FindRefusedAlert(id)], state, RemarkOf(http, state, note), id);
                return sql.FindRefusedAlert(id);
            });

    /// <summary>Those of one destination. All are sent again, but only those that the operator has seen are given up.</summary>
    private static IResult SettleAll(HttpContext http, RefusalState state)
    {
        var (remark, lastSeen) = (RemarkOf(http, state, http.Field("note")), http.Integer("last"));
        http.RequestServices.GetRequiredService<Store>()
            .Write(sql =>
            {
                var alerts = sql.RefusedAlertsOf(http.Field("destination"), RefusalState.SetAside);
                return sql.Settle(alerts.FindAll(alert => state == RefusalState.Due || alert.Id <= lastSeen), state, remark, lastSeen);
            });
        return Show.Redirect("/alerts");
    }

    private static Remark RemarkOf(HttpContext http, RefusalState state, string? note)
    {
        var (now, isDismissal) = (http.RequestServices.GetRequiredService<TimeProvider>().GetUtcNow(), state == RefusalState.Dismissed);
        return Remark.Of(now, http.Actor(), isDismissal ? "dismissed" : "resent", note, needsNote: isDismissal);
    }
}
