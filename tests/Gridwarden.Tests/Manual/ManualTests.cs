using System.Text.RegularExpressions;
using Gridwarden.Cli;

namespace Gridwarden.Tests.Manual;

/// <summary>
/// Keeps the manual true. A <c>console</c> block is run, and must print the lines under each command. A <c>csharp</c>
/// block must stand in <see cref="Snippets"/>. Commands that need a network or the reader's own files are only parsed.
/// </summary>
public sealed class ManualTests : IDisposable
{
    private readonly Scratch scratch = new();

    public static TheoryData<string> Pages =>
        [
            "README.md",
            "CONTRIBUTING.md",
            .. Directory
                .GetFiles(Path.Combine(Shared.Checkout, "docs"), "*.md", SearchOption.AllDirectories)
                .Select(path => Path.GetRelativePath(Shared.Checkout, path).Replace('\\', '/'))
                .Order(),
        ];

    [Theory]
    [MemberData(nameof(Pages))]
    public async Task Its_commands_run_and_print_what_it_shows(string page)
    {
        CopyFilesBeside(page);
        foreach (var entry in Blocks(page, "console").SelectMany(block => $"\n{block}".Split("\n$ gridwarden ").Skip(1)))
        {
            var lines = entry.TrimEnd().Split('\n');
            var run = await Executable.RunAsync(scratch.Folder, lines[0].Split('#')[0].Split(' ', StringSplitOptions.RemoveEmptyEntries));
            Assert.True(
                run.Exit == (lines[0].EndsWith("# exits 1", StringComparison.Ordinal) ? 1 : 0),
                $"{lines[0]}: exit {run.Exit}. {run.Errors}"
            );
            Assert.All(lines.Skip(1).Where(line => line != "..."), line => Assert.Contains(line, run.Output));
        }

        var parsedOnly = Blocks(page, "sh").SelectMany(block => Regex.Matches(block, "^gridwarden ([^#>|\n]*)", RegexOptions.Multiline));
        Assert.All(parsedOnly, command => Assert.Empty(App.Commands().Parse(command.Groups[1].Value.Trim()).Errors));
    }

    [Theory]
    [MemberData(nameof(Pages))]
    public void Its_code_is_tested_code_and_its_links_lead_somewhere(string page)
    {
        static string Bare(string code) => Regex.Replace(code, @"\s+", "");
        var tested = Bare(Read("tests/Gridwarden.Tests/Manual/Snippets.cs"));
        Assert.All(Blocks(page, "csharp"), block => Assert.Contains(Bare(block), tested));
        Assert.All(Regex.Matches(Read(page), @"\]\(([^)#:]+)(?:#([^)]+))?\)"), link =>
        {
            var target = Path.Combine(Shared.Checkout, Path.GetDirectoryName(page)!, link.Groups[1].Value);
            Assert.True(Path.Exists(target), link.Value);
            Assert.True(
                !link.Groups[2].Success
                    || Read(target).Replace(' ', '-').Contains($"#-{link.Groups[2].Value}", StringComparison.OrdinalIgnoreCase),
                link.Value
            );
        });
    }

    [Theory]
    [MemberData(nameof(Pages))]
    public void The_README_leads_to_it(string page) => Assert.True(page == "README.md" || Read("README.md").Contains($"]({page})"), page);

    [Fact]
    public void Its_json_is_read_as_settings_and_as_periods()
    {
        var settings = Gridwarden.Service.Settings.SiteSettings.Load(
            scratch.Write("gridwarden.json", Blocks("docs/settings.md", "json").Single())
        );
        Assert.Equal(10, settings.Response.DelaySeconds);
        var periods = Gridwarden.Service.Periods.PeriodsJson.Read(
            Check.Text(Blocks("docs/api.md", "json").Single()),
            Gridwarden.Grids.GridFile.Open("six_bus")
        );
        Assert.Equal(-4.99, Assert.Single(periods).FlowMw[10]);
    }

    public void Dispose() => scratch.Dispose();

    /// <summary>The tutorials are run in a copy of their folder of files.</summary>
    private void CopyFilesBeside(string page)
    {
        var folder = new DirectoryInfo(Path.Combine(Shared.Checkout, Path.GetDirectoryName(page)!, "files"));
        foreach (var file in folder.Exists ? folder.GetFiles() : [])
        {
            file.CopyTo(scratch[file.Name]);
        }
    }

    private static string Read(string path) => File.ReadAllText(Path.Combine(Shared.Checkout, path));

    private static IEnumerable<string> Blocks(string page, string language) =>
        Regex.Matches(Read(page), $"```{language}\n(.*?)```", RegexOptions.Singleline).Select(match => match.Groups[1].Value);
}
