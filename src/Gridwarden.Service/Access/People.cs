using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;
using Microsoft.Data.Sqlite;

namespace Gridwarden.Service.Access;

internal sealed record Person(string Name, string Issuer, string Subject, DateTimeOffset Created);

/// <summary>
/// Those who sign in through a provider. Each is known by the provider's own id for them, and keeps the name that they first came
/// with, such as "ana (sso)". No token's name has brackets, so neither can pass for the other or for the service.
/// </summary>
internal static class People
{
    private const string Mark = " (sso";
    private const int LongestName = 100;

    /// <summary>None in a database that is older than sign-in through a provider.</summary>
    public static List<Person> Enrolled(this Sql sql) =>
        sql.Number($"PRAGMA user_version") >= Schema.FirstWithPeople ? sql.Rows($"SELECT * FROM people ORDER BY name", PersonOf) : [];

    public static string? NameOf(this Sql sql, string issuer, string subject) =>
        sql.Rows($"SELECT name FROM people WHERE issuer = {issuer} AND subject = {subject}", row => row.GetString(0)).SingleOrDefault();

    /// <summary>Gives someone who is new a name of their own, and returns it.</summary>
    public static string Enrol(this Sql sql, string issuer, string subject, string called, DateTimeOffset now)
    {
        if (sql.NameOf(issuer, subject) is { } known)
        {
            return known;
        }

        var stem = Words.Cut(string.Concat(called.Where(character => !char.IsControl(character))).Trim(), LongestName);
        var name = $"{stem}{Mark})";
        for (var number = 2; sql.Run($"INSERT OR IGNORE INTO people VALUES ({name}, {issuer}, {subject}, {now})") == 0; number++)
        {
            name = Invariant($"{stem}{Mark} {number})");
        }

        var summary = $"{name} has signed in for the first time, as {subject} of {issuer}.";
        sql.Record(now, name, "person.enrolled", Severity.Routine, $"people/{name}", summary, new Person(name, issuer, subject, now));
        return name;
    }

    /// <summary>A token that has a person's name counts as theirs. So does a second account under that name.</summary>
    public static bool MayBeTheSame(string one, string other) => StemOf(one).Equals(StemOf(other), StringComparison.OrdinalIgnoreCase);

    private static Person PersonOf(SqliteDataReader row) => new(row.GetString(0), row.GetString(1), row.GetString(2), row.GetTime(3));

    private static string StemOf(string name) => name.LastIndexOf(Mark, StringComparison.Ordinal) is >= 0 and var end ? name[..end] : name;
}
