namespace Gridwarden.Service.Common;

/// <summary>The files that are built into the service.</summary>
internal static class Resources
{
    public static string? Find(string name)
    {
        using var stream = typeof(Resources).Assembly.GetManifestResourceStream(name);
        return stream is null ? null : new StreamReader(stream).ReadToEnd();
    }
}
