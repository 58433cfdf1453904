using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Response;
using Gridwarden.Service.Access;
using Gridwarden.Service.Alerts;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Fleet.Changes;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Streams;
using Gridwarden.Service.Tables;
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
        CheckFiles();
        Try(() => settings.Inbox is null ? null : Inbox.FolderOf(settings));
        Try(() => new Listening(settings));
        Try(() => settings.Streams is null ? null : StreamSources.NewFeed(settings));
        Try(() => OpenIdSignIn.SecretOf(settings));
        CheckDestinations();
        Warnings.AddRange(settings.ToDo.Select(task => Own($"still to do: {task}")));
    }

    public List<InputProblem> Problems { get; }

    /// <summary>What is doubtful, but does not stop it.</summary>
    public List<InputProblem> Warnings { get; } = [];

    private InputProblem Own(string message) => new(settings.Path, null, message);

    private InputSource Open(string path) => InputSource.FromFile(settings.Resolve(path), Warnings.Add);

    private T? Try<T>(Func<T?> step) => Try(step, Problems);

    private static T? Try<T>(Func<T?> step, List<InputProblem> problems)
    {
        try
        {
            return step();
        }
        catch (InputException error)
        {
            problems.AddRange([.. error.Problems.Except(problems)]);
            return default;
        }
    }

    private void CheckFiles()
    {
        var stored = Try(ReadDatabase);
        if (stored?.HasTokens != true && settings.SignIn is null)
        {
            Warnings.Add(Own("nobody can sign in yet. Make a token with 'gridwarden token create NAME --role operator'."));
        }

        // The detector in the settings is needed only until the database has one.
        var inForce = stored?.Detector is { } content ? InputSource.FromBytes("the detector in force", content) : null;
        var hasDetector = inForce is not null || settings.Detector != "";
        var baseline = hasDetector ? Try(() => Detector.Load(inForce ?? Open(settings.Detector)))?.Baseline : null;
        var tables = TablesAfterStart(stored);
        var problems = ProblemsOf(tables, baseline);
        if (problems.Count > 0 && inForce is not null && FitsNewDetector(tables))
        {
            Warnings.Add(Own("the tables fit only the new detector, so the two will be proposed together."));
            return;
        }

        Problems.AddRange([.. problems.Except(Problems)]);
    }

    private Stored? ReadDatabase()
    {
        OutputFile.CheckWritable(settings.DatabasePath);
        if (new FileInfo(settings.DatabasePath) is not { Exists: true, Length: > 0 })
        {
            return null;
        }

        return DatabaseFile.Inspect(settings.DatabasePath, sql =>
        {
            var hasFleets = Schema.VersionOf(sql, settings.DatabasePath) >= Schema.FirstWithFleets;
            var fleet = hasFleets ? EditedFiles.Undecided(sql) ?? sql.Fleets(FleetState.Active).SingleOrDefault() : null;
            var hasTokens = sql.TokenHolders().Exists(holder => holder.Revoked is null);
            var tables = fleet is null ? null : sql.TablesOf(fleet);
            return new Stored(sql.ActiveDetectorFile(), hasTokens, tables, hasFleets ? sql.SeenFiles() : []);
        });
    }

    /// <summary>Those that a start would put in force or propose. A file that cannot be read is left out.</summary>
    private FleetTables TablesAfterStart(Stored? stored)
    {
        var paths = FleetTables.PathsIn(settings).Where(file => file.Kind != FileKind.Pmus || settings.Pmus != "");
        var named = new FleetTables(paths.Select(file => Try(() => FleetTables.Read(file.Kind, file.Path))).OfType<SuppliedFile>());
        if (stored?.Tables is not { } known)
        {
            return named;
        }

        var edited = known.WithEdits(named, stored.Seen);
        if (settings.RequireSecondPerson && !edited.IsSameAs(known.Describe()))
        {
            Warnings.Add(Own("the tables have been edited. A start will only propose them, since a second person is required."));
        }

        return edited.Without(settings.Streams is null ? [FileKind.Calibration] : []);
    }

    private bool FitsNewDetector(FleetTables tables)
    {
        try
        {
            return ProblemsOf(tables, Detector.Load(Open(settings.Detector)).Baseline).Count == 0;
        }
        catch (InputException)
        {
            return false;
        }
    }

    /// <summary>A table that cannot be read without a missing one is at least looked for.</summary>
    private List<InputProblem> ProblemsOf(FleetTables tables, Grid? grid)
    {
        List<InputProblem> problems = [];
        InputSource? Table(FileKind kind) => tables[kind]?.Open(Warnings.Add);
        var pmus = Check(Table(FileKind.Pmus), grid, (table, baseline) => PmuTable.Read(table, baseline).ToList());
        Check(Table(FileKind.Meters), grid, (table, baseline) => MeterTable.Read(table, baseline).ToList());
        var coordinates = settings.Coordinates is { } path && Try(() => Open(path).ReadBytes()) is not null ? Open(path) : null;
        Check(coordinates, grid, CoordinateTable.Read);
        Check(Table(FileKind.Links), pmus, LinkTable.Read);
        Check(Table(FileKind.Distances), pmus, DistanceTable.Read);
        Check(Table(FileKind.Calibration), pmus, SiteCalibration.Read);
        return problems;

        T? Check<TNeed, T>(InputSource? table, TNeed? need, Func<InputSource, TNeed, T> read)
            where T : class => table is null || need is null ? null : Try(() => read(table, need), problems);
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

    private sealed record Stored(byte[]? Detector, bool HasTokens, FleetTables? Tables, Dictionary<FileKind, string> Seen);
}
