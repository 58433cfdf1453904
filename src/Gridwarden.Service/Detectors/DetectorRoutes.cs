using Gridwarden.Input;
using Gridwarden.Service.Access;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Web;
using Gridwarden.Views;

namespace Gridwarden.Service.Detectors;

/// <summary>The confirmation of a detector.</summary>
/// <param name="Replaces">The detector that the operator has seen it compared with.</param>
/// <param name="Note">Why.</param>
internal sealed record ConfirmRequest(long Replaces, string Note);

public sealed record DetectorModel(DetectorReview Review, TextTable[] Changes, Authority Authority, List<AuditEntry> History);

internal static class DetectorRoutes
{
    public static void Map(Routes routes)
    {
        MapApi(routes.Api.MapGroup("/detectors"));
        routes.Pages.MapGet("/detectors", (HttpContext http, DetectorRegistry detectors) =>
            Show.Page<DetectorsPage, List<DetectorRecord>>(http, detectors.All())
        );
        routes.Pages.MapGet("/detectors/{id:long}", ShowReview);
        routes.Forms.MapPost("/detectors", Upload).WithMetadata(Rule.Operators with { MostBytes = Rule.FileBody });
        routes.Forms.MapPost("/detectors/{id:long}/confirm", Confirm);
        routes.Forms.MapPost("/detectors/{id:long}/reject", (long id, HttpContext http, DetectorRegistry detectors) =>
            ToPageOf(detectors.Reject(id, http.Actor(), http.Field("note")))
        );
        routes.Forms.MapPost("/detectors/{id:long}/sponsor", (long id, HttpContext http, DetectorRegistry detectors) =>
            ToPageOf(detectors.Sponsor(id, http.Actor(), http.Field("note")))
        );
    }

    private static void MapApi(RouteGroupBuilder api)
    {
        api.MapPost("", async (HttpContext http, DetectorRegistry detectors) =>
                detectors.Propose(await http.Request.BodyAsync([]), http.Actor())
            )
            .For(
                new([Role.Operator], Rule.FileBody),
                "proposeDetector",
                "Propose the detector file in the body, and get the differences between the baselines."
            )
            .Accepts<Stream>("application/octet-stream", "application/json");
        api.MapGet("", (DetectorRegistry detectors) => detectors.All()).For(Rule.Readers, "listDetectors", "The detectors.");
        api.MapGet("/{id:long}", (long id, DetectorRegistry detectors) => detectors.Review(id))
            .For(Rule.Readers, "getDetector", "One detector, beside the one in force.");
        api.MapPost("/{id:long}/confirm", (long id, ConfirmRequest body, HttpContext http, DetectorRegistry detectors) =>
                detectors.Confirm(id, body.Replaces, http.Actor(), body.Note)
            )
            .For(Rule.Operators, "confirmDetector", "Put a proposed detector in force.");
        api.MapPost("/{id:long}/reject", (long id, NoteRequest body, HttpContext http, DetectorRegistry detectors) =>
                detectors.Reject(id, http.Actor(), body.Note)
            )
            .For(Rule.Operators, "rejectDetector", "Reject a proposed detector.");
        api.MapPost("/{id:long}/sponsor", (long id, NoteRequest body, HttpContext http, DetectorRegistry detectors) =>
                detectors.Sponsor(id, http.Actor(), body.Note)
            )
            .For(Rule.Operators, "sponsorDetector", "Answer for a proposal that nobody does, so that another operator can confirm it.");
    }

    private static IResult ShowReview(long id, HttpContext http, Store store, DetectorRegistry detectors, SecondPerson secondPerson)
    {
        var review = detectors.Review(id);
        var before = detectors.BaselineOf(review.Replaces);
        var after = detectors.BaselineOf(id);
        var changes = ReviewTables.Of(review.Changes, review.Settings, review.Learned, before, after);
        var authority = secondPerson.AuthorityOf(review.Detector, http.Actor());
        var history = store.Read(sql => sql.AuditOf($"detectors/{id}"));
        return Show.Page<DetectorPage, DetectorModel>(http, new(review, changes, authority, history));
    }

    private static IResult Confirm(long id, HttpContext http, DetectorRegistry detectors)
    {
        Adoptions.RequireVerified(detectors.Review(id).Adoptions, http.Integers("verified"));
        return ToPageOf(detectors.Confirm(id, http.Integer("replaces"), http.Actor(), http.Field("note")));
    }

    private static IResult Upload(HttpContext http, DetectorRegistry detectors)
    {
        var file = http.Request.Form.Files is [var only] ? only : throw new InputException("choose a detector file.");
        using var content = new MemoryStream();
        file.CopyTo(content);
        return ToPageOf(detectors.Propose(InputSource.FromBytes(file.FileName, content.ToArray()), http.Actor()).Detector);
    }

    private static IResult ToPageOf(DetectorRecord detector) => Show.Redirect($"/detectors/{detector.Id}");
}
