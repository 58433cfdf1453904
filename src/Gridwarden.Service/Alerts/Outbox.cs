using Gridwarden.Service.Alarms;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Alerts;

/// <summary>Owes each destination every audit entry once it is written, and raises an alarm when one falls behind.</summary>
internal sealed class Outbox : RecurringJob
{
    private readonly Store store;
    private readonly TimeProvider clock;
    private readonly Delivery ownLog;
    private readonly Delivery[] deliveries;

    /// <summary>A new destination starts from now, and is not sent the past.</summary>
    public Outbox(Store store, SiteSettings settings, TimeProvider clock, ILogger<Outbox> log)
        : base("alerts", TimeSpan.FromSeconds(1), log)
    {
        (this.store, this.clock, ownLog) = (store, clock, new(new LogLines(log), store, clock, log));
        IDestination[] named =
        [
            .. settings.Syslog.Select(url => new Syslog(url, settings)),
            .. settings.Webhooks.Select(hook => new Webhook(hook, settings)),
        ];
        deliveries = [.. named.DistinctBy(destination => destination.Name).Select(to => new Delivery(to, store, clock, log))];
        store.Write(sql =>
            deliveries.Append(ownLog).Sum(to => sql.Run($"INSERT OR IGNORE INTO outbox VALUES ({to.Name}, {sql.AuditLength()})"))
        );
    }

    public override string? Fault =>
        base.Fault ?? (store.Read(Status).Find(to => to.Fault is not null) is { } stuck ? $"{stuck.Name}: {stuck.Fault}" : null);

    public List<DestinationStatus> Status(Sql sql) => [.. deliveries.Select(delivery => delivery.Status(sql))];

    /// <summary>The alarm goes to the other destinations and the console, so that one deaf receiver does not go unnoticed.</summary>
    public override Task RunOnceAsync(CancellationToken cancellation)
    {
        var all = store.Read(Status);
        ImmutableArray<string> troubles =
        [
            .. all.Where(to => to.HasBacklog).Select(to => $"Alerts to {to.Name} have waited for over a minute."),
            .. all.Where(to => to.SetAside > 0).Select(to => $"Alerts that {to.Name} refused are set aside, and can be sent again."),
        ];
        var condition = troubles.IsEmpty ? null : new Condition(string.Join(' ', troubles), troubles);
        store.Write(sql => sql.Track(AlarmKind.Undelivered, condition, clock.GetUtcNow()));
        return Task.CompletedTask;
    }

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        Task.WhenAll([
            base.ExecuteAsync(stoppingToken),
            .. deliveries.Append(ownLog).Select(delivery => Task.Run(() => delivery.RunAsync(stoppingToken), stoppingToken)),
        ]);
}
