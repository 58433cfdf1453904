using Gridwarden.Input;
using Gridwarden.Service.Access;
using Gridwarden.Service.Status;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Web;
using Gridwarden.Views;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Data.Sqlite;

namespace Gridwarden.Service.Hosting;

/// <summary>What every response has, and the one place where a failure becomes a status and a message.</summary>
internal sealed class Failures(Metrics metrics, Store store, ILogger<Failures> log) : IMiddleware
{
    /// <summary>It is "false" on every response while the disk is full, and otherwise absent.</summary>
    private const string StoredHeader = "Gridwarden-Stored";

    public async Task InvokeAsync(HttpContext http, RequestDelegate next)
    {
        var headers = http.Response.Headers;
        headers.ContentSecurityPolicy =
            "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
            + "form-action 'self'; frame-ancestors 'none'; base-uri 'none'";
        (headers.XContentTypeOptions, headers.CacheControl, headers["Referrer-Policy"]) = ("nosniff", "no-store", "same-origin");
        headers.StrictTransportSecurity = http.Request.IsHttps ? "max-age=31536000" : null;

        http.Response.OnStarting(() =>
        {
            headers[StoredHeader] = store.Held is null ? null : "false";
            return Task.CompletedTask;
        });

        // JSON is UTF-8, whatever charset is claimed, and the framework throws at one that is quoted or misspelt.
        http.Request.ContentType = http.Request.HasJsonContentType() ? "application/json" : http.Request.ContentType;
        try
        {
            await next(http);
            if (BadRequests.CauseOf(http) is { } cause)
            {
                throw new RefusalException(http.Response.StatusCode, cause);
            }
        }
        catch (Exception error) when (!http.Response.HasStarted && !http.RequestAborted.IsCancellationRequested)
        {
            await Explain(http, error).ExecuteAsync(http);
        }

        metrics.CountResponse(http.Response.StatusCode);
    }

    private static (int Status, string Cause) StatusAndCauseOf(Exception error) =>
        error switch
        {
            RefusalException refusal => (refusal.Status, Wording.Sentence(refusal.Message)),
            InputException { Problems: [{ Source: null }] } => (StatusCodes.Status400BadRequest, Wording.Sentence(error.Message)),
            InputException or InvalidDataException => (StatusCodes.Status400BadRequest, error.Message),
            BadHttpRequestException bad => (bad.StatusCode, BadRequests.CauseOf(bad)),
            SqliteException sqlite => (sqlite.HttpStatus(), $"This could not be stored. Send it again later. {sqlite.Message}"),
            _ => (StatusCodes.Status500InternalServerError, "Gridwarden itself has failed. Its log has the details."),
        };

    private IResult Explain(HttpContext http, Exception error)
    {
        var (status, cause) = StatusAndCauseOf(error);
        if (Gate.IsBrowser(http) && status == StatusCodes.Status401Unauthorized)
        {
            return Show.Redirect(ReturnAddress.Via("/sign-in", ReturnAddress.Of(http.Request)));
        }

        if (status >= StatusCodes.Status500InternalServerError)
        {
            log.Failed($"{http.Request.Method} {http.Request.Path}", error);
        }
        else if (status != StatusCodes.Status429TooManyRequests)
        {
            log.Refused(http.Request.Method, http.Request.Path.Value, http.Connection.RemoteIpAddress, status, cause);
        }

        if (Gate.IsBrowser(http))
        {
            var formPage = HttpMethods.IsPost(http.Request.Method) ? ReturnAddress.Of(http.Request) : null;
            string? note = http.Features.Get<IFormFeature>()?.Form?["note"];
            return Show.Page<ProblemPage, ProblemModel>(http, new(cause, formPage, note), status);
        }

        http.Response.Headers.WWWAuthenticate = status == StatusCodes.Status401Unauthorized ? "Bearer" : null;
        return Results.Problem(cause, statusCode: status);
    }
}
