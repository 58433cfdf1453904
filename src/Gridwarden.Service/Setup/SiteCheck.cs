using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Response;
using Gridwarden.Service.Access;
using Gridwarden.Service.Alerts;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Streams;
using Gridwarden.Views.Diagrams;

namespace Gridwarden.Service.Setup;

/// <summary>Finds all that would stop a site from starting. It changes and connects to nothing, so the site may be running.</summary>
internal sealed class SiteCheck
{
    private readonly SiteSettings settings;

    /// <param name="path">The settings.</param>
    /// <param name="urls">Where to listen, in place of the settings' own.</param>
    /// <exception cref="InputException">The settings cannot be read at all.</exception>
    public SiteCheck(string path, string? urls = null)
    {
        (var read, Problems) = SettingsFile.Read(path);
        settings = read with { Urls = urls ?? read.Urls };
        CheckTables(Baseline());
        Try(() => settings.Inbox is null ? null : Inbox.FolderOf(settings));
        Try(() => new Listening(settings));
        Try(() => settings.Streams is null ? null : StreamSetup.NewFeed(settings));
        CheckDestinations();
        Warnings.AddRange(settings.ToDo.Select(task => Own($"still to do: {task}")));
    }

    public List<InputProblem> Problems { get; }

    /// <summary>What is doubtful, but does not stop it.</summary>
    public List<InputProblem> Warnings { get; } = [];

    private InputProblem Own(string message) => new(settings.Path, null, message);

    private InputSource Open(string path) => InputSource.FromFile(settings.Resolve(path), Warnings.Add);

    private T? Try<T>(Func<T?> step)
    {
        try
        {
            return step();
        }
        catch (InputException error)
        {
            Problems.AddRange([.. error.Problems.Except(Problems)]);
            return default;
        }
    }

    /// <summary>That of the detector in force. The one in the settings is needed only until the database has one.</summary>
    private Grid? Baseline()
    {
        var (stored, hasTokens) = Try(ReadDatabase);
        if (!hasTokens)
        {
            Warnings.Add(Own("nobody can sign in yet. Make a token with 'gridwarden token create NAME --role operator'."));
        }

        if (stored is not null)
        {
            return Try(() => Detector.Load(InputSource.FromBytes("the detector in force", stored)))?.Baseline;
        }

        return settings.Detector == "" ? null : Try(() => Detector.Load(Open(settings.Detector)))?.Baseline;
    }

    private (byte[]? Detector, bool HasTokens) ReadDatabase()
    {
        OutputFile.CheckWritable(settings.DatabasePath);
        if (new FileInfo(settings.DatabasePath) is not { Exists: true, Length: > 0 })
        {
            return default;
        }

        return DatabaseFile.Inspect(settings.DatabasePath, sql =>
            (DetectorRegistry.ActiveFile(sql), sql.TokenHolders().Exists(holder => holder.Revoked is null))
        );
    }

    /// <summary>A table that cannot be read without a missing one is at least looked for.</summary>
    private void CheckTables(Grid? grid)
    {
        var pmus = Check(settings.Pmus, grid, (table, baseline) => PmuTable.Read(table, baseline).ToList());
        Check(settings.Meters, grid, (table, baseline) => MeterTable.Read(table, baseline).ToList());
        Check(settings.Coordinates, grid, CoordinateTable.Read);
        Check(settings.Links, pmus, LinkTable.Read);
        Check(settings.Distances, pmus, DistanceTable.Read);
        Check(settings.Streams?.Calibration, pmus, StreamSetup.ReadCalibration);
    }

    private T? Check<TNeed, T>(string? path, TNeed? need, Func<InputSource, TNeed, T> read)
        where T : class
    {
        if (string.IsNullOrEmpty(path) || Try(() => Open(path).ReadBytes()) is null)
        {
            return null;
        }

        return need is null ? null : Try(() => read(Open(path), need));
    }

    private void CheckDestinations()
    {
        foreach (var url in settings.Syslog)
        {
            Try(() => new Syslog(url, settings));
        }

        foreach (var hook in settings.Webhooks)
        {
            Try(() => new Webhook(hook, settings));
            if (hook.Url is { Scheme: "http", IsLoopback: false, UserInfo: not "" })
            {
                Warnings.Add(Own($"the password for the webhook at {hook.Url.Authority} would cross the network in the clear. Use https."));
            }
        }

        if (settings.Syslog.Length + settings.Webhooks.Length == 0)
        {
            Warnings.Add(Own("no 'syslog' or 'webhooks' is set, so alarms and incidents show only in the console and the log."));
        }
    }
}
