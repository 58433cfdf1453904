using System.Collections.Concurrent;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Alerts;

/// <summary>Somewhere that gets every entry of the audit log.</summary>
internal interface IDestination
{
    /// <summary>The same from run to run, and free of secrets.</summary>
    string Name { get; }

    /// <summary>Returns only once the receiver has the entry, as far as its protocol can tell.</summary>
    Task SendAsync(AuditEntry entry, CancellationToken cancellation);
}

public sealed record DestinationStatus(string Name, long Waiting, string? Fault);

/// <summary>
/// Sends the audit log to each destination, in order and at least once. An entry is owed from the moment that it is
/// committed, and is retried for as long as it takes.
/// </summary>
internal sealed class Outbox : BackgroundService
{
    private static readonly TimeSpan Idle = TimeSpan.FromMilliseconds(200),
        Timeout = TimeSpan.FromSeconds(10),
        LongestWait = TimeSpan.FromSeconds(30);

    private readonly Store store;
    private readonly IDestination[] destinations;
    private readonly ILogger log;
    private readonly ConcurrentDictionary<string, string?> faults = [];

    /// <summary>A new destination starts from now, and is not sent the past.</summary>
    public Outbox(Store store, SiteSettings settings, ILogger<Outbox> log)
    {
        (this.store, this.log) = (store, log);
        IDestination[] named =
        [
            .. settings.Syslog.Select(url => new Syslog(url, settings.Name)),
            .. settings.Webhooks.Select(hook => new Webhook(hook, settings)),
        ];
        destinations = [new LogLines(log), .. named.DistinctBy(destination => destination.Name)];
        store.Write(sql =>
            destinations.Sum(destination => sql.Run($"INSERT OR IGNORE INTO outbox VALUES ({destination.Name}, {sql.AuditLength()})"))
        );
    }

    public List<DestinationStatus> Status(Sql sql) =>
        [
            .. destinations
                .Where(destination => destination is not LogLines)
                .Select(destination => new DestinationStatus(
                    destination.Name,
                    sql.AuditLength() - Delivered(sql, destination),
                    faults.GetValueOrDefault(destination.Name)
                )),
        ];

    protected override Task ExecuteAsync(CancellationToken stoppingToken) =>
        Task.WhenAll(destinations.Select(destination => Task.Run(() => ServeAsync(destination, stoppingToken), stoppingToken)));

    private static long Delivered(Sql sql, IDestination destination) =>
        sql.Number($"SELECT delivered FROM outbox WHERE destination = {destination.Name}") ?? 0;

    private async Task ServeAsync(IDestination destination, CancellationToken stopping)
    {
        // What was sent is remembered here too, so that a full disk does not make it go out again and again.
        var sent = store.Read(sql => Delivered(sql, destination));
        for (var wait = TimeSpan.Zero; ; await Task.Delay(wait, stopping))
        {
            try
            {
                var owed = store.Read(sql => sql.AuditAfter(sent, 20));
                foreach (var entry in owed)
                {
                    using var patience = CancellationTokenSource.CreateLinkedTokenSource(stopping);
                    patience.CancelAfter(Timeout);
                    await destination.SendAsync(entry, patience.Token);
                    sent = entry.Sequence;
                    store.Write(
                        sql => sql.Run($"UPDATE outbox SET delivered = {sent} WHERE destination = {destination.Name}"),
                        needsRoom: false
                    );
                }

                (faults[destination.Name], wait) = (null, owed.Count == 0 ? Idle : TimeSpan.Zero);
            }
            catch (Exception error) when (!stopping.IsCancellationRequested)
            {
                var cause = error is OperationCanceledException ? $"There was no answer within {Timeout.TotalSeconds} s." : error.Message;
                log.Undelivered(destination.Name, cause);
                (faults[destination.Name], wait) = (cause, TimeSpan.FromTicks(Math.Min(LongestWait.Ticks, (2 * wait + Idle).Ticks)));
            }
        }
    }

    /// <summary>The service's own log gets each entry too, with its hash: a copy outside the database.</summary>
    private sealed class LogLines(ILogger log) : IDestination
    {
        public string Name => "log";

        public Task SendAsync(AuditEntry entry, CancellationToken cancellation)
        {
            log.Recorded(entry.Action, entry.Actor, entry.Summary, entry.Sequence, entry.Hash);
            return Task.CompletedTask;
        }
    }
}
