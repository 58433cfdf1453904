using System.Net.Sockets;
using Gridwarden.Input;
using Gridwarden.Service.Access;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Alerts;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Demo;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Fleet;
using Gridwarden.Service.Fleet.Changes;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Status;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Streams;
using Gridwarden.Service.Web;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Data.Sqlite;

namespace Gridwarden.Service.Hosting;

/// <summary>One site's service, running.</summary>
internal sealed class Server : IAsyncDisposable
{
    /// <summary>
    /// A request that waits for a search holds a thread, and the sources' sockets and the jobs need theirs at once. Beyond its minimum,
    /// which is one for each core, the pool adds only about two a second. This is room for every desk and feed of a large site.
    /// </summary>
    private const int LeastThreads = 64;

    private readonly WebApplication app;
    private readonly FileStream databaseLock;

    private Server(WebApplication app, FileStream databaseLock) => (this.app, this.databaseLock) = (app, databaseLock);

    /// <summary>Where it listens, with the ports that it was given.</summary>
    public string[] Urls { get; private set; } = [];

    public IServiceProvider Services => app.Services;

    /// <param name="settings">The site.</param>
    /// <param name="demo">The simulated feed, if this is the demo.</param>
    /// <param name="clock">What time it is.</param>
    /// <param name="warmUp">What to do with its parts once it is watching and listening.</param>
    /// <exception cref="InputException">A setting or one of the site's files is bad, or the site is being served already.</exception>
    public static Task<Server> StartAsync(
        SiteSettings settings,
        DemoSite? demo = null,
        TimeProvider? clock = null,
        Func<IServiceProvider, Task>? warmUp = null
    )
    {
        ThreadPool.GetMinThreads(out var workers, out var completionPorts);
        ThreadPool.SetMinThreads(Math.Max(workers, LeastThreads), completionPorts);
        var builder = NewBuilder(settings, clock ?? TimeProvider.System);
        LogToConsole(builder.Logging, demo is null ? LogLevel.Information : LogLevel.Error);
        if (demo is not null)
        {
            builder.Services.AddDemo(demo);
        }

        return StartAsync(builder, settings, server => server.TakeUpState(settings), warmUp);
    }

    /// <summary>A service that borrows another's deployment, reads none of its files and logs nothing.</summary>
    public static Task<Server> StartStandInAsync(SiteSettings settings, Deployment borrowed)
    {
        var builder = NewBuilder(settings, TimeProvider.System);
        builder.Services.AddSingleton(borrowed).AddSingleton<IHostLifetime, IgnoresSignals>();
        return StartAsync(builder, settings, _ => { }, warmUp: null);
    }

    /// <summary>Ends on Ctrl-C or SIGTERM, once the requests under way have been answered.</summary>
    public Task WaitForShutdownAsync(CancellationToken stop) => app.WaitForShutdownAsync(stop);

    public async ValueTask DisposeAsync()
    {
        await (app.Lifetime.ApplicationStarted.IsCancellationRequested ? app.StopAsync() : Task.CompletedTask);
        await app.DisposeAsync();
        await databaseLock.DisposeAsync();
    }

    private static async Task<Server> StartAsync(
        WebApplicationBuilder builder,
        SiteSettings settings,
        Action<Server> prepare,
        Func<IServiceProvider, Task>? warmUp
    )
    {
        var listening = new Listening(settings);
        listening.Configure(builder);
        var databaseLock = Lock(DatabaseFile.RealPath(settings.DatabasePath));
        var server = new Server(builder.Build(), databaseLock);
        try
        {
            prepare(server);
            listening.Guard(server.app);
            server.MapRoutes();
            await server.app.StartAsync();
            server.Urls = [.. server.app.Urls];
            await (warmUp?.Invoke(server.Services) ?? Task.CompletedTask);
            return server;
        }
        catch (Exception error)
        {
            await server.DisposeAsync();
            if (error is SocketException or IOException)
            {
                throw new InputException($"cannot listen on {settings.Urls}. {error.Message}");
            }

            if (error is SqliteException sqlite)
            {
                throw DatabaseFile.Explain(settings.DatabasePath, sqlite);
            }

            throw;
        }
    }

