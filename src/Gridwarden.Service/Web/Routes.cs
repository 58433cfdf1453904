using System.Globalization;
using Gridwarden.Input;
using Gridwarden.Service.Access;
using Microsoft.AspNetCore.Mvc;

namespace Gridwarden.Service.Web;

/// <summary>Where each subject maps its routes. Those of the API are a contract; the console is pages and plain forms.</summary>
internal sealed class Routes
{
    public Routes(IEndpointRouteBuilder app)
    {
        var console = app.MapGroup("").WithMetadata(new ForBrowsers()).ExcludeFromDescription();
        Root = app;
        Api = app.MapGroup("/api/v1");
        Entrance = console.MapGroup("").WithMetadata(Rule.Anyone);
        Pages = console.MapGroup("").WithMetadata(Rule.Readers);
        Forms = console.MapGroup("").WithMetadata(Rule.Operators);
    }

    public IEndpointRouteBuilder Root { get; }

    public RouteGroupBuilder Api { get; }

    /// <summary>What a browser may ask for before it has signed in.</summary>
    public RouteGroupBuilder Entrance { get; }

    /// <summary>The console, for viewers and operators.</summary>
    public RouteGroupBuilder Pages { get; }

    /// <summary>The console, for operators alone.</summary>
    public RouteGroupBuilder Forms { get; }
}

/// <summary>A decision on an alarm or an incident.</summary>
/// <param name="Revision">The revision that the operator has seen.</param>
/// <param name="Note">Why.</param>
internal sealed record DecisionRequest(int Revision, string? Note = null);

/// <summary>A decision that needs only a reason.</summary>
internal sealed record NoteRequest(string Note);

/// <summary>A stretch of a list, the newest first. To go on, pass the last id as <c>before</c>.</summary>
internal readonly record struct Paging([FromQuery(Name = "before")] long? Before, [FromQuery(Name = "limit")] int? Limit)
{
    private const int MostItems = 1000;

    public long From => Before ?? long.MaxValue;

    public int Most =>
        Limit is null or (>= 1 and <= MostItems) ? Limit ?? 100 : throw new InputException($"the limit must be from 1 to {MostItems}.");
}

internal static class Requests
{
    /// <summary>Names a route of the API, and says who may use it and what for.</summary>
    public static RouteHandlerBuilder For(this RouteHandlerBuilder route, Rule rule, string operationId, string summary) =>
        route.WithMetadata(rule).WithName(operationId).WithSummary(summary);

    public static async Task<InputSource> BodyAsync(this HttpRequest request, List<string> warnings)
    {
        using var bytes = new MemoryStream();
        await request.Body.CopyToAsync(bytes, request.HttpContext.RequestAborted);
        return InputSource.FromBytes("body", bytes.ToArray(), warning => warnings.Add($"{warning}"));
    }

    /// <summary>A choice in an address, spelt as in JSON. Null if none was made.</summary>
    public static T? Choice<T>(string? word, string name)
        where T : struct, Enum
    {
        var choices = Enum.GetValues<T>().ToDictionary(choice => Json.NameOf(choice), StringComparer.OrdinalIgnoreCase);
        if (string.IsNullOrEmpty(word))
        {
            return null;
        }

        return choices.TryGetValue(word, out var chosen)
            ? chosen
            : throw new InputException($"'{name}' must be {Words.List(choices.Keys, int.MaxValue, "or")}, and {Words.Quote(word)} is not.");
    }

    /// <summary>The gate has read the form already, to check where it came from.</summary>
    public static string Field(this HttpContext http, string name) => $"{http.Request.Form[name]}";

    /// <summary>The numbers of the alarms or buses that a form's page has shown.</summary>
    public static long[] Integers(this HttpContext http, string name) =>
        Array.ConvertAll(http.Field(name).Split(' ', StringSplitOptions.RemoveEmptyEntries), word =>
            long.TryParse(word, CultureInfo.InvariantCulture, out var value)
                ? value
                : throw new InputException($"the form's '{name}' is not a list of whole numbers.")
        );

    public static int Integer(this HttpContext http, string name) =>
        int.TryParse(http.Field(name), CultureInfo.InvariantCulture, out var value)
            ? value
            : throw new InputException($"the form's '{name}' is not a whole number.");
}
