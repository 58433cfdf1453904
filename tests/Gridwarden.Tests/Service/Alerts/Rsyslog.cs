using System.Diagnostics;

namespace Gridwarden.Tests.Service.Alerts;

/// <summary>A real rsyslog on loopback, which writes the fields that it has parsed from each message to a file.</summary>
internal sealed class Rsyslog : IAsyncDisposable
{
    private const string Program = "/usr/sbin/rsyslogd";

    private readonly Scratch files = new();
    private Process? process;

    /// <summary>The system chooses it at the first start, and later starts keep it.</summary>
    public int Port { get; private set; }

    /// <summary>Each message's protocol version, facility, severity, application and text, separated by tabs.</summary>
    public string[] Lines => File.Exists(files["out.log"]) ? File.ReadAllLines(files["out.log"]) : [];

    /// <param name="global">Lines of its configuration before the listener.</param>
    /// <param name="listener">Parameters of its TCP module.</param>
    public async Task StartAsync(string global = "", string listener = "")
    {
        Assert.SkipUnless(File.Exists(Program) || Environment.GetEnvironmentVariable("CI") == "true", "Needs rsyslog and rsyslog-gnutls.");
        await StopAsync();
        var portFile = Port == 0 ? $"ListenPortFileName=\"{files["port"]}\"" : "";
        var configuration = $"""
            {global}
            module(load="imtcp" {listener})
            input(type="imtcp" address="127.0.0.1" port="{Port}" {portFile})
            template(name="fields" type="string"
                string="%protocol-version%\t%syslogfacility-text%\t%syslogseverity-text%\t%app-name%\t%msg%\n")
            if $inputname == "imtcp" then action(type="omfile" file="{files["out.log"]}" template="fields")
            """;
        process = Process.Start(
            new ProcessStartInfo(Program, ["-n", "-f", files.Write("rsyslog.conf", configuration + "\n"), "-i", files["pid"]])
            {
                RedirectStandardError = true,
            }
        )!;
        process.BeginErrorReadLine();
        await Api.EventuallyAsync(() => Task.FromResult(new FileInfo(files["port"]) is { Exists: true, Length: > 0 }));
        Port = int.Parse(await File.ReadAllTextAsync(files["port"], Check.Stop), System.Globalization.CultureInfo.InvariantCulture);
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        files.Dispose();
    }

    private async Task StopAsync()
    {
        if (process is not null)
        {
            process.Kill();
            await process.WaitForExitAsync();
            process.Dispose();
            File.Delete(files["pid"]);
        }
    }
}
