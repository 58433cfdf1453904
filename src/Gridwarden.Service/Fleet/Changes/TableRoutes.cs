using System.Text;
using System.Text.Json;
using Gridwarden.Input;
using Gridwarden.Service.Access;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Tables;
using Gridwarden.Service.Web;
using Gridwarden.Views;

namespace Gridwarden.Service.Fleet.Changes;

/// <summary>The text of each file that is to change. The others stay as they are. A form's files go by the same names.</summary>
/// <param name="Pmus">The table of PMUs.</param>
/// <param name="Links">The links between their routers.</param>
/// <param name="Distances">Or the distances between them.</param>
/// <param name="Meters">The table of meters.</param>
/// <param name="Calibration">That of the PMUs' live data.</param>
/// <param name="Detector">One whose baseline these tables need, and which the tables in force do not fit.</param>
/// <param name="WithoutMeters">Drops the table of meters.</param>
internal sealed record TablesRequest(
    string? Pmus = null,
    string? Links = null,
    string? Distances = null,
    string? Meters = null,
    string? Calibration = null,
    string? Detector = null,
    bool WithoutMeters = false
);

/// <summary>The confirmation of a fleet.</summary>
/// <param name="Replaces">The fleet that the operator has seen it compared with.</param>
/// <param name="Note">Why.</param>
/// <param name="ReplacesDetector">The detector that was in force then. It is required if the fleet comes with another.</param>
internal sealed record FleetConfirmation(long Replaces, string Note, long? ReplacesDetector = null);

public sealed record TablesModel(FleetReview Review, Authority Authority, List<AuditEntry> History);

/// <summary>Proposing, reviewing and confirming new tables.</summary>
internal static class TableRoutes
{
    private const string WithoutMeters = "withoutMeters";

    private static readonly Rule Uploaders = Rule.Operators with { MostBytes = Rule.FileBody };

    public static void Map(Routes routes)
    {
        MapApi(routes.Api.MapGroup("/fleet/tables"));
        routes.Pages.MapGet("/fleet/tables", (HttpContext http, Store store) =>
            Show.Page<TablesPage, List<FleetRecord>>(http, store.Read(sql => sql.Fleets()))
        );
        routes.Pages.MapGet("/fleet/tables/{id:long}", ShowReview);
        routes.Pages.MapGet("/fleet/tables/{id:long}/file", Download);
        routes.Forms.MapPost("/fleet/tables", Upload).WithMetadata(Uploaders);
        routes.Forms.MapPost("/fleet/tables/{id:long}/confirm", Confirm);
        routes.Forms.MapPost("/fleet/tables/{id:long}/reject", (long id, HttpContext http, FleetRegistry fleets) =>
            ToPageOf(fleets.Reject(id, http.Actor(), http.Field("note")))
        );
        routes.Forms.MapPost("/fleet/tables/{id:long}/sponsor", (long id, HttpContext http, FleetRegistry fleets) =>
            ToPageOf(fleets.Sponsor(id, http.Actor(), http.Field("note")))
        );
    }

    private static void MapApi(RouteGroupBuilder api)
    {
        api.MapPost("", ProposeAsync)
            .For(Uploaders, "proposeFleet", "Propose new tables of PMUs, links or meters, and get the differences.")
            .Accepts<TablesRequest>("application/json", "multipart/form-data");
        api.MapGet("", (Store store) => store.Read(sql => sql.Fleets())).For(Rule.Readers, "listFleets", "Each set of tables.");
        api.MapGet("/{id:long}", (long id, FleetRegistry fleets) => fleets.Review(id))
            .For(Rule.Readers, "getFleet", "One set of tables. A proposal is compared with the set in force.");
        api.MapGet("/{id:long}/file", Download)
            .For(Rule.Readers, "getFleetFile", "One of its files, as it was supplied.")
            .Produces<Stream>(contentType: "application/octet-stream");
        api.MapPost("/{id:long}/confirm", (long id, FleetConfirmation body, HttpContext http, FleetRegistry fleets) =>
                fleets.Confirm(id, body, http.Actor())
            )
            .For(Rule.Operators, "confirmFleet", "Put proposed tables in force. Live incidents are reconsidered.");
        api.MapPost("/{id:long}/reject", (long id, NoteRequest body, HttpContext http, FleetRegistry fleets) =>
                fleets.Reject(id, http.Actor(), body.Note)
            )
            .For(Rule.Operators, "rejectFleet", "Reject proposed tables.");
        api.MapPost("/{id:long}/sponsor", (long id, NoteRequest body, HttpContext http, FleetRegistry fleets) =>
                fleets.Sponsor(id, http.Actor(), body.Note)
            )
            .For(Rule.Operators, "sponsorFleet", "Answer for proposed tables that nobody does, so that another operator can confirm them.");
    }

