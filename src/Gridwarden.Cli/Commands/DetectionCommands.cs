using System.CommandLine;

namespace Gridwarden.Cli.Commands;

/// <summary>The commands that make histories and detectors, and use them.</summary>
internal static class DetectionCommands
{
    public static Command[] All() =>
        [new ImportCommand(), new SimulateCommand(), new TrainCommand(), new DetectCommand(), new EvaluateCommand()];
}
