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
    NeedsAttention = 1,
    BadInput = 2,
    NoSolution = 3,
    InternalError = 70,
    Unavailable = 75,
    Interrupted = 130,
}

/// <summary>The commands, and the one place where a failure becomes a message and an exit code.</summary>
internal static class App
{
    private static readonly TimeSpan TimeToStop = TimeSpan.FromSeconds(1);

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
            new ImportCommand(),
            new SimulateCommand(),
            new TrainCommand(),
            new DetectCommand(),
            new EvaluateCommand(),
            new SubmitCommand(),
            new MergeCommand(),
            new PhasorsCommand(),
            new CalibrateCommand(),
            new MonitorCommand(),
            new ReplayCommand(),
            new AttacksCommand(),
            new ScoreCommand(),
            new InspectCommand(),
            new DiffCommand(),
            new FlowCommand(),
            new OpfCommand(),
            new ProfileCommand(),
            new CasesCommand(),
            new ReproduceCommand(),
            new InitCommand(),
            new ServeCommand(),
            new TokenCommand(),
            new AuditCommand(),
            new BackupCommand(),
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
            ? (int)Guarded(() => Run(job, new Invocation(parsed, terminal, cancellation)), terminal)
            : parsed.Invoke(new InvocationConfiguration { Output = terminal.Output, Error = terminal.Errors });
    }

    /// <summary>Work that does not heed an interruption in time, such as the reading of a pipe, is left behind on its thread.</summary>
    private static ExitCode Run(JobCommand job, Invocation run)
    {
        if (!job.StopsAtOnce)
        {
            return job.Run(run);
        }

        var work = Task.Factory.StartNew(() => job.Run(run), run.Cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        var ended = ((IAsyncResult)work).AsyncWaitHandle;
        WaitHandle.WaitAny([ended, run.Cancellation.WaitHandle]);
        return ended.WaitOne(TimeToStop) ? work.GetAwaiter().GetResult() : throw new OperationCanceledException();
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
                Service.Storage.StoreUnavailableException or Studies.ClusterException => (ExitCode.Unavailable, error.Message),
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
