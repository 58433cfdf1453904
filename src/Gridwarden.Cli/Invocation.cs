using System.CommandLine;
using System.CommandLine.Parsing;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Cli;

/// <summary>One run of a command: its arguments, where it prints, and whether it should stop.</summary>
internal sealed class Invocation(ParseResult parsed, Terminal terminal, CancellationToken cancellation)
{
    private readonly HashSet<string> outputs = [];

    public ParseResult Parsed => parsed;

    public Terminal Terminal => terminal;

    public CancellationToken Cancellation => cancellation;

    /// <summary>Every input so far.</summary>
    public List<InputSource> Opened { get; } = [];

    /// <summary>For a merge, what its parts were made from: rows for a page's table of inputs.</summary>
    public List<string[]> Provenance { get; } = [];

    public bool IsGiven(Option option) => parsed.GetResult(option) is { Implicit: false };

    public T? Get<T>(Option<T> option) => parsed.GetValue(option);

    public T Require<T>(Option<T> option) => parsed.GetRequiredValue(option);

    public T Require<T>(Argument<T> argument) => parsed.GetRequiredValue(argument);

    public Grid OpenGrid(string pathOrName) => GridFile.Read(Noted(GridFile.Find(pathOrName, GridFile.CaseFolders(), Warn)));

    public Grid OpenGrid(Argument<string> name, Option<string> costs) =>
        OpenGrid(Require(name)) is var grid && Open(costs) is { } table ? CostTable.Apply(table, grid) : grid;

    /// <summary>A file, or else the built-in sample of that name.</summary>
    public InputSource Open(string path) =>
        Noted((File.Exists(path) ? null : InputSource.FromSample(path, Warn)) ?? InputSource.FromFile(path, Warn));

    public InputSource? Open(Option<string> option) => Get(option) is { } path ? Open(path) : null;

    /// <summary>Where to write, once it is known that the folder exists and that nothing else of this run would be overwritten.</summary>
    public string? OutputPath(Option<string> option)
    {
        if (Get(option) is not { } path)
        {
            return null;
        }

        OutputFile.CheckWritable(path);
        var mentions = PossiblePaths().Count(other => File.Exists(other) && Path.GetFullPath(other) == Path.GetFullPath(path));
        return mentions > 1 || !outputs.Add(Path.GetFullPath(path))
            ? throw Open(path).Error(null, $"this is also an input or another output. Choose another name for {option.Name}.")
            : path;
    }

    /// <summary>A file to write in a folder that a flag names, once it is known not to be one of the inputs opened so far.</summary>
    public string OutputPath(Option<string> folder, string name)
    {
        InputException.Require(Require(folder).Trim() != "", $"{folder.Name} needs the name of a folder.");
        var path = Path.Combine(Require(folder), name);
        return Opened.Any(input => File.Exists(input.Name) && Resolved(input.Name) == Resolved(path))
            ? throw Open(path).Error(null, $"this is an input, and would be overwritten. Choose another folder for {folder.Name}.")
            : path;
    }

    /// <summary>A full path with every link followed, those of its folders too.</summary>
    private static string Resolved(string path)
    {
        var file = new FileInfo(path);
        var target = file.LinkTarget is null ? file.FullName : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
        return Path.GetDirectoryName(target) is { } folder ? Path.Combine(Resolved(folder), Path.GetFileName(target)) : target;
    }

    /// <summary>The values of every argument and flag, but for numbers, dates and choices.</summary>
    private IEnumerable<string> PossiblePaths()
    {
        var texts = parsed.CommandResult.Children.Where(given => given is not OptionResult { Option.ValueType.IsValueType: true });
        return texts.SelectMany(given => given.Tokens).Select(token => token.Value);
    }

    private InputSource Noted(InputSource source)
    {
        Opened.AddRange(source.Parts() ?? [source]);
        return source;
    }

    private void Warn(InputProblem problem) => terminal.Warning(problem.ToString());
}
