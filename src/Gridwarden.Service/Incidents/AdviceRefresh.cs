using Gridwarden.Service.Detectors;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Incidents;

/// <summary>
/// Keeps the advice up with what no request tells of: maintenance and planned outages that begin or end, and what the PMUs' data
/// shows. It also searches again where a lie had to be answered at once.
/// </summary>
internal sealed class AdviceRefresh(
    IncidentService incidents,
    MaintenanceService maintenance,
    DetectorRegistry detectors,
    Store store,
    TimeProvider clock,
    ILogger<AdviceRefresh> log
) : RecurringJob("advice", TimeSpan.FromSeconds(1), log)
{
    public override Task RunOnceAsync(CancellationToken cancellation)
    {
        maintenance.FollowClock();
        incidents.FollowGrid();

        var now = clock.GetUtcNow();
        var state = store.Read(sql => CurrentState.ReadSurroundings(sql, detectors, now));
        store.FollowSpells(state.Site.Grid, state.Branches, now);
        incidents.Refine();
        return Task.CompletedTask;
    }
}
