using System.Text.Json;
using System.Text.RegularExpressions;

namespace Gridwarden.Tests;

/// <summary>The third-party notices, against what the tool really ships.</summary>
public partial class NoticeTests
{
    private static readonly string Notices = File.ReadAllText(Path.Combine(Shared.Checkout, "THIRD-PARTY-NOTICES.md"));

    private static readonly string[][] Rows =
    [
        .. Notices
            .Split('\n')
            .Where(line => line.StartsWith("| ", StringComparison.Ordinal))
            .Select(line => line.Trim('|', ' ').Split(" | ")),
    ];

    [Fact]
    public void Every_shipped_package_and_native_library_is_named()
    {
        using var shipped = JsonDocument.Parse(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Gridwarden.Cli.deps.json")));
        var packages = shipped.RootElement.GetProperty("targets").EnumerateObject().Last().Value.EnumerateObject().ToList();
        var names = Rows.SelectMany(row => row[0].Split([',', ' '], StringSplitOptions.RemoveEmptyEntries)).Append("Gridwarden").ToList();
        Assert.All(packages, package => Assert.Contains(names, name => package.Name.StartsWith(name, StringComparison.OrdinalIgnoreCase)));

        var stems = Quoted().Matches(Notices).Select(match => match.Groups[1].Value).ToList();
        var libraries = packages
            .SelectMany(package =>
                package.Value.TryGetProperty("native", out var files) ? [.. files.EnumerateObject()] : Array.Empty<JsonProperty>()
            )
            .Select(file => Path.GetFileName(file.Name).Replace("google-", "lib"))
            .ToList();
        Assert.NotEmpty(libraries);
        Assert.All(libraries, library => Assert.Contains(stems, stem => library.StartsWith($"lib{stem}", StringComparison.Ordinal)));
    }

    [Fact]
    public void Every_licence_has_its_text() =>
        Assert.Equal(
            Rows.Select(row => row[^1]).Except(["Licence", "Public domain"]).Order(),
            Directory.GetFiles(Path.Combine(Shared.Checkout, "licenses")).Select(Path.GetFileNameWithoutExtension).Order()
        );

    [GeneratedRegex("`([A-Za-z0-9_]+)`")]
    private static partial Regex Quoted();
}
