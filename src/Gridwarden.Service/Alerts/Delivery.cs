using System.Diagnostics;
using System.Globalization;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Alerts;

/// <summary>How alerts to one destination are going.</summary>
/// <param name="Name">The destination.</param>
/// <param name="Waiting">How many alerts it is owed.</param>
/// <param name="Fault">What is wrong, if anything.</param>
public sealed record DestinationStatus(string Name, long Waiting, string? Fault)
{
    /// <summary>How many it has refused, which wait for an operator.</summary>
    public long SetAside { get; init; }

    /// <summary>Whether an alert has waited for over a minute.</summary>
    public bool HasBacklog { get; init; }
}

/// <summary>
/// Sends the audit log to one destination, in order and at least once. An alert that keeps failing is retried for as long
/// as the receiver takes no other. If it does take a later one, that alert is to blame, and is set aside.
/// </summary>
internal sealed class Delivery(IDestination destination, Store store, TimeProvider clock, ILogger log)
{
    private const int MostAtOnce = 100;

    // How often an alert fails before a later one is tried: soon if it was refused, and late if the receiver seems to be away.
    private const int TriesIfRefused = 3,
        TriesIfAway = 10;

    /// <summary>One failure may be a receiver's restart. This many in a row are a fault.</summary>
    private const int TriesBeforeFault = 2;

    private static readonly TimeSpan Idle = TimeSpan.FromMilliseconds(200),
        Timeout = TimeSpan.FromSeconds(30),
        LongestWait = TimeSpan.FromSeconds(30),
        Backlog = TimeSpan.FromMinutes(1);

    private readonly HashSet<long> takenAhead = [];
    private long delivered;
    private int failures;
    private volatile string? fault;

    public string Name => destination.Name;

    public DestinationStatus Status(Sql sql)
    {
        var last = LastDelivered(sql);
        var (waiting, setAside) = (sql.AuditLength() - last, sql.CountRefused(Name));
        var hasBacklog =
            sql.AuditAfter(last, 1) is [var oldest]
            && DateTimeOffset.TryParse(oldest.Time, CultureInfo.InvariantCulture, out var time)
            && clock.GetUtcNow() - time > Backlog;
        var cause = fault
            ?? (hasBacklog ? "Alerts have waited for over a minute." : null)
            ?? (setAside > 0 ? $"It has refused {Words.Count((int)setAside, "alert")}." : null);
        return new(Name, waiting, cause) { SetAside = setAside, HasBacklog = hasBacklog };
    }

    public async Task RunAsync(CancellationToken stopping)
    {
        delivered = store.Read(LastDelivered);
        while (true)
        {
            try
            {
                await SendAgainAsync(stopping);
                var hasSent = await SendOwedAsync(stopping);
                (fault, failures) = (null, 0);
                await Task.Delay(hasSent ? TimeSpan.Zero : Idle, stopping);
            }
            catch (Exception error) when (!stopping.IsCancellationRequested)
            {
                log.Undelivered(Name, CauseOf(error));
                fault = ++failures >= TriesBeforeFault ? CauseOf(error) : fault;
                var backOff = TimeSpan.FromSeconds(Math.Min(LongestWait.TotalSeconds, Idle.TotalSeconds * Math.Pow(2, failures - 1)));
                await WaitAsync(backOff, untilNews: error is AlertRefusedException, stopping);
            }
        }
    }

    /// <summary>The framework's own message is often only that some other exception has the cause.</summary>
    private static string CauseOf(Exception error) =>
        error is OperationCanceledException ? $"There was no answer within {Timeout.TotalSeconds} s." : error.GetBaseException().Message;

    private long LastDelivered(Sql sql) => sql.Number($"SELECT delivered FROM outbox WHERE destination = {Name}") ?? 0;

    /// <returns>Whether any were owed.</returns>
    private async Task<bool> SendOwedAsync(CancellationToken stopping)
    {
        var owed = store.Read(sql => sql.AuditAfter(delivered, MostAtOnce));
        foreach (var (index, entry) in owed.Index())
        {
            var refusal = takenAhead.Remove(entry.Sequence) ? null : await SendOrBlameAsync(entry, owed[(index + 1)..], stopping);
            if (refusal is not null)
            {
                log.SetAside(Name, entry.Sequence, refusal);
                store.Write(sql => sql.SetAside(Name, entry.Sequence, refusal));
            }

            // What was sent is remembered here too, so that a failing store does not make it go out again and again.
            (delivered, failures, fault) = (entry.Sequence, 0, null);
            store.Write(sql => sql.Run($"UPDATE outbox SET delivered = {entry.Sequence} WHERE destination = {Name}"), needsRoom: false);
        }

        return owed.Count > 0;
    }

    /// <returns>Null once the alert is taken, or why it is to be set aside. Any other failure is thrown.</returns>
    private async Task<string?> SendOrBlameAsync(AuditEntry entry, List<AuditEntry> later, CancellationToken stopping)
    {
        var failure = await TrySendAsync(entry, stopping);
        if (failure is null or AlertRefusedException { IsFinal: true })
        {
            return failure?.Message;
        }

        if (failures + 1 < (failure is AlertRefusedException ? TriesIfRefused : TriesIfAway) || later.Count == 0)
        {
            throw failure;
        }

        if (failure is AlertRefusedException && takenAhead.Count > 0)
        {
            return failure.Message;
        }

        // Each failure tries another of the later alerts, since the next may be as bad.
        var probe = later[(failures + 1 - TriesIfRefused) % later.Count];
        if (await TrySendAsync(probe, stopping) is not null)
        {
            throw failure;
        }

        // The receiver may only just have come back.
        takenAhead.Add(probe.Sequence);
        return await TrySendAsync(entry, stopping) is { } again ? CauseOf(again) : null;
    }

    /// <summary>Each that an operator has asked for gets one try.</summary>
    private async Task SendAgainAsync(CancellationToken stopping)
    {
        foreach (var alert in store.Read(sql => sql.RefusedAlertsOf(Name, RefusalState.Due)))
        {
            var failure = await TrySendAsync(store.Read(sql => sql.AuditAfter(alert.Sequence - 1, 1))[0], stopping);
            store.Write(sql =>
                failure is null ? sql.Mark(alert, RefusalState.Delivered) : sql.SetAside(Name, alert.Sequence, CauseOf(failure))
            );
        }
    }

    private async Task<Exception?> TrySendAsync(AuditEntry entry, CancellationToken stopping)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(stopping);
        patience.CancelAfter(Timeout);
        try
        {
            await destination.SendAsync(new Alert(entry, store.IsStored(entry.Sequence)), patience.Token);
            return null;
        }
        catch (Exception error) when (!stopping.IsCancellationRequested)
        {
            return error;
        }
    }

    /// <summary>A new alert should not wait out the back-off of one that is being refused.</summary>
    private async Task WaitAsync(TimeSpan longest, bool untilNews, CancellationToken stopping)
    {
        var (start, known) = (Stopwatch.GetTimestamp(), untilNews ? AuditLength() : null);
        do
        {
            await Task.Delay(Idle, stopping);
        } while (Stopwatch.GetElapsedTime(start) < longest && !(untilNews && AuditLength() != known));
    }

    private long? AuditLength()
    {
        try
        {
            return store.Read(sql => sql.AuditLength());
        }
        catch (Microsoft.Data.Sqlite.SqliteException)
        {
            return null;
        }
    }
}
