using System.Text.Json;
using System.Text.RegularExpressions;
using Gridwarden.Service.Access;

namespace Gridwarden.Service.Hosting;

/// <summary>Puts the framework's refusals in the caller's terms. Its own messages name our types, or it gives none.</summary>
internal static partial class BadRequests
{
    [GeneratedRegex("""^Failed to bind parameter "(?<type>[^"]*) (?<name>\w+)" from "(?<value>.*)"\.\z""", RegexOptions.Singleline)]
    private static partial Regex BadValue { get; }

    [GeneratedRegex("""^Required parameter "[^"]* (?<name>\w+)" was not provided from query string""")]
    private static partial Regex MissingValue { get; }

    public static string CauseOf(BadHttpRequestException error)
    {
        if (error.InnerException is JsonException json)
        {
            return $"In the body, {Json.Cause(json)}";
        }

        if (BadValue.Match(error.Message) is { Success: true } bad)
        {
            var expected = Expected(bad.Groups["type"].Value);
            return $"In the address, '{NameIn(bad)}' must be {expected}, and {Words.Quote(bad.Groups["value"].Value)} is not.";
        }

        if (MissingValue.Match(error.Message) is { Success: true } missing)
        {
            return $"The address needs '{NameIn(missing)}', as in ?{NameIn(missing)}=...";
        }

        var lacksBody = error.Message.Contains("no body was provided", StringComparison.Ordinal)
            || error.Message.Contains("not provided from body", StringComparison.Ordinal);
        return lacksBody ? "This needs a JSON body." : error.Message;
    }

    /// <summary>Null unless routing has answered with a bare status.</summary>
    public static string? CauseOf(HttpContext http) =>
        http.Response switch
        {
            { HasStarted: true } => null,
            { StatusCode: StatusCodes.Status415UnsupportedMediaType } =>
                "the header Content-Type must be application/json, text/csv for a history, or multipart/form-data for tables.",
            { StatusCode: StatusCodes.Status405MethodNotAllowed } when Gate.IsBrowser(http) && HttpMethods.IsGet(http.Request.Method) =>
                "this address only takes a form. Open the page that has the form.",
            { StatusCode: StatusCodes.Status405MethodNotAllowed } => $"this address takes only {http.Response.Headers.Allow}.",
            _ => null,
        };

    private static string NameIn(Match match) => JsonNamingPolicy.CamelCase.ConvertName(match.Groups["name"].Value);

    /// <summary>Every other parameter of a route is text, which cannot fail to bind.</summary>
    private static string Expected(string type) =>
        type.Contains("bool", StringComparison.OrdinalIgnoreCase) ? "true or false" : "a whole number";
}
