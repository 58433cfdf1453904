using System.Security.Cryptography;
using System.Text;
using Gridwarden.Service.Storage;
using Microsoft.Data.Sqlite;

namespace Gridwarden.Service.Audit;

/// <summary>How much something matters, on CEF's scale of 0 to 10.</summary>
internal enum Severity
{
    Routine = 3,
    Notable = 6,
    Urgent = 9,
}

/// <summary>Something that was found or decided.</summary>
/// <param name="Sequence">Its place in the log, from 1.</param>
/// <param name="Time">When, in ISO 8601.</param>
/// <param name="Actor">A token's name, or "gridwarden".</param>
/// <param name="Action">Such as "alarm.raised".</param>
/// <param name="Severity">From 0 to 10.</param>
/// <param name="Subject">Such as "alarms/7".</param>
/// <param name="Summary">What happened, in words.</param>
/// <param name="Detail">The subject's JSON at that moment.</param>
/// <param name="Hash">The SHA-256 of the hash before it and of all these.</param>
public sealed record AuditEntry(
    long Sequence,
    string Time,
    string Actor,
    string Action,
    int Severity,
    string Subject,
    string Summary,
    string Detail,
    string Hash
)
{
    /// <summary>Each field goes in with its length, so that text cannot move from one to the next.</summary>
    internal string HashAfter(string previous)
    {
        string[] fields = [previous, Invariant($"{Sequence}"), Time, Actor, Action, Invariant($"{Severity}"), Subject, Summary, Detail];
        var text = string.Concat(fields.Select(field => Invariant($"{Encoding.UTF8.GetByteCount(field)}:{field}")));
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
    }
}

/// <summary>How far a log is sound, and what is wrong after that, if anything.</summary>
internal sealed record AuditVerdict(long Entries, string Head, string? Fault);

/// <summary>The hash-chained log. An entry is written in the same transaction as the change that it records.</summary>
internal static class AuditLog
{
    /// <summary>The actor of whatever the service does by itself.</summary>
    public const string Itself = "gridwarden";

    public static void Record<T>(
        this Sql sql,
        DateTimeOffset time,
        string actor,
        string action,
        Severity severity,
        string subject,
        string summary,
        T detail
    )
    {
        var entry = new AuditEntry(0, Words.Time(time), actor, action, (int)severity, subject, summary, Json.Write(detail), "");
        sql.Step(log => log.Append(entry with { Sequence = log.AuditLength() + 1 }));
    }

    /// <summary>How many entries were ever written. SQLite remembers that even if the last are deleted.</summary>
    public static long AuditLength(this Sql sql) => sql.LastIdOf("audit");

    public static List<AuditEntry> AuditBefore(this Sql sql, long sequence, int most) =>
        sql.Rows($"SELECT * FROM audit WHERE sequence < {sequence} ORDER BY sequence DESC LIMIT {most}", Entry);

    public static List<AuditEntry> AuditAfter(this Sql sql, long sequence, int most) =>
        sql.Rows($"SELECT * FROM audit WHERE sequence > {sequence} ORDER BY sequence LIMIT {most}", Entry);

    public static List<AuditEntry> AuditOf(this Sql sql, string subject) =>
        sql.Rows($"SELECT * FROM audit WHERE subject = {subject} ORDER BY sequence", Entry);

    public static long LastEntryOf(this Sql sql, string subject) =>
        sql.Number($"SELECT max(sequence) FROM audit WHERE subject = {subject}") ?? 0;

    /// <summary>Whoever can edit the file can also chain it anew. Only a hash that was kept elsewhere shows that.</summary>
    public static AuditVerdict Verify(this Sql sql, string? knownHash)
    {
        var (sound, isKnownFound) = (new AuditVerdict(0, "", null), knownHash is null);
        foreach (var entry in sql.Stream($"SELECT * FROM audit ORDER BY sequence", Entry))
        {
            var expected = sound.Entries + 1;
            if (entry.Sequence != expected)
            {
                return sound with { Fault = $"entry {expected} is missing" };
            }

            if (entry.Hash != entry.HashAfter(sound.Head))
            {
                return sound with { Fault = $"entry {expected} has been changed" };
            }

            sound = new(entry.Sequence, entry.Hash, null);
            isKnownFound |= entry.Hash.Equals(knownHash, StringComparison.OrdinalIgnoreCase);
        }

        if (sql.AuditLength() > sound.Entries)
        {
            return sound with { Fault = $"the entries after {sound.Entries} are missing" };
        }

        const string Rewritten = "no entry has the known hash, so the log has been rewritten, cut short or restored from a backup";
        return isKnownFound ? sound : sound with { Fault = Rewritten };
    }

    private static void Append(this Sql sql, AuditEntry entry)
    {
        var hash = entry.HashAfter(sql.AuditBefore(long.MaxValue, 1).FirstOrDefault()?.Hash ?? "");
        sql.Run(
            $"""
            INSERT INTO audit VALUES ({entry.Sequence}, {entry.Time}, {entry.Actor}, {entry.Action}, {entry.Severity}, {entry.Subject},
                {entry.Summary}, {entry.Detail}, {hash})
            """
        );
    }

    private static AuditEntry Entry(SqliteDataReader row) =>
        new(
            row.GetInt64(0),
            row.GetString(1),
            row.GetString(2),
            row.GetString(3),
            (int)Math.Clamp(row.GetInt64(4), -1, 11),
            row.GetString(5),
            row.GetString(6),
            row.GetString(7),
            row.GetString(8)
        );
}
