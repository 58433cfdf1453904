using System.Collections.Concurrent;

namespace Gridwarden.Service.Access;

/// <summary>A browser that has signed in, and the secret that its forms must carry.</summary>
internal sealed record Session(string TokenHash, string FormSecret, DateTimeOffset Expires);

/// <summary>Sessions live in memory, so that operators can still sign in and look when the disk is full.</summary>
internal sealed class Sessions(TimeProvider clock)
{
    private const string Cookie = "__Host-gridwarden";
    private const int MostForOneToken = 100;
    private static readonly TimeSpan Lifetime = TimeSpan.FromHours(13);
    private static readonly CookieOptions Options = new()
    {
        Secure = true,
        HttpOnly = true,
        SameSite = SameSiteMode.Strict,
    };

    private readonly ConcurrentDictionary<string, Session> byCookieHash = [];

    public Session? Of(HttpContext http) =>
        byCookieHash.GetValueOrDefault(KeyOf(http)) is { } session && session.Expires > clock.GetUtcNow() ? session : null;

    public void Start(HttpContext http, string tokenHash)
    {
        var (cookie, now) = (Tokens.NewSecret(), clock.GetUtcNow());
        var surplus = byCookieHash
            .Where(entry => entry.Value.TokenHash == tokenHash)
            .OrderByDescending(entry => entry.Value.Expires)
            .Skip(MostForOneToken - 1);
        foreach (var stale in byCookieHash.Where(entry => entry.Value.Expires <= now).Concat(surplus))
        {
            byCookieHash.TryRemove(stale);
        }

        byCookieHash[Tokens.HashOf(cookie)] = new Session(tokenHash, Tokens.NewSecret(), now + Lifetime);
        http.Response.Cookies.Append(Cookie, cookie, Options);
    }

    public void End(HttpContext http)
    {
        byCookieHash.TryRemove(KeyOf(http), out _);
        http.Response.Cookies.Delete(Cookie, Options);
    }

    private static string KeyOf(HttpContext http) => Tokens.HashOf(http.Request.Cookies[Cookie] ?? "");
}
