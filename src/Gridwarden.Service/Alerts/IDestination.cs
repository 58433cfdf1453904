using Gridwarden.Service.Audit;

namespace Gridwarden.Service.Alerts;

/// <summary>An entry of the audit log on its way out.</summary>
/// <param name="Entry">The entry.</param>
/// <param name="IsStored">False if the disk is full, so that this alert may be the only record of it.</param>
internal sealed record Alert(AuditEntry Entry, bool IsStored = true)
{
    public string Summary => IsStored ? Entry.Summary : $"NOT STORED: {Entry.Summary}";
}

/// <summary>Somewhere that gets every entry of the audit log.</summary>
internal interface IDestination
{
    /// <summary>The same from run to run, and free of secrets.</summary>
    string Name { get; }

    /// <summary>Returns only once the receiver has the alert, as far as its protocol can tell.</summary>
    /// <exception cref="AlertRefusedException">The receiver was reached, and did not take it.</exception>
    Task SendAsync(Alert alert, CancellationToken cancellation);
}

/// <summary>A receiver has turned an alert down.</summary>
/// <param name="message">How.</param>
/// <param name="isFinal">Whether it says that the alert itself is at fault. Otherwise it may be refusing all of them.</param>
internal sealed class AlertRefusedException(string message, bool isFinal = false) : Exception(message)
{
    public bool IsFinal => isFinal;
}

/// <summary>The service's own log gets each entry too, with its hash: a copy outside the database.</summary>
internal sealed class LogLines(ILogger log) : IDestination
{
    public string Name => "log";

    public Task SendAsync(Alert alert, CancellationToken cancellation)
    {
        log.Recorded(alert.Entry.Action, alert.Entry.Actor, alert.Summary, alert.Entry.Sequence, alert.Entry.Hash);
        return Task.CompletedTask;
    }
}
