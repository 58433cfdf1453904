using System.Text.Json.Serialization;
using Gridwarden.Service.Access;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Tables;

public enum FleetState
{
    Proposed,
    Active,
    Retired,
    Rejected,
}

/// <summary>One difference between two fleets.</summary>
/// <param name="Element">pmu, link, meter, network or calibration.</param>
/// <param name="Id">Which of them.</param>
/// <param name="Field">What differs. It is "present" for something that is added or removed.</param>
/// <param name="Before">In words, or null if there was none.</param>
/// <param name="After">In words, or null if there will be none.</param>
public sealed record FleetChange(string Element, string Id, string Field, string? Before, string? After);

/// <summary>A set of tables that the site has been given.</summary>
public sealed record FleetRecord(long Id, FleetState State, DateTimeOffset Supplied, string SuppliedBy, ImmutableArray<FleetFile> Files)
    : IProposal
{
    /// <summary>The fleet that its other files were taken from.</summary>
    public long? BasedOn { get; init; }

    /// <summary>How it differed from the fleet in force, when it was proposed or, if it was, confirmed.</summary>
    public ImmutableArray<FleetChange> Changes { get; init; } = [];

    public ImmutableArray<Remark> Remarks { get; init; } = [];

    [JsonIgnore]
    public string Subject => $"fleets/{Id}";
}

internal static class FleetRecords
{
    /// <summary>The newest first.</summary>
    public static List<FleetRecord> Fleets(this Sql sql) => sql.Records<FleetRecord>($"SELECT body FROM fleets ORDER BY id DESC");

    public static List<FleetRecord> Fleets(this Sql sql, FleetState state) =>
        sql.Records<FleetRecord>($"SELECT body FROM fleets WHERE state = {state} ORDER BY id DESC");

    public static FleetRecord FindFleet(this Sql sql, long id) =>
        sql.Records<FleetRecord>($"SELECT body FROM fleets WHERE id = {id}").SingleOrDefault()
        ?? throw RefusalException.Missing($"fleet {id}");

    public static long NextFleetId(this Sql sql) => (sql.Number($"SELECT max(id) FROM fleets") ?? 0) + 1;

    public static FleetTables TablesOf(this Sql sql, FleetRecord fleet) => new(fleet.Files.Select(sql.ContentOf));

    public static SuppliedFile ContentOf(this Sql sql, FleetFile file)
    {
        var content = sql.Rows($"SELECT content FROM fleet_files WHERE sha256 = {file.Sha256}", row => (byte[])row[0]).Single();
        return new(file.Kind, file.Name, content);
    }

    public static FleetRecord Save(this Sql sql, FleetRecord fleet)
    {
        sql.Run($"INSERT OR REPLACE INTO fleets VALUES ({fleet.Id}, {fleet.State}, {Json.Write(fleet)})");
        return fleet;
    }

    /// <summary>Stores a new fleet with its files, and enters it in the audit log.</summary>
    public static FleetRecord Add(this Sql sql, FleetRecord fleet, FleetTables tables, Severity severity, string summary)
    {
        foreach (var file in tables.Files)
        {
            sql.Run($"INSERT OR IGNORE INTO fleet_files VALUES ({file.Sha256}, {file.Content})");
        }

        var action = fleet.State == FleetState.Active ? "fleet.installed" : "fleet.proposed";
        sql.Record(fleet.Supplied, fleet.SuppliedBy, action, severity, fleet.Subject, summary, fleet);
        return sql.Save(fleet);
    }

    /// <summary>Puts the settings' own tables in force, in a database that has none.</summary>
    public static FleetRecord AddFirstFleet(this Sql sql, FleetTables named, int pmus, DateTimeOffset now)
    {
        sql.SaveSeenFiles(named);
        var fleet = new FleetRecord(1, FleetState.Active, now, AuditLog.Itself, named.Describe());
        return sql.Add(fleet, named, Severity.Notable, $"Fleet 1, of {Words.Count(pmus, "PMU")}, is installed.");
    }

    /// <summary>The SHA-256 of each file that the settings named at the last start.</summary>
    public static Dictionary<FileKind, string> SeenFiles(this Sql sql) =>
        sql.Rows($"SELECT kind, sha256 FROM settings_files", row => (row.GetEnum<FileKind>(0), row.GetString(1))).ToDictionary();

    public static int SaveSeenFiles(this Sql sql, FleetTables named) =>
        sql.Run($"DELETE FROM settings_files")
        + named.Files.Sum(file => sql.Run($"INSERT INTO settings_files VALUES ({file.Kind}, {file.Sha256})"));
}
