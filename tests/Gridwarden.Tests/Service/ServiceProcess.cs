using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.RegularExpressions;
using Gridwarden.Service.Access;

namespace Gridwarden.Tests.Service;

/// <summary>The service as a process of its own. It is ended by a kill, as a power cut would end it.</summary>
internal sealed class ServiceProcess(string folder, Dictionary<Role, string> tokens) : IAsyncDisposable
{
    private Process? process;

    public ConcurrentQueue<string> Log { get; } = [];

    public Api Api { get; private set; } = null!;

    public async Task StartAsync(params string[] flags)
    {
        await DisposeAsync();
        process = Executable.Start(folder, ["serve", .. flags]);
        process.ErrorDataReceived += (_, line) => Log.Enqueue(line.Data ?? "{\"LogLevel\":\"None\"}");
        process.BeginErrorReadLine();
        var url = Regex.Match($"{await process.StandardOutput.ReadLineAsync(Check.Stop)}", @"http://[\d.]+:\d+");
        Assert.True(url.Success, $"It did not start. {string.Join('\n', Log)}");
        Api = new Api(url.Value, tokens);
    }

    public void Kill() => process!.Kill();

    public async ValueTask DisposeAsync()
    {
        if (process is not null)
        {
            process.Kill();
            await process.WaitForExitAsync();
            process.Dispose();
            Api?.Dispose();
            process = null;
        }
    }
}
