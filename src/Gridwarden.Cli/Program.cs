using Gridwarden.Cli;

using var stop = new CancellationTokenSource();

// The first Ctrl-C asks the work to stop. A second one ends the process.
Console.CancelKeyPress += (_, press) =>
{
    press.Cancel = !stop.IsCancellationRequested;
    stop.Cancel();
};

return App.Run(args, Terminal.OfConsole(), stop.Token);
