using System.CommandLine;
using Gridwarden.Service.Settings;
using Gridwarden.Service.Storage;

namespace Gridwarden.Cli.Inputs;

/// <summary>Which site a command of the service is for.</summary>
internal sealed class SiteFlags
{
    private const string DefaultFile = "gridwarden.json";

    /// <summary>What the audit log calls whoever is at the command line. No token's name can look like it.</summary>
    public static string Actor => $"shell:{Environment.UserName}";

    public Option<string> Settings { get; } = Flags.File("--settings", $"The site's settings. [default: {DefaultFile}]");

    public string Path(Invocation run) => run.Get(Settings) ?? DefaultFile;

    public SiteSettings Read(Invocation run) => SiteSettings.Load(Path(run));

    /// <summary>Reads the database without changing it. The service may be running meanwhile.</summary>
    public T Inspect<T>(Invocation run, Func<Sql, T> work) => DatabaseFile.Inspect(Read(run).DatabasePath, work);

    public T Change<T>(Invocation run, Func<Sql, T> work, bool mayCreate = false) => Store.Change(Read(run).DatabasePath, mayCreate, work);
}
