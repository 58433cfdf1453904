using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Outages;

/// <summary>The PMUs that are connected but give no usable data, by who says so. No advice counts on them to observe.</summary>
internal static class UnavailablePmus
{
    public static List<string> Unavailable(this Sql sql) =>
        sql.Rows($"SELECT DISTINCT pmu FROM unavailable_pmus ORDER BY pmu", row => row.GetString(0));

    public static List<string> Unavailable(this Sql sql, StatusSource source) =>
        sql.Rows($"SELECT pmu FROM unavailable_pmus WHERE source = {source}", row => row.GetString(0));

    /// <summary>Replaces all that a source has said.</summary>
    public static int SaveUnavailable(this Sql sql, StatusSource source, IEnumerable<string> pmus) =>
        sql.Run($"DELETE FROM unavailable_pmus WHERE source = {source}")
        + sql.Run($"INSERT INTO unavailable_pmus SELECT {source}, value FROM json_each({Json.Write(pmus)})");
}
