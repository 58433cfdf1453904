using System.Diagnostics;

namespace Gridwarden.Tests.Service.Access;

/// <summary>The certified provider of npm's oidc-provider, started once for a class of tests. provider.mjs has its accounts.</summary>
public sealed class OpenIdProvider : IDisposable
{
    public const string ClientSecret = "the client's secret";

    private Process? node;
    private string? address;

    public async Task<string> AddressAsync() => address ??= await StartAsync();

    public void Dispose()
    {
        node?.Kill();
        node?.Dispose();
    }

    private async Task<string> StartAsync()
    {
        NodeModules.PathOf("oidc-provider");
        var script = Path.Combine(NodeModules.Project, "Service", "Access", "provider.mjs");
        node = Process.Start(
            new ProcessStartInfo("node", [script, ClientSecret])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;
        var errors = node.StandardError.ReadToEndAsync();
        return await node.StandardOutput.ReadLineAsync(Check.Stop) ?? throw new InvalidOperationException(await errors);
    }
}
