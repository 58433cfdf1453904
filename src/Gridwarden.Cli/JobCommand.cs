using System.CommandLine;

namespace Gridwarden.Cli;

/// <summary>A command that reads its inputs, calls the library, and prints the result for people or as JSON.</summary>
internal abstract class JobCommand : Command
{
    protected JobCommand(string name, string description, string example)
        : base(name, description)
    {
        Example = example;
        Add(JsonFlag);
    }

    /// <summary>What follows "gridwarden" in the example that its help shows.</summary>
    public string Example { get; }

    /// <summary>Whether Ctrl-C abandons it, where another command may still want to give what it has so far.</summary>
    public virtual bool StopsAtOnce => false;

    protected Option<bool> JsonFlag { get; } = new("--json") { Description = "Print one JSON document instead of text." };

    /// <summary>Every command takes a seed, so that a script can pass one without knowing which have a use for it.</summary>
    protected Option<int> Seed { get; } =
        new("--seed")
        {
            Description = "Fixes whatever is random.",
            DefaultValueFactory = _ => 1,
            Hidden = true,
        };

    public ExitCode Run(Invocation invocation)
    {
        var result = Execute(invocation);
        if (result != CommandResult.Printed)
        {
            Print(invocation, result);
        }

        return result.NeedsAttention ? ExitCode.NeedsAttention : ExitCode.Done;
    }

    protected abstract CommandResult Execute(Invocation run);

    protected void Print(Invocation run, CommandResult result)
    {
        if (run.Get(JsonFlag))
        {
            run.Terminal.Json(result.Json());
        }
        else
        {
            result.Print(run.Terminal);
        }
    }

    protected void Takes(params Symbol[] symbols)
    {
        Seed.Hidden = !symbols.Contains(Seed);
        foreach (var symbol in symbols.Append(Seed).Distinct())
        {
            if (symbol is Argument argument)
            {
                Add(argument);
            }
            else
            {
                Add((Option)symbol);
            }
        }
    }
}

/// <summary>A command's answer, in its two forms.</summary>
/// <param name="Json">Makes the document for scripts. Its keys are a contract.</param>
/// <param name="Print">Prints the text for people.</param>
/// <param name="NeedsAttention">Whether a script should notice the result, by its exit code.</param>
internal sealed record CommandResult(Func<object> Json, Action<Terminal> Print, bool NeedsAttention = false)
{
    /// <summary>For a command that has printed its answer and then gone on working.</summary>
    public static CommandResult Printed { get; } = new(() => "", _ => { });
}
