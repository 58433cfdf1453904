using Gridwarden.Service.Detectors;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Fleet;

/// <summary>Outages that were sent ahead, and maintenance, begin and end with no request to announce it. So this follows the clock.</summary>
internal sealed class GridWatch(
    IncidentDesk incidents,
    MaintenanceDesk maintenance,
    DetectorRegistry detectors,
    Store store,
    TimeProvider clock,
    ILogger<GridWatch> log
) : RecurringJob("advice", TimeSpan.FromSeconds(1), log)
{
    public override Task RunOnceAsync(CancellationToken cancellation)
    {
        maintenance.FollowClock();
        incidents.FollowGrid();

        var now = clock.GetUtcNow();
        store.FollowSpells(store.Read(sql => CurrentState.ReadSurroundings(sql, detectors, now)), now);
        return Task.CompletedTask;
    }
}
