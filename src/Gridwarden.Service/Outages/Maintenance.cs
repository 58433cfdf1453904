using System.Text.Json.Serialization;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Outages;

public enum MaintenanceState
{
    Planned,
    Active,
    Ended,
}

/// <summary>An operator's word that one PMU or one branch is out for some time. No advice counts on it meanwhile.</summary>
public sealed record Maintenance(long Id, MaintenanceState State, DateTimeOffset From, DateTimeOffset Until, ImmutableArray<Remark> Remarks)
{
    public string? Pmu { get; init; }

    /// <summary>Its number in the baseline that was in force when it was marked.</summary>
    public int? Branch { get; init; }

    public Circuit? Circuit { get; init; }

    /// <summary>Such as "PMU 7" or "line 4-5".</summary>
    [JsonIgnore]
    public string What => Pmu is null ? $"{Circuit}" : $"PMU {Pmu}";

    [JsonIgnore]
    public string Subject => $"maintenance/{Id}";

    /// <summary>Changes with whatever a decision on it rests on.</summary>
    internal string Version => Invariant($"{Id}-{State}-{Until.UtcTicks}");

    /// <summary>Whether a baseline and its tables have what it is about.</summary>
    internal bool IsIn(Deployment site) =>
        Pmu is null ? Circuit!.IndicesIn(site.Grid).Length > 0 : site.Responder.Network.Has(Pmu);

    /// <summary>What the clock makes of it. The stored state follows within a second.</summary>
    internal MaintenanceState StateAt(DateTimeOffset now) =>
        State == MaintenanceState.Ended || now >= Until ? MaintenanceState.Ended
        : State == MaintenanceState.Active || now >= From ? MaintenanceState.Active
        : MaintenanceState.Planned;
}

internal static class MaintenanceRecords
{
    public static Maintenance FindMaintenance(this Sql sql, long id) =>
        sql.Records<Maintenance>($"SELECT body FROM maintenance WHERE id = {id}").SingleOrDefault()
        ?? throw RefusalException.Missing($"maintenance {id}");

    public static List<Maintenance> MaintenanceBefore(this Sql sql, long id, int most) =>
        sql.Records<Maintenance>($"SELECT body FROM maintenance WHERE id < {id} ORDER BY id DESC LIMIT {most}");

    /// <summary>What is planned or under way, the oldest first.</summary>
    public static List<Maintenance> LiveMaintenance(this Sql sql) =>
        sql.Records<Maintenance>(
            $"SELECT body FROM maintenance WHERE state IN ({MaintenanceState.Planned}, {MaintenanceState.Active}) ORDER BY id"
        );

    public static List<Maintenance> MaintenanceOf(this Sql sql, string pmu) =>
        sql.Records<Maintenance>($"SELECT body FROM maintenance WHERE body ->> 'pmu' = {pmu} ORDER BY id");

    /// <summary>That of any circuit of a line.</summary>
    public static List<Maintenance> MaintenanceOf(this Sql sql, Circuit line) =>
        sql.Records<Maintenance>(
            $"""
            SELECT body FROM maintenance WHERE body ->> '$.circuit.from' = {line.From} AND body ->> '$.circuit.to' = {line.To} ORDER BY id
            """
        );

    public static long NextMaintenanceId(this Sql sql) => (sql.Number($"SELECT max(id) FROM maintenance") ?? 0) + 1;

    public static Maintenance Save(this Sql sql, Maintenance work)
    {
        sql.Run($"INSERT OR REPLACE INTO maintenance VALUES ({work.Id}, {work.State}, {Json.Write(work)})");
        return work;
    }
}
