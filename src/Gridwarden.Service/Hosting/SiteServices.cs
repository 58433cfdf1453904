using Gridwarden.Service.Access;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Alerts;
using Gridwarden.Service.Demo;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Fleet.Changes;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Status;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Streams;

namespace Gridwarden.Service.Hosting;

/// <summary>The parts that a site's service is made of.</summary>
internal static class SiteServices
{
    public static void AddSite(this IServiceCollection services, SiteSettings settings, TimeProvider clock)
    {
        services.AddSingleton(settings).AddSingleton(clock).AddSingleton(_ => Store.Open(settings.DatabasePath, mayHold: true));
        services.AddSingleton<DetectorRegistry>().AddSingleton<Feed>().AddSingleton<IncidentService>().AddSingleton<Overview>();
        services.AddSingleton<Recordings>().AddSingleton<MaintenanceService>().AddSingleton<FleetRegistry>().AddSingleton<EditedFiles>();
        services.AddSingleton<MaintenanceOutlook>();
        services.AddSingleton<Sessions>().AddSingleton<SecondPerson>().AddSingleton<Gate>();
        services.AddSingleton<AlternativeResponses>().AddSingleton<Metrics>().AddSingleton<Failures>().AddSingleton<ObservedBranches>();
        services.AddSingleton<Outbox>().AddJob<DeliveryMonitor>();
        services.AddJob<DiskMonitor>().AddJob<AdviceRefresh>().AddJob<FeedMonitor>().AddJob<Retention>();
        if (settings.SignIn is not null)
        {
            services.AddSingleton<OpenIdSignIn>();
        }

        if (settings.Inbox is not null)
        {
            services.AddJob<Inbox>();
        }

        if (settings.Streams is not null)
        {
            services.AddSingleton<StreamEventHandler>().AddSingleton<ObservedStatus>().AddJob<StreamListener>().AddJob<StreamSupervisor>();
        }
    }

    public static void AddDemo(this IServiceCollection services, DemoSite demo) => services.AddSingleton(demo).AddJob<DemoFeed>();

    private static IServiceCollection AddJob<T>(this IServiceCollection services)
        where T : RecurringJob =>
        services
            .AddSingleton<T>()
            .AddSingleton<RecurringJob>(provider => provider.GetRequiredService<T>())
            .AddHostedService(provider => provider.GetRequiredService<T>());
}
