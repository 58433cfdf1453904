using Gridwarden.Response;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Web;
using Gridwarden.Views.Reports;

namespace Gridwarden.Service.Incidents;

public sealed record IncidentModel(IncidentRecord Incident, Scene Scene, List<AuditEntry> History)
{
    /// <summary>Null once the incident has ended, and until the curve is known.</summary>
    public TradeOff? TradeOff { get; init; }

    public bool AwaitsTradeOff { get; init; }

    /// <summary>What the reader is trying out, if it is not the incident's own response.</summary>
    public Preview? Preview { get; init; }

    /// <summary>What the reader asked for and cannot have.</summary>
    public IReadOnlyList<string> Problems { get; init; } = [];

    public Recommendation Shown => Preview?.Response ?? Incident.Response;

    public ResponseDraft Draft => Preview?.Draft ?? ResponseDraft.None;

    internal ResponseReport ReportFor(Visit visit) =>
        new(Scene.Grid, Scene.Pmus, Shown.ToResponse())
        {
            AlreadyOut = Shown.AlreadyDisconnected,
            HasOtherCauses = !Shown.Outages.IsEmpty || !Shown.Unavailable.IsEmpty || visit.Site!.LiveIncidents.Count > 1,
            IsChosen = Preview is not null || Incident.Choice is not null,
        };
}
