namespace Gridwarden.Service.Fleet;

/// <summary>Where the console shows each part of the fleet.</summary>
internal static class FleetLinks
{
    /// <summary>An id is any text, which a path could not always carry.</summary>
    public static string Pmu(string id) => $"/fleet/pmus?id={Uri.EscapeDataString(id)}";

    public static string Branch(int number) => Invariant($"/fleet/branches/{number}");

    public static string Tables(long id) => Invariant($"/fleet/tables/{id}");
}
