using System.Diagnostics;

namespace Gridwarden.Tests.Support;

/// <summary>The command line as a process of its own, for what depends on its folder, its environment or its death.</summary>
internal static class Executable
{
    public static Process Start(string folder, IEnumerable<string> args, string cases = "")
    {
        var start = new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "Gridwarden.Cli.dll"), .. args])
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["GRIDWARDEN_CASES"] = cases, ["GRIDWARDEN_CACHE"] = Path.Combine(folder, "cache") },
        };
        return Process.Start(start)!;
    }

    public static async Task<Run> RunAsync(string folder, IEnumerable<string> args, string cases = "")
    {
        using var process = Start(folder, args, cases);
        var texts = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(Check.Stop), process.StandardError.ReadToEndAsync(Check.Stop));
        await process.WaitForExitAsync(Check.Stop);
        return new Run(process.ExitCode, texts[0], texts[1]);
    }
}
