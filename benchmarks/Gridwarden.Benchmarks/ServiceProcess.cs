using System.Diagnostics;

namespace Gridwarden.Benchmarks;

/// <summary>The command line as a process of its own, and clients of the service that it runs.</summary>
internal static class ServiceProcess
{
    public static async Task<Uri> UrlAsync(Process service) =>
        new((await FirstLineAsync(service)).Split(' ').First(word => word.StartsWith("http", StringComparison.Ordinal)).TrimEnd('.'));

    public static HttpClient Client(Uri url, string token) =>
        new(new SocketsHttpHandler { UseProxy = false, MaxConnectionsPerServer = 100 })
        {
            BaseAddress = url,
            DefaultRequestHeaders = { Authorization = new("Bearer", token) },
        };

    /// <summary>Runs this build, unless the executable of another is named.</summary>
    public static Process Start(string folder, string arguments, string? program = null)
    {
        string[] own = program is null ? [Path.Combine(AppContext.BaseDirectory, "Gridwarden.Cli.dll")] : [];
        var process = Process.Start(
            new ProcessStartInfo(program ?? "dotnet", [.. own, .. arguments.Split(' ')])
            {
                WorkingDirectory = folder,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;
        process.BeginErrorReadLine();
        return process;
    }

    /// <summary>Ends a service, and deletes its site.</summary>
    public static async Task RemoveAsync(Process service, string folder)
    {
        service.Kill();
        await service.WaitForExitAsync();
        Directory.Delete(folder, recursive: true);
    }

    public static async Task<string> FirstLineAsync(Process process) =>
        await process.StandardOutput.ReadLineAsync() ?? throw new InvalidOperationException("The command printed nothing.");
}
