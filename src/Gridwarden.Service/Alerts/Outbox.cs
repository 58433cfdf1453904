using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Alerts;

/// <summary>Owes each destination every audit entry once it is written.</summary>
internal sealed class Outbox
{
    private readonly Delivery ownLog;
    private readonly Delivery[] deliveries;

    /// <summary>A new destination starts from now, and is not sent the past.</summary>
    public Outbox(Store store, SiteSettings settings, TimeProvider clock, ILogger<Outbox> log)
    {
        IDestination[] named =
        [
            .. settings.Syslog.Select(url => new Syslog(url, settings)),
            .. settings.Webhooks.Select(hook => new Webhook(hook, settings)),
        ];
        ownLog = new(new LogLines(log), store, clock, log);
        deliveries = [.. named.DistinctBy(destination => destination.Name).Select(to => new Delivery(to, store, clock, log))];
        store.Write(sql =>
            deliveries.Append(ownLog).Sum(to => sql.Run($"INSERT OR IGNORE INTO outbox VALUES ({to.Name}, {sql.AuditLength()})"))
        );
    }

    public List<DestinationStatus> Status(Sql sql) => [.. deliveries.Select(delivery => delivery.Status(sql))];

    /// <summary>Each destination is served on its own, so a slow one holds up no other.</summary>
    public Task DeliverAsync(CancellationToken stopping) =>
        Task.WhenAll(deliveries.Append(ownLog).Select(delivery => Task.Run(() => delivery.RunAsync(stopping), stopping)));
}
