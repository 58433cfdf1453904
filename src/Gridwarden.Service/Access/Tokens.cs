using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Gridwarden.Input;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;
using Gridwarden.Views;
using Microsoft.Data.Sqlite;

namespace Gridwarden.Service.Access;

public enum Role
{
    /// <summary>Reads everything.</summary>
    Viewer,

    /// <summary>Sends results and reports, and reads nothing but the answers.</summary>
    Feed,

    /// <summary>Reads, reports and decides.</summary>
    Operator,
}

/// <summary>What is known of a token. The token itself is shown once and never stored.</summary>
public sealed record TokenHolder(string Name, Role Role, DateTimeOffset Created, DateTimeOffset? Revoked);

internal static partial class Tokens
{
    [GeneratedRegex(@"^[\p{L}\p{N}][\p{L}\p{N} ._@'-]{0,63}\z")]
    private static partial Regex NamePattern { get; }

    public static string NewSecret() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    /// <summary>A token has 256 random bits, so a plain hash is as hard to reverse as a slow one.</summary>
    public static string HashOf(string secret) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(secret)));

    /// <summary>A name is never used again, so that it means one holder throughout the audit log.</summary>
    public static string CreateToken(this Sql sql, string name, Role role, string actor, DateTimeOffset now)
    {
        InputException.Require(
            NamePattern.IsMatch(name),
            $"a token's name has up to 64 letters, digits, spaces and . _ @ ' -, and {Words.Quote(name)} does not."
        );
        InputException.Require(
            !name.Equals(AuditLog.Itself, StringComparison.OrdinalIgnoreCase),
            $"the name '{name}' stands for the service itself."
        );
        var secret = $"gw_{NewSecret()}";
        var added = sql.Run($"INSERT OR IGNORE INTO tokens VALUES ({name}, {role}, {HashOf(secret)}, {now}, NULL)");
        InputException.Require(added == 1, $"there is or was a token named '{name}'. Choose another name.");
        sql.Record(
            now,
            actor,
            "token.created",
            Severity.Notable,
            $"tokens/{name}",
            $"Created the {role.Word()} token {name}.",
            new TokenHolder(name, role, now, null)
        );
        return secret;
    }

    public static TokenHolder RevokeToken(this Sql sql, string name, string actor, DateTimeOffset now)
    {
        var revoked = sql.Run($"UPDATE tokens SET revoked = {now} WHERE name = {name} AND revoked IS NULL");
        InputException.Require(revoked == 1, $"there is no token {Words.Quote(name)} in force. 'gridwarden token list' shows them.");
        var holder = sql.Rows($"SELECT * FROM tokens WHERE name = {name}", Holder).Single();
        sql.Record(now, actor, "token.revoked", Severity.Notable, $"tokens/{holder.Name}", $"Revoked the token {holder.Name}.", holder);
        return holder;
    }

    public static List<TokenHolder> TokenHolders(this Sql sql) => sql.Rows($"SELECT * FROM tokens ORDER BY name", Holder);

    public static TokenHolder? HolderOf(this Sql sql, string hash) =>
        sql.Rows($"SELECT * FROM tokens WHERE hash = {hash} AND revoked IS NULL", Holder).SingleOrDefault();

    public static TokenHolder? HolderNamed(this Sql sql, string name) =>
        sql.Rows($"SELECT * FROM tokens WHERE name = {name} AND revoked IS NULL", Holder).SingleOrDefault();

    public static bool IsRevoked(this Sql sql, string name) => sql.Number($"SELECT revoked FROM tokens WHERE name = {name}") is not null;

    private static TokenHolder Holder(SqliteDataReader row) =>
        new(row.GetString(0), row.GetEnum<Role>(1), row.GetTime(3), row.IsDBNull(4) ? null : row.GetTime(4));
}
