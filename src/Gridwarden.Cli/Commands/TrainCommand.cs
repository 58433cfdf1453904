using System.CommandLine;
using Gridwarden.Detection;
using Gridwarden.Input;
using Gridwarden.Operations;

namespace Gridwarden.Cli.Commands;

internal sealed class TrainCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> history = Flags.File("--history", "OPF results known to be clean.", required: true);
    private readonly Option<string> output = Flags.Text("--out", "DETECTOR", "Where to write the detector.", required: true);

    public TrainCommand()
        : base("train", "Train a detector on a trusted grid and its clean history.") => Takes(gridName, history, output, Seed);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var path = run.OutputPath(output)!;
        var detector = Detector.Train(grid, HistoryFile.Read(run.Open(run.Require(history)), grid), run.Get(Seed), run.Cancellation);
        OutputFile.Write(path, detector.Save);
        var summary = detector.Summary;
        return new(
            () => new { detector.Threshold, Inputs = detector.Layers[0], detector.Layers, summary.Weibull, summary.MeanScore, summary.MeanScoreOfRepeating },
            terminal =>
            {
                terminal.Line($"Trained a {string.Join('-', detector.Layers)} network on {Words.Count(summary.TrainingPeriods, "period")}, and saved it to {path}.");
                terminal.Line($"Mean score on {summary.CalibrationPeriods} later ones: {summary.MeanScore:G3}; repeating the last period gives {summary.MeanScoreOfRepeating:G3}.");
                terminal.Line($"Threshold {detector.Threshold:G3}, from a Weibull fit of shape {summary.Weibull.Shape:G3} and scale {summary.Weibull.Scale:G3}.");
            });
    }
}
