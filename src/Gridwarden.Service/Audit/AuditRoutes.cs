using System.Text;
using Gridwarden.Service.Access;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Web;

namespace Gridwarden.Service.Audit;

/// <summary>A stretch of the entries that match a search, and how many entries the log has in all.</summary>
public sealed record AuditModel(List<AuditEntry> Entries, string Search, long Length);

internal static class AuditRoutes
{
    /// <summary>A download is read in parts, so that a slow one neither holds the database nor fills the memory.</summary>
    private const int EntriesAtATime = 200;

    public static void Map(Routes routes)
    {
        routes
            .Api.MapGet("/audit", ([AsParameters] Paging page, string? find, Store store) =>
                store.Read(sql => new AuditSearch(find).Before(sql, page.From, page.Most))
            )
            .For(Rule.Readers, "listAuditEntries", "The audit log, or those of its entries that have some words.");
        routes.Pages.MapGet("/audit", ShowList);
        routes.Pages.MapGet("/audit/file", Download);
    }

    private static IResult ShowList(long? before, string? find, HttpContext http, Store store)
    {
        var search = new AuditSearch(find);
        var from = before ?? long.MaxValue;
        var model = store.Read(sql => new AuditModel(search.Before(sql, from, Phrases.PageLength), search.Text, sql.AuditLength()));
        return Show.Page<AuditPage, AuditModel>(http, model);
    }

    private static IResult Download(string? find, Store store, CancellationToken cancellation)
    {
        var search = new AuditSearch(find);
        return Results.Stream(file => WriteAsync(file, search, store, cancellation), "text/csv; charset=utf-8", "audit-log.csv");
    }

    /// <summary>The byte order mark tells Excel that it is UTF-8.</summary>
    private static async Task WriteAsync(Stream file, AuditSearch search, Store store, CancellationToken cancellation)
    {
        await file.WriteAsync(Encoding.UTF8.GetBytes("\uFEFFEntry,Time,Who,Action,Severity,Subject,What,Hash\r\n"), cancellation);
        var from = long.MaxValue;
        while (store.Read(sql => search.Before(sql, from, EntriesAtATime)) is [_, ..] entries)
        {
            await file.WriteAsync(Encoding.UTF8.GetBytes(string.Concat(entries.Select(Line))), cancellation);
            from = entries[^1].Sequence;
        }
    }

    private static string Line(AuditEntry entry)
    {
        string[] cells =
        [
            Invariant($"{entry.Sequence}"),
            entry.Time,
            entry.Actor,
            entry.Action,
            Invariant($"{entry.Severity}"),
            entry.Subject,
            entry.Summary,
            entry.Hash,
        ];
        return $"{string.Join(',', cells.Select(Csv.Cell))}\r\n";
    }
}
