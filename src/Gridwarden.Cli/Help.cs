using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Gridwarden.Cli;

/// <summary>The usual help, and then the command's example, or that of its first subcommand.</summary>
internal sealed class HelpWithExample : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var code = new HelpAction().Invoke(parseResult);
        var command = parseResult.CommandResult.Command;
        var example = command.Subcommands.Prepend(command).OfType<JobCommand>().First().Example;
        parseResult.InvocationConfiguration.Output.WriteLine($"Example:{Environment.NewLine}  gridwarden {example}");
        return code;
    }
}

/// <summary>The library's own would report whichever program is the entry point.</summary>
internal sealed class VersionAction : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        parseResult.InvocationConfiguration.Output.WriteLine(Views.Wording.Version);
        return 0;
    }
}
