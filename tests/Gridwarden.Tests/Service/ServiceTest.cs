using Gridwarden.Service.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;

namespace Gridwarden.Tests.Service;

/// <summary>Each test gets a site of its own, served in this process on loopback, with a clock that it moves itself.</summary>
public abstract class ServiceTest : IAsyncLifetime
{
    private protected SiteFolder Site { get; } = new();

    private protected FakeTimeProvider Clock { get; } = new(new DateTimeOffset(2026, 1, 1, 0, 0, 0, default));

    private protected Server Server { get; private set; } = null!;

    private protected Api Api { get; private set; } = null!;

    public async ValueTask InitializeAsync()
    {
        Server = await Server.StartAsync(Site.Settings, null, Clock);
        Api = new Api(Server.Urls[0], Site.Tokens);
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        Site.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected T Get<T>()
        where T : notnull => Server.Services.GetRequiredService<T>();

    private protected async Task RestartAsync(Action? meanwhile = null)
    {
        await StopAsync();
        meanwhile?.Invoke();
        await InitializeAsync();
    }

    private async Task StopAsync()
    {
        Api.Dispose();
        await Server.DisposeAsync();
    }
}
