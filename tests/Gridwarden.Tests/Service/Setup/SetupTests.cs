using System.Text.RegularExpressions;
using Gridwarden.Service.Access;
using Gridwarden.Service.Settings;

namespace Gridwarden.Tests.Service.Setup;

public sealed class SetupTests : IDisposable
{
    private readonly Scratch scratch = new();

    private string Settings => scratch["gridwarden.json"];

    /// <summary>Runs the commands under a heading of the manual in an empty folder. The service gets a free port.</summary>
    [Theory]
    [InlineData("Set up a site")]
    [InlineData("Your own grid")]
    public async Task The_manuals_steps_give_a_running_site(string heading)
    {
        var manual = await File.ReadAllTextAsync(Path.Combine(Shared.Checkout, "docs", "operations.md"), Check.Stop);
        var block = Regex.Match(manual, $"# {heading}\n.*?```sh\n(.*?)\n```", RegexOptions.Singleline).Groups[1].Value;
        var steps = block.Split('\n').Select(line => line.Split('#')[0].Trim().Split(' ')[1..]).ToList();
        Dictionary<Role, string> tokens = [];
        foreach (var step in steps[..^1])
        {
            var run = await Executable.RunAsync(scratch.Folder, step);
            Assert.True(run.Exit == 0, $"{string.Join(' ', step)}: {run.Errors}");
            if (step is ["token", "create", _, "--role", var role])
            {
                tokens[Enum.Parse<Role>(role, ignoreCase: true)] = run.Output.Trim();
            }
        }

        Assert.Equal(["serve"], steps[^1]);
        tokens[Role.Viewer] = tokens[Role.Operator];
        await using var service = new ServiceProcess(scratch.Folder, tokens);
        await service.StartAsync("--urls", "http://127.0.0.1:0");
        Assert.Equal(200, await service.Api.HealthAsync());
        var pmu = (await File.ReadAllLinesAsync(scratch[SiteSettings.Load(Settings).Pmus], Check.Stop))[1].Split(',')[0];
        Assert.Contains(pmu, (await service.Api.ReportAsync(pmu)).GetProperty("response").Texts("disconnect"));

        Run.Succeeds("simulate", "alder_valley", "--hours", "3", "--from", "2025-09-01", "--out", scratch["inbox/results.csv"]);
        await Api.EventuallyAsync(async () => (await service.Api.ListAsync("periods")).Length == 3);
        Assert.DoesNotContain(await service.Api.ListAsync("periods"), period => period.Text("verdict") == "tampered");
        var page = await service.Api.SendAsync("GET", "/", null, (await service.Api.SignInAsync(Role.Operator)).Cookie);
        Assert.Contains("This site is not fully set up.", page.Text);
    }

    [Fact]
    public void The_keys_that_init_leaves_in_comments_work_as_they_stand()
    {
        var written = Run.Succeeds("init", "six_bus", "--out", scratch.Folder);
        Assert.Contains(written.Texts("toDo"), task => task.StartsWith("links.csv is made up", StringComparison.Ordinal));
        scratch.Write("gridwarden.json", File.ReadAllText(Settings).Replace("// \"", "\""));
        Assert.Single(SiteSettings.Load(Settings).Webhooks);
        Assert.True(Run.Succeeds("serve", "--check", "--settings", Settings).GetProperty("ready").GetBoolean());
        Assert.False(File.Exists(scratch["gridwarden.db"]));
    }

    [Theory]
    [InlineData("gridwarden.json")]
    [InlineData("links.csv")]
    public void Init_replaces_nothing_and_then_writes_nothing(string name)
    {
        scratch.Write(name, "mine");
        var run = Run.Of("init", "six_bus", "--out", scratch.Folder);
        Assert.Equal(2, run.Exit);
        Assert.Contains($"{name}: this exists already", run.Errors);
        Assert.Equal("mine", File.ReadAllText(Assert.Single(Directory.GetFileSystemEntries(scratch.Folder))));
    }

    [Theory]
    [InlineData("--check")]
    [InlineData("--json")]
    public void Every_problem_is_listed_at_once(string flag)
    {
        scratch.Write("detector.json", SiteFolder.DetectorText);
        scratch.Write("pmus.csv", "bus\n1\n2\n");
        scratch.Write("links.csv", "from,to\na,b\n");
        scratch.Write("meters.csv", "kind,bus\ninjection,77\n");
        scratch.Write(
            "gridwarden.json",
            """
            { "detector": "detector.json", "pmus": "pmus.csv", "links": "links.csv", "meters": "meters.csv",
              "retentionDay": 5,
              "silenceSeconds": "long",
              "response": { "delaySeconds": 0.25 },
              "reserveMegabytes": -1,
              "inbox": "inbox", "urls": "http://0.0.0.0:1", "coordinates": "places.csv",
              "syslog": ["tls://127.0.0.1:1"], "syslogTls": { "authority": "pmus.csv" },
              "webhooks": [{ "url": "https://127.0.0.1:1", "secretFile": "webhook.secret" }] }
            """
        );
        var run = Run.Of("serve", flag, "--settings", Settings);
        string[] causes =
        [
            "lacks a key: 'name'",
            "line 2: $.retentionDay is not a known key",
            "line 3: the JSON is malformed, or has a wrong or repeated value, at $.silenceSeconds",
            "line 4: in 'response', a delay of 0.25 s is not a whole number of steps",
            "line 5: 'reserveMegabytes' must be from 0",
            "gives no 'router' for PMUs 1 and 2",
            "meters.csv, line 2",
            "places.csv: there is no such file",
            "inbox, is not a folder",
            "in the clear",
            "pmus.csv: this is not a PEM certificate",
            "webhook.secret: there is no such file",
        ];
        Assert.Equal(2, run.Exit);
        Assert.All(causes, cause => Assert.Contains(cause, run.Errors));
        Assert.Equal(causes.Length, Regex.Count(run.Errors, "^error:", RegexOptions.Multiline));
    }

    public void Dispose() => scratch.Dispose();
}
