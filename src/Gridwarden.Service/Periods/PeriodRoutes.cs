using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.Service.Access;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Web;

namespace Gridwarden.Service.Periods;

/// <summary>One receipt for each period, in the order sent, and whatever was doubtful in the body.</summary>
internal sealed record Receipts(List<Receipt> Results, List<string> Warnings);

public sealed record PeriodsModel(List<CheckedPeriod> Periods, bool OnlyFlagged);

internal static class PeriodRoutes
{
    public static void Map(Routes routes)
    {
        var api = routes.Api.MapGroup("/periods");
        api.MapPost("", TakeAsync)
            .For(
                new([Role.Feed], Rule.FileBody),
                "sendPeriods",
                "Check and store OPF results, as JSON or as rows of a history. Repeats change nothing."
            )
            .Accepts<PeriodsJson>("application/json", "text/csv", "text/tab-separated-values")
            .Produces<Receipts>();
        api.MapGet("", ([AsParameters] Paging page, Store store) => store.Read(sql => sql.PeriodsBefore(page.From, page.Most)))
            .For(Rule.Readers, "listPeriods", "The periods checked.");
        api.MapGet("/{id:long}", (long id, Store store) => store.Read(sql => sql.FindPeriod(id)))
            .For(Rule.Readers, "getPeriod", "One period's verdict.");
        routes.Pages.MapGet("/periods", ShowList);
        routes.Pages.MapGet("/periods/{id:long}", (long id, HttpContext http, Store store, DetectorRegistry detectors) =>
            Show.Page<PeriodPage, PeriodModel>(http, store.Read(sql => PeriodModel.Read(sql, id, detectors)))
        );
    }

    private static IResult ShowList(long? before, bool? flagged, string? at, HttpContext http, Store store)
    {
        if (at is not null)
        {
            var time = UtcTime.Parse(at, "at");
            var nearest = store.Read(sql => sql.PeriodsAt(time).LastOrDefault()?.Id ?? sql.PeriodBefore(time) ?? sql.PeriodAfter(time));
            return Show.Redirect($"/periods/{nearest ?? throw RefusalException.Missing("period yet")}");
        }

        var (from, most) = (before ?? long.MaxValue, Phrases.PageLength);
        var periods = store.Read(sql => flagged == true ? sql.FlaggedPeriodsBefore(from, most) : sql.PeriodsBefore(from, most));
        return Show.Page<PeriodsPage, PeriodsModel>(http, new(periods, flagged == true));
    }

    /// <summary>The sender can keep what a full disk cannot, so periods are then checked but not acknowledged.</summary>
    private static async Task<IResult> TakeAsync(
        HttpRequest request,
        DetectorRegistry detectors,
        Feed feed,
        Store store,
        CancellationToken cancellation
    )
    {
        List<string> warnings = [];
        var (body, site) = (await request.BodyAsync(warnings), detectors.Active);
        var periods = request.HasJsonContentType() ? PeriodsJson.Read(body, site.Grid) : [.. HistoryFile.Read(body, site.Grid)];
        var receipts = new Receipts(await feed.TakeAsync(site, periods, cancellation), [.. warnings.Take(Limits.Problems)]);
        return store.Held is null
            ? Results.Ok(receipts)
            : Results.Problem(
                "These are checked and any alarm is raised, but the disk is full and they are not stored. Send them again later.",
                statusCode: StatusCodes.Status507InsufficientStorage,
                extensions: [new("stored", false), new("results", receipts.Results), new("warnings", receipts.Warnings)]
            );
    }
}
