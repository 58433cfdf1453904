using Gridwarden.Input;
using Gridwarden.Service.Access;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Alerts;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Demo;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Fleet;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Status;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Streams;
using Microsoft.AspNetCore.Hosting;

namespace Gridwarden.Service.Hosting;

/// <summary>One site's service, running.</summary>
internal sealed class Server : IAsyncDisposable
{
    private readonly WebApplication app;
    private readonly FileStream claim;
    private RequestDelegate? pipeline;

    private Server(WebApplication app, FileStream claim) => (this.app, this.claim) = (app, claim);

    /// <summary>Where it listens, with the ports that it was given.</summary>
    public string[] Urls { get; private set; } = [];

    public IServiceProvider Services => app.Services;

    /// <param name="settings">The site.</param>
    /// <param name="demo">The simulated feed, if this is the demo.</param>
    /// <param name="clock">What time it is.</param>
    /// <exception cref="InputException">A setting or one of the site's files is bad, or the site is being served already.</exception>
    public static async Task<Server> StartAsync(SiteSettings settings, DemoSite? demo = null, TimeProvider? clock = null)
    {
        var listening = new Listening(settings);
        var builder = Build(settings, demo, clock ?? TimeProvider.System);
        listening.Configure(builder);
        var claim = Claim(settings.DatabasePath);
        var server = new Server(builder.Build(), claim);
        try
        {
            if (settings.Streams is null)
            {
                // Nothing would ever take back what the PMUs' data last showed.
                var store = server.Services.GetRequiredService<Store>();
                store.Write(sql => sql.ForgetStatus(StatusSource.Pmus) + sql.SaveUnavailable(StatusSource.Pmus, []));
            }

            // A secret that cannot be read should stop the start, and not the first sign-in.
            server.Services.GetService<OpenIdSignIn>();
            server.Services.GetRequiredService<EditedFiles>().TakeIn();
            server.Services.GetRequiredService<IncidentDesk>().FollowGrid();
            listening.Guard(server.app);
            server.Route(demo is not null);
            await server.app.StartAsync();
            await server.RehearseAsync();
            server.Urls = [.. server.app.Urls];
            return server;
        }
        catch (Exception error)
        {
            await server.DisposeAsync();
            if (error is System.Net.Sockets.SocketException or IOException)
            {
                throw new InputException($"cannot listen on {settings.Urls}. {error.Message}");
            }

            if (error is Microsoft.Data.Sqlite.SqliteException sqlite)
            {
                throw DatabaseFile.Explain(settings.DatabasePath, sqlite);
            }

            throw;
        }
    }

    /// <summary>Ends on Ctrl-C or SIGTERM, once the requests under way have been answered.</summary>
    public Task WaitForShutdownAsync(CancellationToken stop) => app.WaitForShutdownAsync(stop);

    public async ValueTask DisposeAsync()
    {
        await (app.Lifetime.ApplicationStarted.IsCancellationRequested ? app.StopAsync() : Task.CompletedTask);
        await app.DisposeAsync();
        await claim.DisposeAsync();
    }

    /// <summary>The builder is an empty one, so that no variable or stray file can change what the settings say.</summary>
    private static WebApplicationBuilder Build(SiteSettings settings, DemoSite? demo, TimeProvider clock)
    {
        var builder = WebApplication.CreateEmptyBuilder(
            new() { ApplicationName = typeof(Server).Assembly.GetName().Name, ContentRootPath = AppContext.BaseDirectory }
        );
        builder.WebHost.UseKestrelCore();
        builder
            .Logging.AddJsonConsole(json => (json.TimestampFormat, json.UseUtcTimestamp) = ("O", true))
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace)
            .SetMinimumLevel(demo is null ? LogLevel.Information : LogLevel.Error)
            .AddFilter("Microsoft", LogLevel.Warning)
            .AddFilter("Microsoft.AspNetCore.Authentication", LogLevel.None)
            .AddFilter("Microsoft.Extensions.Hosting.Internal.Host", LogLevel.Critical);

        var services = builder.Services.AddRoutingCore().AddOpenApi(OpenApi.Describe);
        services
            .ConfigureHttpJsonOptions(json => Json.Configure(json.SerializerOptions))
            .Configure<RouteHandlerOptions>(routes => routes.ThrowOnBadRequest = true);
        services.AddSingleton(settings).AddSingleton(clock).AddSingleton(_ => Store.Open(settings.DatabasePath, mayHold: true));
        services.AddSingleton<DetectorRegistry>().AddSingleton<Feed>().AddSingleton<IncidentDesk>().AddSingleton<Overview>();
        services.AddSingleton<Recordings>().AddSingleton<MaintenanceDesk>().AddSingleton<FleetDesk>().AddSingleton<EditedFiles>();
        services.AddSingleton<SecondPerson>();
        services.AddSingleton<Metrics>().AddSingleton<Sessions>().AddSingleton<Gate>().AddSingleton<Failures>();
        AddJob<Outbox>();
        AddJob<DiskWatch>();
        AddJob<GridWatch>();
        AddJob<FeedWatch>();
        AddJob<Retention>();
        if (settings.SignIn is not null)
        {
            services.AddSingleton<OpenIdSignIn>();
        }

        if (settings.Inbox is not null)
        {
            AddJob<Inbox>();
        }

        if (settings.Streams is not null)
        {
            services.AddSingleton<EventDesk>().AddSingleton<ObservedStatus>();
            AddJob<StreamListener>();
            AddJob<StreamWatch>();
        }

        if (demo is not null)
        {
            services.AddSingleton(demo);
            AddJob<DemoFeed>();
        }

        return builder;

        void AddJob<T>()
            where T : RecurringJob =>
            services
                .AddSingleton<T>()
                .AddSingleton<RecurringJob>(provider => provider.GetRequiredService<T>())
                .AddHostedService(provider => provider.GetRequiredService<T>());
    }

    /// <summary>Two services on one database would each believe that they knew its state. The lock dies with the process.</summary>
    private static FileStream Claim(string database)
    {
        OutputFile.CheckWritable(database);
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
            throw InputSource
                .FromFile(database)
                .Error(null, $"another 'gridwarden serve' seems to be using this database. {error.Message}");
        }
    }

    /// <summary>Routes are compiled at the first request, which takes most of a second. No real one should be that.</summary>
    private async Task RehearseAsync()
    {
        Services.GetRequiredService<IncidentDesk>().Rehearse();
        await pipeline!(new DefaultHttpContext { RequestServices = Services, Request = { Method = HttpMethods.Get, Path = "/health" } });
    }

    private void Route(bool isDemo)
    {
        app.Use(next => pipeline = next);
        app.UseMiddleware<Failures>().UseRouting().UseMiddleware<Gate>();
        app.MapOpenApi().WithMetadata(Rule.Anyone);

        var routes = new Routes(app);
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
        if (isDemo)
        {
            DemoRoutes.Map(routes);
        }
    }
}
