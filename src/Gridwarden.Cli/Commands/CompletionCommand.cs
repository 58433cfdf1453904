using System.CommandLine;

namespace Gridwarden.Cli.Commands;

/// <summary>Prints a script that asks this same command, through a hidden flag, what could come next on a line.</summary>
internal sealed class CompletionCommand : JobCommand
{
    private static readonly Dictionary<string, string> Scripts = new()
    {
        ["bash"] = """
            _gridwarden() { COMPREPLY=($(gridwarden completion bash --line "${COMP_LINE:0:COMP_POINT}")); }
            complete -o default -F _gridwarden gridwarden
            """,
        ["zsh"] = """
            _gridwarden() { compadd -- ${(f)"$(gridwarden completion zsh --line "${(j: :)words[1,CURRENT]}")"} || _files; }
            compdef _gridwarden gridwarden
            """,
        ["fish"] = "complete -c gridwarden -a '(gridwarden completion fish --line (commandline -cp))'",
        ["powershell"] = """
            Register-ArgumentCompleter -Native -CommandName gridwarden -ScriptBlock {
                param($word, $ast, $cursor)
                $length = $cursor - $ast.Extent.StartOffset
                gridwarden completion powershell --line "$ast".PadRight($length).Substring(0, $length)
            }
            """,
    };

    private readonly Argument<string> shell = new("SHELL") { Description = $"{Words.List(Scripts.Keys, conjunction: "or")}." };
    private readonly Option<string> line = new("--line") { Hidden = true };

    public CompletionCommand()
        : base("completion", "Print the script that lets a shell complete commands and flags.", "completion bash") =>
        Takes(shell.AcceptOnlyFromAmong([.. Scripts.Keys]), line);

    protected override CommandResult Execute(Invocation run)
    {
        var lines = run.Get(line) is { } typed
            ? Candidates(run.Parsed.RootCommandResult.Command, typed)
            : Scripts[run.Require(shell)].Split('\n');
        return new(() => new { Lines = lines }, terminal => Array.ForEach(lines, terminal.Line));
    }

    /// <summary>Flags are offered only after a dash, so that the shell falls back on file names.</summary>
    private static string[] Candidates(Command root, string typed)
    {
        var words = typed.TrimStart().Split(' ');
        var parsed = root.Parse(string.Join(' ', words.Skip(1)), App.Parsing);
        return
        [
            .. parsed
                .GetCompletions()
                .Select(item => item.Label)
                .Where(label => label.StartsWith(words[^1], StringComparison.Ordinal) && (words[^1] != "" || char.IsLetter(label[0]))),
        ];
    }
}
