using Gridwarden.Service.Access;
using Gridwarden.Service.Status;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Web;
using Gridwarden.Views;

namespace Gridwarden.Service.Streams;

public sealed record StreamsModel(Scene Scene, Figure? Disagreement, List<PmuEvent> Events, bool WithQuality)
{
    /// <summary>What is not checked just now, in words and by channel.</summary>
    public ImmutableArray<string> Limits { get; init; } = [];

    public TextTable? UncheckedChannels { get; init; }
}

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
            var model = new EventModel(found, StreamCharts.Deviations(found), recordings.PathOf(found) is not null);
            return Show.Page<EventPage, EventModel>(http, model);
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
        var now = http.RequestServices.GetService<StreamListener>()?.Current;
        var model = new StreamsModel(Scene.Of(store.Read(overview.State)), StreamCharts.Disagreement(now), events, quality ?? false)
        {
            Limits = now is null ? [] : [.. now.Limits?.Sentences() ?? ["It is not yet known which channels are checked."]],
            UncheckedChannels = now?.Limits?.UncheckedTable(),
        };
        return Show.Page<StreamsPage, StreamsModel>(http, model);
    }
}
