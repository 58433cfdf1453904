using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Parsing;
using Gridwarden.Cli.Commands;
using Gridwarden.Input;
using Gridwarden.Solvers;

namespace Gridwarden.Cli;

internal enum ExitCode
{
    Done = 0,
    Finding = 1,
    BadInput = 2,
    NoSolution = 3,
    InternalError = 70,
    Unavailable = 75,
    Interrupted = 130,
}

/// <summary>The commands, and the one place where a failure becomes a message and an exit code.</summary>
internal static class App
{
    /// <summary>A name that starts with @ is a name, not a file of arguments.</summary>
    public static ParserConfiguration Parsing => new() { ResponseFileTokenReplacer = null };

    public static Command Commands()
    {
        var root = new Command("gridwarden", "Cyber-defence for transmission grids: place PMUs, respond to attacks, detect tampering.")
        {
            new HelpOption { Action = new HelpWithExample() },
            new VersionOption { Action = new VersionAction() },
        };
        Command[] commands =
        [
            new DemoCommand(),
            new PlaceCommand(),
            new ObserveCommand(),
            new RespondCommand(),
            new PlaybookCommand(),
            .. DetectionCommands.All(),
            new PhasorsCommand(),
            new CalibrateCommand(),
            new MonitorCommand(),
            new ReplayCommand(),
            new InspectCommand(),
            new DiffCommand(),
            new FlowCommand(),
            new OpfCommand(),
            new ProfileCommand(),
            new CasesCommand(),
            new ReproduceCommand(),
            .. ServiceCommands.All(),
            new CompletionCommand(),
        ];
        Array.ForEach(commands, root.Add);
        return root;
    }

    public static int Run(string[] args, Terminal terminal, CancellationToken cancellation)
    {
        var parsed = Commands().Parse(args.Length == 0 ? ["--help"] : args, Parsing);
        if (parsed.Errors.Count > 0)
        {
            foreach (var error in parsed.Errors)
            {
                terminal.Error(error.Message);
            }

            var commands = parsed.Tokens.Where(token => token.Type == TokenType.Command).Select(token => token.Value + " ");
            terminal.Remark($"See 'gridwarden {string.Concat(commands)}--help'.");
            return (int)ExitCode.BadInput;
        }

        return parsed is { Action: null, CommandResult.Command: JobCommand job }
            ? (int)Guarded(() => job.Run(new Invocation(parsed, terminal, cancellation)), terminal)
            : parsed.Invoke(new InvocationConfiguration { Output = terminal.Output, Error = terminal.Errors });
    }

    private static ExitCode Guarded(Func<ExitCode> run, Terminal terminal)
    {
        try
        {
            return run();
        }
        catch (Exception error)
        {
            var (code, message) = error switch
            {
                Service.Storage.StoreUnavailableException => (ExitCode.Unavailable, error.Message),
                InputException or IOException or UnauthorizedAccessException => (ExitCode.BadInput, error.Message),
                NoSolutionException => (ExitCode.NoSolution, error.Message),
                OperationCanceledException => (ExitCode.Interrupted, "interrupted."),
                _ => (ExitCode.InternalError, $"Gridwarden itself has failed. Please report this: {error}"),
            };
            Array.ForEach(message.Split('\n'), terminal.Error);
            return code;
        }
    }
}
