using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Response;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Incidents;

/// <summary>The site as it is at one moment. All advice, and all that the console says of the fleet, is derived from this.</summary>
/// <param name="Site">The baseline and the tables in force.</param>
/// <param name="Branches">How the true grid differs from that baseline.</param>
/// <param name="Unavailable">The PMUs that are under maintenance or give no usable data, though nobody has disconnected them.</param>
/// <param name="Incidents">Those that are open or approved, the oldest first. Only the last can be open.</param>
internal sealed record CurrentState(
    Deployment Site,
    BranchStatus Branches,
    ImmutableArray<string> Unavailable,
    ImmutableList<IncidentRecord> Incidents
)
{
    /// <summary>What is under way. Its branches are among the outages, and its PMUs among the unavailable.</summary>
    public ImmutableArray<Maintenance> Maintenance { get; init; } = [];

    /// <summary>The unavailable PMUs that an operator has marked out.</summary>
    public string[] MaintainedPmus => [.. Unavailable.Intersect(Maintenance.Select(work => work.Pmu).OfType<string>())];

    public SwitchedGrid Switched => Site.Under(Branches.Key, Branches.Apply);

    /// <summary>The true grid.</summary>
    public Grid Grid => Switched.Grid;

    /// <summary>It answers for the true grid.</summary>
    public Responder Responder => Switched.Responder;

    public IncidentRecord? Open => Incidents.Find(incident => incident.State == IncidentState.Open);

    /// <summary>The PMUs that are out.</summary>
    public List<string> Disconnected => [.. Incidents.SelectMany(incident => incident.Out).Distinct()];

    public HashSet<string> Compromised => [.. Incidents.SelectMany(incident => incident.Compromised)];

    /// <summary>The buses in doubt.</summary>
    public ImmutableArray<int> Unobserved => Grid.NumbersOf(CoverageWithout(Disconnected).InDoubt);

    /// <summary>The same as long as only the incidents change.</summary>
    public string SurroundingsKey => Json.Write(new { Site.Id, Site.Fingerprint, Branches.Key, Unavailable });

    public static CurrentState Read(Sql sql, DetectorRegistry detectors, DateTimeOffset now) =>
        ReadSurroundings(sql, detectors, now) with
        {
            Incidents = [.. sql.LiveIncidents()],
        };

    /// <summary>All but the incidents, which are slow to read.</summary>
    public static CurrentState ReadSurroundings(Sql sql, DetectorRegistry detectors, DateTimeOffset now) =>
        ReadSurroundings(sql, detectors.Active, detectors.BaselineOf, now);

    /// <summary>The same for a deployment that need not be in force.</summary>
    public static CurrentState ReadSurroundings(Sql sql, Deployment site, Func<long, Grid> baselineOf, DateTimeOffset now)
    {
        ImmutableArray<Maintenance> underWay = [.. sql.LiveMaintenance().Where(work => work.StateAt(now) == MaintenanceState.Active)];
        var branches = sql.StatusAt(now, site, baselineOf, underWay.Select(work => work.Circuit).OfType<Circuit>());
        var unavailable = sql.Unavailable().Union(underWay.Select(work => work.Pmu).OfType<string>()).Order(StringComparer.Ordinal);
        return new(site, branches, [.. unavailable.Where(site.Responder.Network.Has)], []) { Maintenance = underWay };
    }

    /// <summary>What the available PMUs observe on the true grid, without some of them.</summary>
    public Coverage CoverageWithout(IEnumerable<string> pmus) => Responder.CoverageWithout(pmus.Concat(Unavailable));

    /// <summary>With an incident added or replaced, or without it if it has ended.</summary>
    public CurrentState With(IncidentRecord incident)
    {
        var others = Incidents.RemoveAll(other => other.Id == incident.Id);
        return this with { Incidents = incident.IsLive ? [.. others.Add(incident).OrderBy(other => other.Id)] : others };
    }

    /// <summary>The largest threat that a live incident's advice leaves a PMU with, if it is kept.</summary>
    public double ThreatOf(string pmu) =>
        Incidents.Select(incident => incident.Response.Threats.GetValueOrDefault(pmu)).DefaultIfEmpty().Max();
}