    /// <summary>The builder is an empty one, so that no variable or stray file can change what the settings say.</summary>
    private static WebApplicationBuilder NewBuilder(SiteSettings settings, TimeProvider clock)
    {
        var builder = WebApplication.CreateEmptyBuilder(
            new() { ApplicationName = typeof(Server).Assembly.GetName().Name, ContentRootPath = AppContext.BaseDirectory }
        );
        builder.WebHost.UseKestrelCore();
        builder
            .Services.AddRoutingCore()
            .AddOpenApi(OpenApi.Describe)
            .ConfigureHttpJsonOptions(json => Json.Configure(json.SerializerOptions))
            .Configure<RouteHandlerOptions>(routes => routes.ThrowOnBadRequest = true)
            .AddSite(settings, clock);
        return builder;
    }

    private static void LogToConsole(ILoggingBuilder logging, LogLevel least) =>
        logging
            .AddJsonConsole(json => (json.TimestampFormat, json.UseUtcTimestamp) = ("O", true))
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace)
            .SetMinimumLevel(least)
            .AddFilter("Microsoft", LogLevel.Warning)
            .AddFilter("Microsoft.AspNetCore.Authentication", LogLevel.None)
            .AddFilter("Microsoft.Extensions.Hosting.Internal.Host", LogLevel.Critical);

    /// <summary>Two services on one database would each believe that they knew its state. The lock dies with the process.</summary>
    private static FileStream Lock(string database)
    {
        InputException InUse(string sign) =>
            InputSource.FromFile(database).Error(null, $"another 'gridwarden serve' seems to be using this database. {sign}");
        OutputFile.CheckWritable(database);
        if (DatabaseFile.IsOpenUnderAnotherName(database))
        {
            throw InUse("It is open under another name, such as a hard link.");
        }

        try
        {
            return File.Open($"{database}.lock", FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        }
        catch (IOException error) when (!File.Exists($"{database}.lock"))
        {
            throw new StoreUnavailableException($"{database}: no file can be made beside it. {error.Message}");
        }
        catch (IOException error)
        {
            throw InUse(error.Message);
        }
    }

    /// <summary>Catches up with what has changed while the service was down.</summary>
    private void TakeUpState(SiteSettings settings)
    {
        var store = Services.GetRequiredService<Store>();
        store.Write(sql => sql.CutShortAllEvents(Services.GetRequiredService<TimeProvider>().GetUtcNow()));
        if (settings.Streams is null)
        {
            // Nothing would ever take back what the PMUs' data last showed.
            Services.GetRequiredService<ObservedBranches>().Forget();
            store.Write(sql => sql.SaveUnavailable(StatusSource.Pmus, []));
        }

        // A secret that cannot be read should stop the start, and not the first sign-in.
        Services.GetService<OpenIdSignIn>();
        Services.GetRequiredService<EditedFiles>().TakeIn();
        Services.GetRequiredService<IncidentService>().FollowGrid();
    }

    /// <summary>The first request compiles every route. It is made here, where the pipeline is complete and no port is open yet.</summary>
    private RequestDelegate CompileRoutes(RequestDelegate pipeline)
    {
        var http = new DefaultHttpContext { RequestServices = Services, Request = { Method = HttpMethods.Get, Path = "/health" } };
        pipeline(http).GetAwaiter().GetResult();
        return pipeline;
    }

    private void MapRoutes()
    {
        app.Use(CompileRoutes);
        app.UseMiddleware<Failures>().UseRouting().UseMiddleware<Gate>();
        app.MapOpenApi().WithMetadata(Rule.Anyone);

        var routes = new Routes(app);
        AssetRoutes.Map(routes);
        AccessRoutes.Map(routes);
        StatusRoutes.Map(routes);
        PeriodRoutes.Map(routes);
        AlarmRoutes.Map(routes);
        IncidentRoutes.Map(routes);
        DetectorRoutes.Map(routes);
        MaintenanceRoutes.Map(routes);
        FleetRoutes.Map(routes);
        TableRoutes.Map(routes);
        StreamRoutes.Map(routes);
        AlertRoutes.Map(routes);
        AuditRoutes.Map(routes);
        if (Services.GetService<DemoSite>() is not null)
        {
            DemoRoutes.Map(routes);
        }
    }

    /// <summary>The usual lifetime would take a SIGTERM for itself, and the process would go on.</summary>
    private sealed class IgnoresSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
