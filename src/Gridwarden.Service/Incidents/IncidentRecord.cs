using System.Text.Json.Serialization;
using Gridwarden.Input;
using Gridwarden.Response;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;
using Gridwarden.Views;

namespace Gridwarden.Service.Incidents;

public enum IncidentState
{
    /// <summary>It waits for a decision.</summary>
    Open,

    /// <summary>Its PMUs count as disconnected.</summary>
    Approved,

    FalseAlarm,

    /// <summary>Its PMUs are clean and back in service.</summary>
    Resolved,
}

public sealed record CompromiseReport(DateTimeOffset Time, string Actor, ImmutableArray<string> Pmus);

/// <summary>A response as it was given. The keys are those of the command <c>respond</c>; the threats are those of the PMUs kept.</summary>
public sealed record Recommendation(
    ImmutableArray<string> Disconnect,
    ImmutableArray<string> AlreadyDisconnected,
    ImmutableArray<Decision> Decisions,
    double MaxThreat,
    double MaxThreatWithoutResponse,
    int UnobservedCount,
    ImmutableArray<int> Unobserved,
    bool Optimal,
    double Gap,
    IReadOnlyDictionary<string, double> Threats
)
{
    internal static Recommendation Of(AttackResponse response, Incident incident, IEnumerable<(string, double)> threats) =>
        new(
            response.Disconnect,
            [.. incident.Disconnected],
            response.Decisions,
            response.MaxThreat,
            response.MaxThreatWithoutResponse,
            response.UnobservedCount,
            response.Unobserved,
            response.IsOptimal,
            response.Gap,
            threats.ToDictionary()
        );

    internal AttackResponse ToResponse(IEnumerable<string> compromised) =>
        new()
        {
            Compromised = [.. compromised],
            Disconnect = Disconnect,
            Decisions = Decisions,
            MaxThreat = MaxThreat,
            MaxThreatWithoutResponse = MaxThreatWithoutResponse,
            UnobservedCount = UnobservedCount,
            Unobserved = Unobserved,
            IsOptimal = Optimal,
            Gap = Gap,
        };

    /// <summary>Whether an operator would do or expect anything else.</summary>
    internal bool DiffersFrom(Recommendation other) =>
        !Disconnect.SequenceEqual(other.Disconnect)
        || !AlreadyDisconnected.SequenceEqual(other.AlreadyDisconnected)
        || !Unobserved.SequenceEqual(other.Unobserved);

    internal string Advice() =>
        Disconnect.IsEmpty
            ? "No PMU of the site's table needs to go."
            : $"Disconnect {Words.Named("PMU", Disconnect, most: 50)}.{(UnobservedCount == 0 ? "" : $" That leaves {Words.Named("bus", Unobserved)} in doubt.")}";
}

/// <summary>An attack and its response. The revision counts the times that the response was worked out.</summary>
public sealed record IncidentRecord(
    long Id,
    IncidentState State,
    int Revision,
    ImmutableArray<CompromiseReport> Reports,
    Recommendation Response
)
{
    public ImmutableArray<Remark> Remarks { get; init; } = [];

    /// <summary>Those of its compromised PMUs that stayed out when the incident that had disconnected them ended.</summary>
    public ImmutableArray<string> KeptOut { get; init; } = [];

    [JsonIgnore]
    public IEnumerable<string> Compromised => Reports.SelectMany(report => report.Pmus);
}

internal static class IncidentRecords
{
    public static string InWords(this IncidentState state) => state == IncidentState.FalseAlarm ? "a false alarm" : state.Word();

    public static List<string> Disconnected(this IEnumerable<IncidentRecord> incidents) =>
        [
            .. incidents
                .SelectMany(incident => incident.State == IncidentState.Approved ? incident.Response.Disconnect : incident.KeptOut)
                .Distinct(),
        ];

    public static long NextIncidentId(this Sql sql) => (sql.Number($"SELECT max(id) FROM incidents") ?? 0) + 1;

    public static IncidentRecord FindIncident(this Sql sql, long id) =>
        sql.Records<IncidentRecord>($"SELECT body FROM incidents WHERE id = {id}").SingleOrDefault()
        ?? throw RefusalException.Missing($"incident {id}");

    public static List<IncidentRecord> IncidentsBefore(this Sql sql, long id, int most) =>
        sql.Records<IncidentRecord>($"SELECT body FROM incidents WHERE id < {id} ORDER BY id DESC LIMIT {most}");

    /// <summary>Those that are open or approved, the newest first.</summary>
    public static List<IncidentRecord> LiveIncidents(this Sql sql) =>
        sql.Records<IncidentRecord>(
            $"SELECT body FROM incidents WHERE state IN ({IncidentState.Open}, {IncidentState.Approved}) ORDER BY id DESC"
        );

    public static IncidentRecord Save(this Sql sql, IncidentRecord incident)
    {
        sql.Run($"INSERT OR REPLACE INTO incidents VALUES ({incident.Id}, {incident.State}, {Json.Write(incident)})");
        return incident;
    }
}
