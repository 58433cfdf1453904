namespace Gridwarden.Service.Storage;

/// <summary>The database cannot be used just now, through no fault of the settings. Trying again later may work.</summary>
internal sealed class StoreUnavailableException(string message) : Exception(message);
