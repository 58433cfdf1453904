using Gridwarden.Service.Outages;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Streams;

namespace Gridwarden.Service.Hosting;

/// <summary>Forgets old periods, but not those of a live alarm. Alarms, incidents and the audit log are kept for good.</summary>
internal sealed class Retention(Store store, SiteSettings settings, TimeProvider clock, ILogger<Retention> log)
    : RecurringJob("retention", TimeSpan.FromMinutes(10), log)
{
    private const int RowsAtATime = 200;

    public override async Task RunOnceAsync(CancellationToken cancellation)
    {
        if (store.Held is not null)
        {
            return;
        }

        var cutoff = clock.GetUtcNow().AddDays(-settings.RetentionDays);
        store.Write(sql => sql.ForgetOldStatus(clock.GetUtcNow()) + sql.ForgetEvents(cutoff) + sql.ForgetSpells(cutoff));
        while (store.Write(sql => sql.ForgetPeriods(cutoff, RowsAtATime)) == RowsAtATime)
        {
            // Other writes get their turn.
            await Task.Delay(20, cancellation);
        }

        if (settings.Inbox is not null)
        {
            Inbox.Forget(settings, cutoff);
        }
    }
}
