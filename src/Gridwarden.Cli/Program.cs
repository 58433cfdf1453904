using System.Runtime.InteropServices;
using Gridwarden.Cli;

using var stop = new CancellationTokenSource();

// The first Ctrl-C asks the work to stop. A second one ends the process.
Console.CancelKeyPress += (_, press) =>
{
    press.Cancel = !stop.IsCancellationRequested;
    if (!press.Cancel)
    {
        OutputFile.DiscardDrafts();
    }

    stop.Cancel();
};

// A scheduler ends a job with SIGTERM, and a closed terminal with SIGHUP. The service answers the first itself, and finishes its files.
using var terminated = args is ["serve", ..] ? null : PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => OutputFile.DiscardDrafts());
using var hungUp = args is ["serve", ..] ? null : PosixSignalRegistration.Create(PosixSignal.SIGHUP, _ => OutputFile.DiscardDrafts());

var exitCode = App.Run(args, Terminal.OfConsole(), stop.Token);
OutputFile.DiscardDrafts();
return exitCode;