    private static async Task<FleetReview> ProposeAsync(HttpContext http, FleetRegistry fleets)
    {
        if (http.Request.HasFormContentType)
        {
            return Propose(await http.Request.ReadFormAsync(http.RequestAborted), http, fleets);
        }

        var request = Parse(await http.Request.BodyAsync([]));
        (FileKind Kind, string? Text)[] texts =
        [
            (FileKind.Pmus, request.Pmus),
            (FileKind.Links, request.Links),
            (FileKind.Distances, request.Distances),
            (FileKind.Meters, request.Meters),
            (FileKind.Calibration, request.Calibration),
            (FileKind.Detector, request.Detector),
        ];
        var files = texts.Where(file => file.Text is not null).Select(file => FileOf(file.Kind, file.Text!));
        return fleets.Propose([.. files], request.WithoutMeters, http.Actor());
    }

    private static IResult Upload(HttpContext http, FleetRegistry fleets) => ToPageOf(Propose(http.Request.Form, http, fleets).Fleet);

    private static SuppliedFile FileOf(FileKind kind, string text)
    {
        var extension = kind is FileKind.Calibration or FileKind.Detector ? "json" : "csv";
        return new(kind, $"{kind.Word()}.{extension}", Encoding.UTF8.GetBytes(text));
    }

    private static TablesRequest Parse(InputSource body)
    {
        try
        {
            return Json.Read<TablesRequest>(body.ReadText());
        }
        catch (JsonException error)
        {
            throw new InputException($"in the body, {Json.Cause(error)}");
        }
    }

    /// <summary>A browser sends a field in which no file was chosen as empty text. Any other would be a table left out unnoticed.</summary>
    private static FleetReview Propose(IFormCollection form, HttpContext http, FleetRegistry fleets)
    {
        string[] stray = [.. form.Where(field => field.Value != "").Select(field => field.Key).Except([Gate.FormField, WithoutMeters])];
        InputException.Require(stray.Length == 0, $"the form has {Words.Named("field", stray)} as text. Send each table as a file.");
        SuppliedFile[] files = [.. form.Files.Select(Read)];
        InputException.Require(files.DistinctBy(file => file.Kind).Count() == files.Length, $"the form has two files of one kind.");
        return fleets.Propose(files, $"{form[WithoutMeters]}" == "true", http.Actor());
    }

    private static SuppliedFile Read(IFormFile file)
    {
        using var content = new MemoryStream();
        file.CopyTo(content);
        var name = string.Concat(Path.GetFileName(file.FileName).Where(character => !char.IsControl(character)));
        return new(KindOf(file.Name), Words.Cut(name, 200), content.ToArray());
    }

    private static FileKind KindOf(string word) =>
        Enum.GetValues<FileKind>().Where(kind => kind.Word() == word).ToList() is [var known]
            ? known
            : throw new InputException(
                $"{Words.Quote(word)} is no kind of file. They are {Words.List(Enum.GetValues<FileKind>().Select(kind => kind.Word()))}."
            );

    private static IResult Download(long id, string kind, Store store)
    {
        var (fleet, wanted) = (store.Read(sql => sql.FindFleet(id)), KindOf(kind));
        var listed = fleet.Files.FirstOrDefault(file => file.Kind == wanted) ?? throw RefusalException.Missing($"such file in fleet {id}");
        var file = store.Read(sql => sql.ContentOf(listed));
        return Results.File(file.Content, "application/octet-stream", file.Name);
    }

    private static IResult ShowReview(long id, HttpContext http, Store store, FleetRegistry fleets, SecondPerson secondPerson)
    {
        var review = fleets.Review(id);
        var authority = secondPerson.AuthorityOf(review.Fleet, http.Actor());
        var history = store.Read(sql => sql.AuditOf(review.Fleet.Subject));
        return Show.Page<FleetReviewPage, TablesModel>(http, new(review, authority, history));
    }

    private static IResult Confirm(long id, HttpContext http, FleetRegistry fleets)
    {
        var review = fleets.Review(id);
        Adoptions.RequireVerified(review.Baseline?.Adoptions ?? [], http.Integers("verified"));
        if (review.NewlyUnobserved.ExceptBy(http.Integers("dark"), bus => bus).ToList() is [_, ..] unseen)
        {
            throw RefusalException.Conflict($"by now it would leave {Words.Named("bus", unseen)} unobserved. Look at it again.");
        }

        long? detector = http.Field("replacesDetector") == "" ? null : http.Integer("replacesDetector");
        return ToPageOf(fleets.Confirm(id, new(http.Integer("replaces"), http.Field("note"), detector), http.Actor()));
    }

    private static IResult ToPageOf(FleetRecord fleet) => Show.Redirect(FleetLinks.Tables(fleet.Id));
}
