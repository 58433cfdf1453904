using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;

namespace Gridwarden.Tests.Cli.Studies;

/// <summary>A real Slurm with two nodes on the loopback address, with its own key, ports and folder, for one test.</summary>
internal sealed class SlurmCluster : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly List<Process> daemons = [];

    private SlurmCluster() { }

    private string Configuration => scratch["slurm.conf"];

    /// <summary>Without Slurm or root the test is skipped, except in CI, where it fails.</summary>
    public static async Task<SlurmCluster> StartAsync()
    {
        var canRun = Environment.IsPrivilegedProcess && File.Exists("/usr/sbin/slurmctld") && File.Exists("/usr/sbin/slurmd");
        Assert.False(!canRun && Environment.GetEnvironmentVariable("CI") == "true", "CI needs Slurm, and root to start it.");
        Assert.SkipUnless(canRun, "Needs root, and Debian's slurmctld, slurmd, slurm-client and munge.");
        var cluster = new SlurmCluster();
        try
        {
            await cluster.StartDaemonsAsync();
            return cluster;
        }
        catch
        {
            cluster.Dispose();
            throw;
        }
    }

    /// <summary>Runs a program whose Slurm commands reach this cluster and no other.</summary>
    public async Task<Run> RunAsync(string folder, string program, params string[] args)
    {
        var start = Start(program, args);
        (start.WorkingDirectory, start.RedirectStandardOutput, start.RedirectStandardError) = (folder, true, true);
        using var process = Process.Start(start)!;
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(Check.Stop);
        using var stop = patience.Token.Register(process.Kill);
        patience.CancelAfter(TimeSpan.FromMinutes(3));
        var texts = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(Check.Stop), process.StandardError.ReadToEndAsync(Check.Stop));
        await process.WaitForExitAsync(Check.Stop);
        return new Run(process.ExitCode, texts[0], texts[1]);
    }

    public async Task<string> AskAsync(string program, params string[] args)
    {
        var run = await RunAsync(scratch.Folder, program, args);
        Assert.True(run.Exit == 0, $"{program}: {run.Errors}");
        return run.Output.Trim();
    }

    public async Task UntilAsync(string what, Func<Task<bool>> holds)
    {
        for (var clock = Stopwatch.StartNew(); !await holds(); await Task.Delay(200, Check.Stop))
        {
            var logs = Directory.GetFiles(scratch.Folder, "*.log").SelectMany(log => File.ReadLines(log).TakeLast(10));
            Assert.True(clock.Elapsed < TimeSpan.FromMinutes(3), $"Gave up waiting for {what}.\n{string.Join('\n', logs)}");
        }
    }

    public void Dispose()
    {
        foreach (var daemon in Enumerable.Reverse(daemons))
        {
            daemon.Kill(entireProcessTree: true);
            daemon.WaitForExit();
            daemon.Dispose();
        }

        scratch.Dispose();
    }

    private static int[] FreePorts(int count)
    {
        var listeners = Enumerable.Range(0, count).Select(_ => new TcpListener(IPAddress.Loopback, 0)).ToList();
        listeners.ForEach(listener => listener.Start());
        int[] ports = [.. listeners.Select(listener => ((IPEndPoint)listener.LocalEndpoint).Port)];
        listeners.ForEach(listener => listener.Dispose());
        return ports;
    }

    private ProcessStartInfo Start(string program, string[] args) =>
        new(program, args) { Environment = { ["SLURM_CONF"] = Configuration } };

    private void StartDaemon(string name, params string[] args)
    {
        var start = Start($"/usr/sbin/{name}", args);
        (start.RedirectStandardOutput, start.RedirectStandardError) = (true, true);
        daemons.Add(Process.Start(start)!);
        daemons[^1].BeginOutputReadLine();
        daemons[^1].BeginErrorReadLine();
    }

    private async Task StartDaemonsAsync()
    {
        var (key, socket) = (scratch["munge.key"], scratch["munge.socket"]);
        File.WriteAllBytes(key, RandomNumberGenerator.GetBytes(128));
        File.WriteAllText(Configuration, Settings(socket, FreePorts(3)));
        StartDaemon("munged", "-F", "-f", $"--key-file={key}", $"--socket={socket}", $"--pid-file={key}.pid", $"--seed-file={key}.seed");
        await UntilAsync("munge", () => Task.FromResult(Path.Exists(socket)));

        StartDaemon("slurmctld", "-D");
        StartDaemon("slurmd", "-D", "-N", "n1");
        StartDaemon("slurmd", "-D", "-N", "n2");
        await UntilAsync("two idle nodes", async () => (await RunAsync(scratch.Folder, "sinfo", "-h", "-o", "%D %t")).Output == "2 idle\n");
    }

    private string Settings(string socket, int[] ports) =>
        $"""
        ClusterName=test
        SlurmctldHost=localhost(127.0.0.1)
        SlurmctldPort={ports[0]}
        SlurmUser=root
        AuthInfo=socket={socket}
        ProctrackType=proctrack/linuxproc
        TaskPlugin=task/none
        MpiDefault=none
        MailProg=/bin/true
        SlurmdParameters=config_overrides
        SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
        StateSaveLocation={scratch["state"]}
        SlurmctldPidFile={scratch["slurmctld.pid"]}
        SlurmctldLogFile={scratch["slurmctld.log"]}
        SlurmdSpoolDir={scratch["spool-%n"]}
        SlurmdPidFile={scratch["%n.pid"]}
        SlurmdLogFile={scratch["%n.log"]}
        NodeName=n1 NodeHostname=n1 NodeAddr=127.0.0.1 Port={ports[1]} CPUs=1
        NodeName=n2 NodeHostname=n2 NodeAddr=127.0.0.1 Port={ports[2]} CPUs=1
        PartitionName=studies Nodes=n1,n2 Default=YES

        """;
}
