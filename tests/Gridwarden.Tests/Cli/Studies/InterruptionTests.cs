using System.Diagnostics;
using Gridwarden.Cli;

namespace Gridwarden.Tests.Cli.Studies;

public sealed class InterruptionTests : IDisposable
{
    private readonly Scratch scratch = new();

    [Fact]
    public async Task A_schedulers_signal_leaves_the_old_file_and_no_draft()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no such signals.");
        var output = scratch.Write("history.csv", "old");
        using var study = Executable.Start(scratch.Folder, ["simulate", "six_bus", "--hours", "999999", "--model", "ac", "--out", output]);
        while (Directory.GetFiles(scratch.Folder).Length == 1 && !study.HasExited)
        {
            await Task.Delay(20, Check.Stop);
        }

        await RunAsync("sh", "-c", $"kill -TERM {study.Id}");
        await study.WaitForExitAsync(Check.Stop);
        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(scratch.Folder))));
    }

    [Theory]
    [InlineData("simulate PIPE --out OUT")]
    [InlineData("train six_bus --history PIPE --out OUT")]
    [InlineData("evaluate PIPE --out OUT")]
    [InlineData("opf PIPE --report OUT")]
    [InlineData("playbook six_bus --pmus PIPE --out OUT")]
    public async Task Ctrl_c_stops_even_work_that_never_looks_at_it(string command)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no such pipes.");
        var pipe = scratch["pipe.m"];
        await RunAsync("mkfifo", pipe);
        using var stop = new CancellationTokenSource();
        var args = command.Split(' ').Select(word => word.Replace("PIPE", pipe).Replace("OUT", scratch["out"])).ToArray();
        var exit = Task.Run(() => App.Run(args, new Terminal(TextWriter.Null, TextWriter.Null), stop.Token), Check.Stop);

        // This opens once the command is reading, and gives it nothing.
        using var writer = new FileStream(pipe, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        await stop.CancelAsync();
        Assert.Equal((130, false), (await exit, File.Exists(scratch["out"])));
    }

    public void Dispose() => scratch.Dispose();

    private static async Task RunAsync(string program, params string[] args)
    {
        using var process = Process.Start(program, args);
        await process.WaitForExitAsync(Check.Stop);
    }
}
