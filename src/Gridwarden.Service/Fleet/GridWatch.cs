using Gridwarden.Service.Hosting;
using Gridwarden.Service.Incidents;

namespace Gridwarden.Service.Fleet;

/// <summary>An outage that was sent ahead takes effect with no request to announce it, so the advice follows the clock too.</summary>
internal sealed class GridWatch(IncidentDesk incidents, ILogger<GridWatch> log) : RecurringJob("advice", TimeSpan.FromSeconds(1), log)
{
    public override Task RunOnceAsync(CancellationToken cancellation)
    {
        incidents.FollowGrid();
        return Task.CompletedTask;
    }
}
