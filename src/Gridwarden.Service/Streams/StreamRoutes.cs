using Gridwarden.Service.Access;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Pages;
using Gridwarden.Service.Status;
using Gridwarden.Service.Storage;
using Gridwarden.Views;
using Gridwarden.Views.Charts;

namespace Gridwarden.Service.Streams;

public sealed record StreamsModel(Scene Scene, Figure? Disagreement, List<PmuEvent> Events, bool WithQuality);

public sealed record EventModel(PmuEvent Event, Figure? Deviations, bool HasRecording);

internal static class StreamRoutes
{
    private const string FramesType = "application/octet-stream";

    public static void Map(Routes routes)
    {
        var api = routes.Api.MapGroup("/streams/events");
        api.MapGet("", ([AsParameters] Paging page, bool? quality, Store store) =>
                store.Read(sql => sql.EventsBefore(page.From, page.Most, quality ?? true))
            )
            .For(Rule.Readers, "listStreamEvents", "What the PMUs' data has shown. With quality=false, only lies and changes of the grid.");
        api.MapGet("/{id:long}", (long id, Store store) => store.Read(sql => sql.FindEvent(id)))
            .For(Rule.Readers, "getStreamEvent", "One event.");
        api.MapGet("/{id:long}/recording", Download)
            .For(Rule.Readers, "getRecording", "The seconds around an event, as bare C37.118 frames.")
            .Produces<Stream>(contentType: FramesType);

        routes.Pages.MapGet("/streams", ShowStreams);
        routes.Pages.MapGet("/streams/events/{id:long}", (long id, HttpContext http, Store store, Recordings recordings) =>
        {
            var found = store.Read(sql => sql.FindEvent(id));
            return Show.Page<EventPage, EventModel>(http, new(found, Deviations(found), recordings.PathOf(found) is not null));
        });
        routes.Pages.MapGet("/streams/events/{id:long}/recording", Download);
    }

    private static IResult Download(long id, Store store, Recordings recordings) =>
        recordings.PathOf(store.Read(sql => sql.FindEvent(id))) is { } path
            ? Results.File(path, FramesType, $"event-{id}.c37")
            : throw RefusalException.Missing($"recording of event {id}");

    private static IResult ShowStreams(long? before, bool? quality, HttpContext http, Store store, Overview overview)
    {
        var events = store.Read(sql => sql.EventsBefore(before ?? long.MaxValue, Phrases.PageLength, quality ?? false));
        var chart = Disagreement(http.RequestServices.GetService<StreamListener>()?.Current);
        return Show.Page<StreamsPage, StreamsModel>(http, new(Scene.Of(store.Read(overview.State)), chart, events, quality ?? false));
    }

    private static Chart? Disagreement(StreamSnapshot? now)
    {
        const double Raised = 5;
        if (now is not { Disagreements.Count: > 1 })
        {
            return null;
        }

        (double X, double Y)[] worst =
        [
            .. now.Disagreements.Select(at => ((at.Running - now.Running).TotalSeconds, Math.Max(1, at.Worst))),
        ];
        return new Chart(
            "The worst disagreement among the PMUs",
            Axis.Spanning("Seconds from now", worst.Select(point => point.X), seconds => $"{seconds:0.#}"),
            Axis.Logarithmic("Standard deviations", [1, 2 * Math.Max(Raised, worst.Max(point => point.Y))], Raised),
            [
                new("Disagreement", Stroke.Solid, worst),
                new("About where a lasting one is raised", Stroke.Limit, [(worst[0].X, Raised), (0, Raised)]),
            ]
        );
    }

    private static Chart? Deviations(PmuEvent found)
    {
        if (found.Deviations is not { Length: > 1 } points)
        {
            return null;
        }

        return new Chart(
            $"How far PMU {found.Pmus[0]} was from its witnesses",
            Axis.Spanning("Seconds from the onset", points.Select(at => at.Seconds), seconds => $"{seconds:0.##}"),
            Axis.Spanning("Deviation", points.SelectMany(at => new[] { 0, at.Degrees, at.Percent }), value => $"{value:0.##}"),
            [
                new("Angle (degrees)", Stroke.Solid, [.. points.Select(at => (at.Seconds, at.Degrees))]),
                new("Magnitude (%)", Stroke.Dashed, [.. points.Select(at => (at.Seconds, at.Percent))]),
            ]
        );
    }
}
