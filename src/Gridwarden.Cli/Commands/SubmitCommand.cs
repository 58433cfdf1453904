using System.CommandLine;
using System.CommandLine.Parsing;
using Gridwarden.Cli.Studies;
using Gridwarden.Input;

namespace Gridwarden.Cli.Commands;

internal sealed class SubmitCommand : JobCommand
{
    /// <summary>Options that would hide the jobs, or make them something else.</summary>
    private static readonly string[] Reserved = ["--array", "--job-name", "--output", "--wrap", "--wait", "--clusters", "--test-only"];

    private readonly Argument<string[]> commandLine = new("COMMAND")
    {
        Description = "After --, a simulate, evaluate or playbook command with its --out, as you would run it on one machine.",
        Arity = ArgumentArity.OneOrMore,
    };
    private readonly Option<int?> shards = Flags.Count("--shards", "How many tasks to split it into.");
    private readonly Option<int?> atOnce = Flags.Count("--at-once", "The most tasks that may run at a time.");
    private readonly Option<string[]> sbatch = new("--sbatch")
    {
        HelpName = "OPTION",
        Description = "An option for sbatch, such as --sbatch=--time=30. Repeat it for more.",
    };
    private readonly Option<string> parts = Flags.Text("--parts", "DIR", "A folder that every node sees. [default: --out, with .parts]");
    private readonly Option<bool> print = new("--print") { Description = "Print the script, and submit nothing." };
    private readonly Option<bool> noWait = new("--no-wait") { Description = "Return once the jobs are submitted." };

    public SubmitCommand()
        : base(
            "submit",
            "Run a study on Slurm. A second call submits only the missing shards.",
            "submit --shards 8 --sbatch=--time=30 -- simulate alder_valley --hours 8760 --out year.csv"
        )
    {
        shards.Required = true;
        Takes([commandLine, shards, atOnce, sbatch, parts, print, noWait]);
    }

    public override bool StopsAtOnce => true;

    protected override CommandResult Execute(Invocation run)
    {
        var (command, inner) = ReadStudy(run);
        var output = inner.OutputPath(command.OutputFlag) ?? throw new InputException($"give {command.Name} an --out for its result.");
        var jobs = ReadJobs(run, command, inner, output);
        if (run.Get(print))
        {
            return new(() => new { Script = jobs.Script() }, terminal => terminal.Output.Write(jobs.Script()));
        }

        var submission = new Submission(jobs, run.Terminal, run.Cancellation);
        var submitted = submission.SubmitMissing();
        var result = run.Get(noWait) ? null : submission.Await();
        return new(
            () => new { jobs.Shards, Submitted = submitted, JobName = jobs.Name, Parts = jobs.Folder, Merged = result is not null },
            terminal => Array.ForEach(result ?? [$"The merge will write {output}. The same command follows the jobs."], terminal.Line)
        );
    }

    private (StudyCommand Command, Invocation Run) ReadStudy(Invocation run)
    {
        var parsed = App.Commands().Parse(run.Require(commandLine), App.Parsing);
        if (parsed.CommandResult.Command is not StudyCommand command)
        {
            throw new InputException("after --, give a simulate, evaluate or playbook command.");
        }

        InputException.ThrowIfAny(parsed.Errors.Select(error => new InputProblem(null, null, error.Message)));
        var inner = new Invocation(parsed, run.Terminal, run.Cancellation);
        InputException.Require(parsed.Action is null, $"for its help, run 'gridwarden {command.Name} --help'.");
        InputException.Require(!inner.IsGiven(command.ShardFlag), $"leave out --shard: each task is given its own.");
        return (command, inner);
    }

    private SlurmJobs ReadJobs(Invocation run, StudyCommand command, Invocation inner, string output)
    {
        var (count, options) = (run.Require(shards)!.Value, ReadOptions(run));
        InputException.Require(new Shard(1, count).IsValid, $"{shards.Name} is {count}. It must be from 1 to {Shard.Most:N0}.");
        InputException.Require(run.Get(atOnce) is null or >= 1, $"{atOnce.Name} must be 1 or more.");

        var folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(run.Get(parts) is [_, ..] given ? given : output + ".parts"));
        InputException.Require(!folder.Contains('\\'), $"Slurm cannot write logs to a path with a backslash. Choose another {parts.Name}.");

        // Tokens compare by their text, and a file may have the name of another flag's value.
        var forMerge = command.ResultFlags.Select(inner.Parsed.GetResult).OfType<OptionResult>().SelectMany(TokensOf).ToList();
        var forShards = inner.Parsed.Tokens.Except<Token>(forMerge, ReferenceEqualityComparer.Instance);
        var identity = command.Identify(inner);
        return new(folder, identity, count, Texts(forShards), Texts(forMerge)) { Options = options, AtOnce = run.Get(atOnce) };

        static string[] Texts(IEnumerable<Token> tokens) => [.. tokens.Select(token => token.Value)];

        static IEnumerable<Token> TokensOf(OptionResult flag) => flag.IdentifierToken is { } name ? [name, .. flag.Tokens] : [];
    }

    private string[] ReadOptions(Invocation run)
    {
        var options = run.Get(sbatch) ?? [];
        foreach (var option in options)
        {
            var isLong = option.StartsWith("--", StringComparison.Ordinal) && option.Length > 2;
            InputException.Require(isLong, $"{sbatch.Name} needs a long option such as --time=30, not {Words.Quote(option)}.");
            InputException.Require(!Reserved.Contains(option.Split('=')[0]), $"submit cannot pass {option.Split('=')[0]} on to sbatch.");
        }

        return options;
    }
}
