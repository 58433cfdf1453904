namespace Gridwarden.Service.Common;

/// <summary>Every line that the service logs. They are written as JSON, so a name cannot forge one.</summary>
internal static partial class Log
{
    [LoggerMessage(LogLevel.Information, "Audit entry {Sequence}, {Action} by {Actor}: {Summary} Hash {Hash}")]
    public static partial void Recorded(this ILogger log, string action, string actor, string summary, long sequence, string hash);

    [LoggerMessage(LogLevel.Information, "{Actor} signed in from {Address}")]
    public static partial void SignedIn(this ILogger log, string actor, System.Net.IPAddress? address);

    [LoggerMessage(LogLevel.Warning, "A sign-in through {Provider} has failed")]
    public static partial void NotSignedIn(this ILogger log, Uri provider, Exception? error);

    [LoggerMessage(LogLevel.Warning, "{Method} {Path} from {Address} was refused with {Status}: {Cause}")]
    public static partial void Refused(
        this ILogger log,
        string method,
        string? path,
        System.Net.IPAddress? address,
        int status,
        string cause
    );

    [LoggerMessage(LogLevel.Warning, "{Problem}")]
    public static partial void Doubt(this ILogger log, Input.InputProblem problem);

    [LoggerMessage(LogLevel.Warning, "Alerts to {Destination} are waiting: {Cause}")]
    public static partial void Undelivered(this ILogger log, string destination, string cause);

    [LoggerMessage(LogLevel.Warning, "{Destination} has refused audit entry {Sequence}, which is set aside: {Cause}")]
    public static partial void SetAside(this ILogger log, string destination, long sequence, string cause);

    [LoggerMessage(LogLevel.Warning, "The first answers will be slow, since the warm-up failed: {Cause}")]
    public static partial void NotWarmedUp(this ILogger log, string cause);

    [LoggerMessage(LogLevel.Error, "{Work} failed")]
    public static partial void Failed(this ILogger log, string work, Exception error);
}
