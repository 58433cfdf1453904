using Gridwarden.Grids;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Watching;
using Gridwarden.Views;
using Gridwarden.Views.Diagrams;

namespace Gridwarden.Service.Pages;

/// <summary>A grid and its PMUs, as pages draw them.</summary>
public sealed record Scene(Grid Grid, GridMap Map, ImmutableArray<Observability.Pmu> Pmus)
{
    internal static Scene Of(Deployment site) => new(site.Grid, site.Map, site.Pmus);
}

/// <summary>In the demo, <c>IsDemoTampered</c> says what its buttons have done. Elsewhere it is null.</summary>
public sealed record StatusModel(Scene Scene, Figure? Scores, bool? IsDemoTampered);

public sealed record AlarmModel(Alarm Alarm, Figure? Diagram, Figure? Scores, List<AuditEntry> History);

public sealed record IncidentModel(IncidentRecord Incident, Scene Scene, List<AuditEntry> History);

public sealed record DetectorModel(DetectorReview Review, TextTable Changes, List<AuditEntry> History);
