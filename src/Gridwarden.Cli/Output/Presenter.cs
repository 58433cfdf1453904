using System.CommandLine;
using System.Security.Cryptography;
using System.Text.RegularExpressions;
using Gridwarden.Input;
using Gridwarden.Views;
using Gridwarden.Views.Diagrams;
using Gridwarden.Views.Reports;

namespace Gridwarden.Cli.Output;

/// <summary>Makes a report the command's result, and writes its page if there is a path for one.</summary>
internal sealed partial class Presenter(Invocation run, string? path, GridMap map)
{
    public bool WritesPage => path is not null;

    public CommandResult Show(Report report, Func<object> json)
    {
        WritePage(report);
        return new(json, terminal => terminal.Print(report.Answer(), report.Tables()), report.NeedsAttention);
    }

    public void WritePage(Report report)
    {
        if (path is not null)
        {
            var inputs = new TextTable("Inputs and settings", ["Input", "Value", "Note"], [.. Inputs()]);
            OutputFile.Write(path, writer => report.WritePage(writer, map, inputs, run.Terminal.Warnings));
        }
    }

    /// <summary>A pipe has no length, and cannot be read again.</summary>
    private static string Fingerprint(InputSource source)
    {
        if (source.IsSample || new FileInfo(source.Name) is not { Exists: true, Length: > 0 })
        {
            return source.IsSample ? "built in" : "";
        }

        using var bytes = source.OpenBytes(long.MaxValue);
        return $"SHA-256 {Convert.ToHexStringLower(SHA256.HashData(bytes))}";
    }

    [GeneratedRegex(@"\[default: (.*)\]")]
    private static partial Regex StatedDefault { get; }

    private IEnumerable<string[]> Inputs() =>
        [
            [
                "Command",
                $"gridwarden {run.Parsed.CommandResult.Command.Name}",
                $"version {Wording.Version}, run on {DateTime.UtcNow:yyyy-MM-dd HH:mm} UTC",
            ],
            .. run.Provenance,
            .. run.Opened.DistinctBy(source => source.Name).Select(source => new[] { "File", source.Name, Fingerprint(source) }),
            .. run.Parsed.CommandResult.Command.Options.Where(option => !option.Hidden).Select(Setting).OfType<string[]>(),
        ];

    /// <summary>As it was given, or else its default, if it has one.</summary>
    private string[]? Setting(Option option)
    {
        if (run.Parsed.GetResult(option) is { Implicit: false } given)
        {
            return [option.Name, given.Tokens is [var token] ? token.Value : "yes", ""];
        }

        if (option.HasDefaultValue && option.ValueType != typeof(bool))
        {
            return [option.Name, $"{option.GetDefaultValue()}", "default"];
        }

        var stated = StatedDefault.Match(option.Description ?? "");
        return stated.Success ? [option.Name, stated.Groups[1].Value, "default"] : null;
    }
}
