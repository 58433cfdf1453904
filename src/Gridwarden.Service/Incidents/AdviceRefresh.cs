using Gridwarden.Service.Detectors;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Fleet;

/// <summary>Follows the clock, since no request announces that maintenance, or an outage sent ahead, has begun or ended.</summary>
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
