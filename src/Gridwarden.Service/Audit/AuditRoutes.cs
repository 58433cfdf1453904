using Gridwarden.Service.Access;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Web;

namespace Gridwarden.Service.Audit;

internal static class AuditRoutes
{
    public static void Map(Routes routes)
    {
        routes
            .Api.MapGet("/audit", ([AsParameters] Paging page, Store store) => store.Read(sql => sql.AuditBefore(page.From, page.Most)))
            .For(Rule.Readers, "listAuditEntries", "The audit log.");
        routes.Pages.MapGet("/audit", (long? before, HttpContext http, Store store) =>
            Show.Page<AuditPage, List<AuditEntry>>(http, store.Read(sql => sql.AuditBefore(before ?? long.MaxValue, Phrases.PageLength)))
        );
    }
}
