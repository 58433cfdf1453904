using Gridwarden.Service.Alerts;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Alarms;

/// <summary>Runs the outbox, and raises an alarm when a destination falls behind.</summary>
internal sealed class DeliveryMonitor(Outbox outbox, Store store, TimeProvider clock, ILogger<DeliveryMonitor> log)
    : RecurringJob("alerts", TimeSpan.FromSeconds(1), log)
{
    public override string? Fault =>
        base.Fault ?? (store.Read(outbox.Status).Find(to => to.Fault is not null) is { } stuck ? $"{stuck.Name}: {stuck.Fault}" : null);

    /// <summary>The alarm goes to the other destinations and the console, so that one deaf receiver does not go unnoticed.</summary>
    public override Task RunOnceAsync(CancellationToken cancellation)
    {
        var all = store.Read(outbox.Status);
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
        Task.WhenAll(base.ExecuteAsync(stoppingToken), outbox.DeliverAsync(stoppingToken));
}
