using System.Collections.Concurrent;
using Gridwarden.Input;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;
using Microsoft.Data.Sqlite;

namespace Gridwarden.Service.Access;

/// <summary>A browser that has signed in, and the secret that its forms must carry.</summary>
internal sealed record Session(TokenHolder Holder, string FormSecret);

/// <summary>What a provider said of a person as they signed in.</summary>
/// <param name="Authority">The provider, as the settings named it.</param>
/// <param name="Groups">Those of theirs that gave a role.</param>
internal sealed record Membership(Uri Authority, string[] Groups);

/// <summary>
/// Sessions are stored, so that a restart signs nobody out. The store has only a hash of each cookie, so neither it nor a backup
/// lets anyone in.
/// </summary>
internal sealed class Sessions(Store store, SiteSettings settings, TimeProvider clock, ILogger<Sessions> log)
{
    private const string Cookie = "__Host-gridwarden";
    private const int MostForOneHolder = 100;
    private static readonly CookieOptions Options = new()
    {
        Secure = true,
        HttpOnly = true,
        SameSite = SameSiteMode.Strict,
    };

    /// <summary>Those that a failing store would not take. Operators must still be able to sign in and look.</summary>
    private readonly ConcurrentDictionary<string, Entry> unstored = [];

    /// <summary>Ends every stored session of a token or a person.</summary>
    /// <returns>How many there were.</returns>
    public static int EndAll(Sql sql, string name, string actor, DateTimeOffset now)
    {
        var known = sql.Rows(
            $"SELECT name FROM tokens WHERE name = {name} UNION SELECT name FROM people WHERE name = {name}",
            row => row.GetString(0)
        );
        InputException.Require(known.Count > 0, $"there is no token or person {Words.Quote(name)}. 'gridwarden token list' shows them.");
        var ended = sql.Run($"DELETE FROM sessions WHERE holder = {name}");
        var summary = $"Ended {Words.Count(ended, "session")} of {known[0]}.";
        sql.Record(now, actor, "session.ended", Severity.Notable, $"sessions/{known[0]}", summary, new { name = known[0], ended });
        return ended;
    }

    /// <summary>The role is looked up every time, so a revoked token or a group that has lost its role counts at once.</summary>
    public Session? Of(HttpContext http)
    {
        if (http.Request.Cookies[Cookie] is not { } cookie)
        {
            return null;
        }

        var hash = Tokens.HashOf(cookie);
        var holder = store.Read(sql => (unstored.GetValueOrDefault(hash) ?? Find(sql, hash)) is { } entry ? HolderOf(sql, entry) : null);
        return holder is null ? null : new(holder, Tokens.HashOf($"form {cookie}"));
    }

    /// <param name="http">The browser.</param>
    /// <param name="holder">The name of a token or a person.</param>
    /// <param name="membership">Null for a token.</param>
    public void Start(HttpContext http, string holder, Membership? membership = null)
    {
        var (cookie, entry) = (Tokens.NewSecret(), new Entry(holder, clock.GetUtcNow(), membership));
        try
        {
            store.Write(sql => Save(sql, Tokens.HashOf(cookie), entry), needsRoom: false);
        }
        catch (SqliteException error)
        {
            log.Failed("Storing a session", error);
            var surplus = unstored.Where(other => other.Value.Holder == holder).OrderByDescending(other => other.Value.Began);
            surplus.Skip(MostForOneHolder - 1).ToList().ForEach(old => unstored.TryRemove(old));
            unstored[Tokens.HashOf(cookie)] = entry;
        }

        http.Response.Cookies.Append(Cookie, cookie, Options);
        log.SignedIn(holder, http.Connection.RemoteIpAddress);
    }

    public void End(HttpContext http)
    {
        var hash = Tokens.HashOf(http.Request.Cookies[Cookie] ?? "");
        http.Response.Cookies.Delete(Cookie, Options);
        if (!unstored.TryRemove(hash, out _))
        {
            store.Write(sql => sql.Run($"DELETE FROM sessions WHERE hash = {hash}"), needsRoom: false);
        }
    }

    private static Role? RoleOf(string[] groups, SignInSettings provider) =>
        groups.Intersect(provider.Operators).Any() ? Role.Operator
        : groups.Intersect(provider.Viewers).Any() ? Role.Viewer
        : null;

    private Entry? Find(Sql sql, string hash) =>
        sql.Records<Entry>($"SELECT body FROM sessions WHERE hash = {hash} AND expires > {clock.GetUtcNow()}").SingleOrDefault();

    private TokenHolder? HolderOf(Sql sql, Entry entry)
    {
        if (clock.GetUtcNow() >= entry.Began.AddHours(settings.SessionHours))
        {
            return null;
        }

        if (entry.Membership is not var (authority, groups))
        {
            return sql.HolderNamed(entry.Holder);
        }

        var role = settings.SignIn?.Authority == authority ? RoleOf(groups, settings.SignIn) : null;
        return role is null ? null : new(entry.Holder, role.Value, entry.Began, null);
    }

    private int Save(Sql sql, string hash, Entry entry)
    {
        sql.Run(
            $"""
            DELETE FROM sessions WHERE expires <= {entry.Began} OR hash IN (
                SELECT hash FROM sessions WHERE holder = {entry.Holder} ORDER BY expires DESC LIMIT -1 OFFSET {MostForOneHolder - 1})
            """
        );
        var expires = entry.Began.AddHours(settings.SessionHours);
        return sql.Run($"INSERT INTO sessions VALUES ({hash}, {entry.Holder}, {expires}, {Json.Write(entry)})");
    }

    private sealed record Entry(string Holder, DateTimeOffset Began, Membership? Membership);
}
