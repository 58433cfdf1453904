using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Cli.Output;
using Gridwarden.Detection;
using Gridwarden.Input;
using Gridwarden.Operations;

namespace Gridwarden.Cli.Commands;

internal sealed class TrainCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> costs = Flags.Costs();
    private readonly Option<string> history = Flags.File("--history", "OPF results known to be clean.", required: true);
    private readonly Option<string> output = Flags.Text("--out", "DETECTOR", "Where to write the detector.", required: true);
    private readonly TrainingFlags training = new();

    public TrainCommand()
        : base("train", "Train a detector on a trusted grid and its clean history.") =>
        Takes([gridName, costs, history, output, .. training.Options, Seed]);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(gridName, costs);
        var path = run.OutputPath(output)!;
        var periods = HistoryFile.Read(run.Open(run.Require(history)), grid);
        var detector = run.Terminal.WithProgress("Training", progress =>
            Detector.Train(grid, periods, training.Read(run, run.Get(Seed)), progress, run.Cancellation)
        );
        OutputFile.Write(path, detector.Save);
        foreach (var warning in detector.Warnings)
        {
            run.Terminal.Warning(warning);
        }

        var fit = detector.Fit;
        return new(
            () =>
                new
                {
                    detector.Threshold,
                    Inputs = detector.Layers[0],
                    detector.Layers,
                    detector.Model,
                    detector.FalseAlarmRate,
                    Checks = detector.Enabled.Names(),
                    detector.BaselineSha256,
                    Fit = fit,
                    detector.Warnings,
                },
            terminal =>
            {
                terminal.Line($"Saved a detector for {detector.Model.Name()} results on {grid.Name} to {path}.");
                terminal.Line($"Checks: {Words.List(detector.Enabled.Names())}. Baseline SHA-256: {detector.BaselineSha256}");
                terminal.Line(
                    $"A {string.Join('-', detector.Layers)} network learned from {Words.Count(fit.TrainingPeriods, "period")}. "
                        + $"Its scores on {fit.CalibrationPeriods:N0} others:"
                );
                terminal.Table(
                    ["Forecast", ">Mean", ">Median"],
                    [
                        ["the network", $"{fit.MeanScore:G3}", $"{fit.MedianScore:G3}"],
                        ["repeating the last period", $"{fit.MeanScoreOfRepeating:G3}", $"{fit.MedianScoreOfRepeating:G3}"],
                    ]
                );
                terminal.Line();
                terminal.Line(
                    $"Threshold {detector.Threshold:G3}, for {detector.FalseAlarmRate:0.####%} false alarms. "
                        + $"Weibull fit: shape {fit.Weibull.Shape:G3}, scale {fit.Weibull.Scale:G3}."
                );
                if (fit.CalibrationPeriods * detector.FalseAlarmRate < 5)
                {
                    terminal.Line(
                        $"That rate is extrapolated. Measuring it takes a history of about {12 / detector.FalseAlarmRate:N0} periods."
                    );
                }
            }
        );
    }
}
