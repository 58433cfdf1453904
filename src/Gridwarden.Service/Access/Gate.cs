using System.Net;
using System.Security.Cryptography;
using System.Text;
using System.Threading.RateLimiting;
using Gridwarden.Input;
using Gridwarden.Service.Storage;
using Gridwarden.Views;
using Microsoft.AspNetCore.Http.Features;

namespace Gridwarden.Service.Access;

/// <summary>Who may use a route, and how much they may send. With no roles, anyone may. A route without a rule is shut.</summary>
internal sealed record Rule(Role[] Roles, long MostBytes = Rule.SmallBody)
{
    public const long SmallBody = 256 << 10;
    public const long FileBody = 64 * Limits.Megabyte;

    public static Rule Anyone { get; } = new([]);

    public static Rule Readers { get; } = new([Role.Viewer, Role.Operator]);

    public static Rule Operators { get; } = new([Role.Operator]);
}

/// <summary>Marks a route of the console. It goes by the session's cookie; every other goes by a bearer token alone.</summary>
internal sealed record ForBrowsers;

internal static class Callers
{
    /// <summary>The name of the token or the person that a request came from.</summary>
    public static string Actor(this HttpContext http) => http.Features.GetRequiredFeature<TokenHolder>().Name;
}

/// <summary>Lets a request through to its route, or says why not.</summary>
internal sealed class Gate(Store store, Sessions sessions) : IMiddleware, IDisposable
{
    public const string FormField = "form-secret";
    private const int RateWithToken = 1000,
        RateWithout = 20,
        BurstSeconds = 5;

    private readonly PartitionedRateLimiter<(string Who, int Rate)> rates = PartitionedRateLimiter.Create<
        (string Who, int Rate),
        (string, int)
    >(caller => RateLimitPartition.GetTokenBucketLimiter(caller, _ => new()
    {
        TokensPerPeriod = caller.Rate,
        TokenLimit = BurstSeconds * caller.Rate,
        ReplenishmentPeriod = TimeSpan.FromSeconds(1),
    }));

    /// <summary>Where no route matches, it goes by what the caller asks for. The API always answers in JSON.</summary>
    public static bool IsBrowser(HttpContext http) =>
        http.GetEndpoint() is RouteEndpoint route
            ? route.Metadata.GetMetadata<ForBrowsers>() is not null
            : !http.Request.Path.StartsWithSegments("/api")
                && $"{http.Request.Headers.Accept}".Contains("text/html", StringComparison.OrdinalIgnoreCase);

    public async Task InvokeAsync(HttpContext http, RequestDelegate next)
    {
        var (holder, session) = Identify(http);
        http.Features.Set(holder);
        http.Features.Set(session);
        LimitRate(http, holder);

        var rule = RuleOf(http);
        RequireRole(rule, holder);
        http.Features.Get<IHttpMaxRequestBodySizeFeature>()?.MaxRequestBodySize = rule.MostBytes;
        var isForm = IsBrowser(http) && HttpMethods.IsPost(http.Request.Method);
        if (isForm && !await IsOwnFormAsync(http, rule.Roles.Length > 0 ? session : null))
        {
            const string Cause = "this form did not come from the console, or is from an earlier sign-in. Load the page again.";
            throw Refusal(HttpStatusCode.Forbidden, Cause);
        }

        await next(http);
    }

    public void Dispose() => rates.Dispose();

    private static RefusalException Refusal(HttpStatusCode status, string message) => new((int)status, message);

    private static Rule RuleOf(HttpContext http) =>
        http.GetEndpoint() switch
        {
            RouteEndpoint route => route.Metadata.GetMetadata<Rule>()
                ?? throw new InvalidOperationException($"{route.DisplayName} has no rule."),
            null => throw RefusalException.Missing(IsBrowser(http) ? "page at this address" : "such route"),

            // Routing's own answer to a wrong method or content type.
            _ => Rule.Anyone,
        };

    private static void RequireRole(Rule rule, TokenHolder? holder)
    {
        if (rule.Roles.Length == 0)
        {
            return;
        }

        if (holder is null)
        {
            const string Cause = "this needs the header 'Authorization: Bearer TOKEN', with a token that is in force.";
            throw Refusal(HttpStatusCode.Unauthorized, Cause);
        }

        if (!rule.Roles.Contains(holder.Role))
        {
            var roles = Words.List(rule.Roles.Select(role => role.Word()), conjunction: "or");
            throw Refusal(HttpStatusCode.Forbidden, $"this needs the role {roles}.");
        }
    }

    /// <summary>The form for signing in has no session, so there the browser's own word must do.</summary>
    private static async Task<bool> IsOwnFormAsync(HttpContext http, Session? session)
    {
        if (!http.Request.HasFormContentType || $"{http.Request.Headers["Sec-Fetch-Site"]}" is "cross-site" or "same-site")
        {
            return false;
        }

        var form = await http.Request.ReadFormAsync(http.RequestAborted);
        return session is null
            || CryptographicOperations.FixedTimeEquals(
                Encoding.UTF8.GetBytes($"{form[FormField]}"),
                Encoding.UTF8.GetBytes(session.FormSecret)
            );
    }

    private void LimitRate(HttpContext http, TokenHolder? holder)
    {
        var caller = holder is null ? ($"{http.Connection.RemoteIpAddress}", RateWithout) : (holder.Name, RateWithToken);
        using var lease = rates.AttemptAcquire(caller);
        if (!lease.IsAcquired)
        {
            http.Response.Headers.RetryAfter = "1";
            throw Refusal(HttpStatusCode.TooManyRequests, "there are too many requests. Wait a second.");
        }
    }

    /// <summary>The store is asked every time, so revoking a token ends its sessions at once.</summary>
    private (TokenHolder?, Session?) Identify(HttpContext http)
    {
        if (IsBrowser(http))
        {
            var session = sessions.Of(http);
            return (session?.Holder, session);
        }

        return $"{http.Request.Headers.Authorization}".Split(' ', 2) is [var scheme, var token]
            && scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase)
            ? (store.Read(sql => sql.HolderOf(Tokens.HashOf(token.Trim()))), null)
            : (null, null);
    }
}
