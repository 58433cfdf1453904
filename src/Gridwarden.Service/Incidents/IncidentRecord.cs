using System.Text.Json.Serialization;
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

public sealed record CompromiseReport(DateTimeOffset Time, string Actor, ImmutableArray<string> Pmus)
{
    /// <summary>What the PMUs' own data showed, if that is where it came from.</summary>
    public string? Evidence { get; init; }

    /// <summary>The id of that event in the PMUs' data.</summary>
    public long? Event { get; init; }

    /// <summary>The PMUs that it named and the incident had already. They stay compromised if the earlier report is withdrawn.</summary>
    public ImmutableArray<string> AlsoNamed { get; init; } = [];
}

/// <summary>A PMU that came back when an incident ended, and its threat from the incidents that went on.</summary>
public sealed record RestoredPmu(string Pmu, double Threat);

/// <summary>An attack and its response. The revision goes up at each approval, and whenever the advice changes.</summary>
public sealed record IncidentRecord(
    long Id,
    IncidentState State,
    int Revision,
    ImmutableArray<CompromiseReport> Reports,
    Recommendation Response
)
{
    public ImmutableArray<Remark> Remarks { get; init; } = [];

    public ImmutableArray<DecisionTaken> DecisionsTaken { get; init; } = [];

    public ImmutableArray<RepeatedReport> Repeats { get; init; } = [];

    /// <summary>The PMUs of the response that was last approved. The response itself may have changed since.</summary>
    public ImmutableArray<string> InForce { get; init; } = [];

    /// <summary>The PMUs of its response that stayed out when the incident that had disconnected them let them go.</summary>
    public ImmutableArray<string> KeptOut { get; init; } = [];

    /// <summary>What an operator approved in place of the advice, if anything. The response then follows that.</summary>
    public OperatorChoice? Choice { get; init; }

    /// <summary>The revision that was first approved, if any was.</summary>
    public int? FirstApproved { get; init; }

    public ImmutableArray<RestoredPmu> Restored { get; init; } = [];

    /// <summary>The ids that were reported and that the site's table lacks. The response does not allow for them.</summary>
    public ImmutableArray<string> UnknownPmus { get; init; } = [];

    /// <summary>False while the disk is full and its latest change is held in memory only.</summary>
    public bool Stored { get; init; } = true;

    /// <summary>Whether it is open, or is approved and its response has changed since.</summary>
    public bool NeedsDecision => State == IncidentState.Open || (State == IncidentState.Approved && Response.ChangesAnything);

    [JsonIgnore]
    public IEnumerable<string> Compromised => Reports.SelectMany(report => report.Pmus);

    [JsonIgnore]
    public bool IsLive => State is IncidentState.Open or IncidentState.Approved;

    /// <summary>The PMUs that are out on its account.</summary>
    [JsonIgnore]
    public IEnumerable<string> Out => InForce.Union(KeptOut);

    [JsonIgnore]
    public string Subject => $"incidents/{Id}";

    /// <summary>Its reports, and those that repeated them.</summary>
    internal IEnumerable<CompromiseReport> AllReports => Reports.Concat(Repeats.Select(repeat => repeat.Report));

    /// <summary>One that has yet to get its first report.</summary>
    internal static IncidentRecord Blank(long id) => new(id, IncidentState.Open, 0, [], Recommendation.None);

    /// <summary>A PMU that another incident has is recorded here too, since that one may turn out to be a false alarm.</summary>
    internal IncidentRecord With(CompromiseReport report)
    {
        var news = report with { Pmus = [.. report.Pmus.Except(Compromised)], AlsoNamed = [.. report.Pmus.Intersect(Compromised)] };
        return news.Pmus.IsEmpty ? this : this with { Revision = Revision + 1, Reports = Reports.Add(news) };
    }
}

internal static class IncidentRecords
{
    public static string InWords(this IncidentState state) => state == IncidentState.FalseAlarm ? "a false alarm" : state.Word();

    /// <summary>The end of the route that leads to a state.</summary>
    public static string Verb(this IncidentState state) =>
        state switch
        {
            IncidentState.Approved => "approve",
            IncidentState.Resolved => "resolve",
            _ => "false-alarm",
        };

    public static IncidentRecord Live(this CurrentState state, long id) => state.Incidents.Single(incident => incident.Id == id);

    /// <summary>Marks an incident whose latest change the disk has not taken.</summary>
    public static IncidentRecord Marked(this Store store, IncidentRecord incident) =>
        store.Held is null ? incident : incident with { Stored = store.IsStored(store.Read(sql => sql.LastEntryOf(incident.Subject))) };

    public static long NextIncidentId(this Sql sql) => (sql.Number($"SELECT max(id) FROM incidents") ?? 0) + 1;

    public static IncidentRecord FindIncident(this Sql sql, long id) =>
        sql.Records<IncidentRecord>($"SELECT body FROM incidents WHERE id = {id}").SingleOrDefault()
        ?? throw RefusalException.Missing($"incident {id}");

    public static List<IncidentRecord> IncidentsBefore(this Sql sql, long id, int most) =>
        sql.Records<IncidentRecord>($"SELECT body FROM incidents WHERE id < {id} ORDER BY id DESC LIMIT {most}");

    /// <summary>Those that are open or approved, the oldest first.</summary>
    public static List<IncidentRecord> LiveIncidents(this Sql sql) =>
        sql.Records<IncidentRecord>(
            $"SELECT body FROM incidents WHERE state IN ({IncidentState.Open}, {IncidentState.Approved}) ORDER BY id"
        );

    public static IncidentRecord Save(this Sql sql, IncidentRecord incident)
    {
        sql.Run($"INSERT OR REPLACE INTO incidents VALUES ({incident.Id}, {incident.State}, {Json.Write(incident)})");
        return incident;
    }
}
