using System.CommandLine;
using System.CommandLine.Parsing;
using System.Security.Cryptography;
using System.Text;
using Gridwarden.Input;
using Gridwarden.Views;

namespace Gridwarden.Cli.Studies;

/// <summary>A file that a study reads. Its name is only for messages, since each machine may keep it somewhere else.</summary>
internal sealed record StudyInput(string Name, string Sha256);

/// <summary>All that a study's result depends on. Parts belong together only if they agree on it.</summary>
/// <param name="Command">The command's name.</param>
/// <param name="Program">Gridwarden's version.</param>
/// <param name="Inputs">The files, in the order in which the command opens them.</param>
/// <param name="Settings">Each flag that was given or has a default, with "FILE" in the place of an input's name.</param>
internal sealed record StudyIdentity(string Command, string Program, StudyInput[] Inputs, SortedDictionary<string, string> Settings)
{
    public string InputsSha256 => Sha256(Inputs.Select(input => input.Sha256));

    public string SettingsSha256 => Sha256(Settings.Select(setting => $"{setting.Key}={setting.Value}"));

    /// <summary>The identity of a run that has opened all its inputs.</summary>
    /// <param name="run">The run.</param>
    /// <param name="outputFlags">Those that only say what to do with the result.</param>
    public static StudyIdentity Of(Invocation run, Option[] outputFlags)
    {
        var command = run.Parsed.CommandResult.Command;
        SortedDictionary<string, string> settings = new(StringComparer.Ordinal);
        foreach (var flag in Results(command.Options.Except(outputFlags)))
        {
            var isFile = flag.Option.HelpName?.StartsWith("FILE", StringComparison.Ordinal) == true;
            settings[flag.Option.Name] = isFile && run.Opened.Exists(source => source.Name == Text(flag)) ? "FILE" : Value(flag);
        }

        // A page's own inputs, such as its coordinates, are read by the merge.
        var ofPage = Results(outputFlags).Select(Text).ToHashSet();
        return new(command.Name, Wording.Version, [.. run.Opened.Where(source => !ofPage.Contains(source.Name)).Select(Hashed)], settings);

        IEnumerable<OptionResult> Results(IEnumerable<Option> flags) => flags.Select(run.Parsed.GetResult).OfType<OptionResult>();
    }

    /// <summary>Rows for a page's table of inputs.</summary>
    public IEnumerable<string[]> Describe(int shards) =>
        [
            ["Merged from", $"gridwarden {Command}", $"version {Program}, in {Words.Count(shards, "shard")}"],
            .. Inputs.Select(input => new[] { "File", input.Name, $"SHA-256 {input.Sha256}" }),
            .. Settings.Where(setting => setting.Value is not ("FILE" or "False")).Select(flag => new[] { flag.Key, flag.Value, "" }),
        ];

    /// <summary>The first way in which this differs from another, as the end of a sentence. Null if it does not.</summary>
    public string? DifferenceFrom(StudyIdentity other)
    {
        if (Command != other.Command)
        {
            return $"it is from '{Command}', not '{other.Command}'";
        }

        if (Program != other.Program)
        {
            return $"it is from Gridwarden {Program}, not {other.Program}";
        }

        foreach (var flag in Settings.Keys.Union(other.Settings.Keys))
        {
            if (Settings.GetValueOrDefault(flag) != other.Settings.GetValueOrDefault(flag))
            {
                return $"its {flag} is {Stated(flag)}, not {other.Stated(flag)}";
            }
        }

        var changed = Inputs.Zip(other.Inputs).FirstOrDefault(pair => pair.First.Sha256 != pair.Second.Sha256).First;
        return InputsSha256 == other.InputsSha256 ? null : $"its input {changed?.Name ?? "list"} has other content";
    }

    private string Stated(string flag) => Settings.TryGetValue(flag, out var value) ? Words.Quote(value) : "unset";

    private static string Text(OptionResult flag) => string.Join(' ', flag.Tokens.Select(token => token.Value));

    /// <summary>A number counts by its value, so that 0.50 is 0.5.</summary>
    private static string Value(OptionResult flag) =>
        flag.GetValueOrDefault<object?>() is ValueType value ? Invariant($"{value}") : Text(flag);

    private static StudyInput Hashed(InputSource source)
    {
        if (!source.IsSample && new FileInfo(source.Name) is not { Exists: true, Length: > 0 })
        {
            throw source.Error(null, "every shard must read the same file, and a pipe can be read only once. Save it first.");
        }

        using var bytes = source.OpenBytes(long.MaxValue);
        return new(source.Name, Convert.ToHexStringLower(SHA256.HashData(bytes)));
    }

    private static string Sha256(IEnumerable<string> lines) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', lines))));
}
