namespace Gridwarden.Service.Common;

/// <summary>A request that is well formed but cannot be granted, with the HTTP status that says why.</summary>
internal sealed class RefusalException(int status, string message) : Exception(message)
{
    public int Status => status;

    public static RefusalException Missing(string what) => new(StatusCodes.Status404NotFound, $"there is no {what}.");

    public static RefusalException Conflict(string message) => new(StatusCodes.Status409Conflict, message);
}
