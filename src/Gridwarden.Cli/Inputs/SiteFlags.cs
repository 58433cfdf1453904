using System.CommandLine;
using Gridwarden.Service;
using Gridwarden.Service.Storage;

namespace Gridwarden.Cli.Inputs;

/// <summary>Which site a command of the service is for.</summary>
internal sealed class SiteFlags
{
    private const string DefaultFile = "gridwarden.json";

    /// <summary>What the audit log calls whoever is at the command line. No token's name can look like it.</summary>
    public static string Actor => $"shell:{Environment.UserName}";

    public Option<string> Settings { get; } = Flags.File("--settings", $"The site's settings. [default: {DefaultFile}]");

    public SiteSettings Read(Invocation run) => SiteSettings.Load(run.Get(Settings) ?? DefaultFile);

    /// <summary>The service may be running meanwhile.</summary>
    public T WithStore<T>(Invocation run, Func<Store, T> work, bool mayCreate = false) =>
        Store.Use(Read(run).DatabasePath, mayCreate, work);
}
