using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.Views;
using Gridwarden.Views.Reports;

namespace Gridwarden.Cli.Commands;

internal sealed class TrainCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> costs = Flags.Costs();
    private readonly Option<string> history = Flags.File("--history", "OPF results known to be clean.", required: true);
    private readonly Option<string> output = Flags.Text("--out", "DETECTOR", "Where to write the detector.", required: true);
    private readonly TrainingFlags training = new();
    private readonly ReportFlags page = new(hasDiagram: false);

    public TrainCommand()
        : base(
            "train",
            "Train a detector on a trusted grid and its clean history.",
            "train alder_valley --history july.csv --out alder.detector"
        ) => Takes([gridName, costs, history, output, .. training.Options, Seed, .. page.Options]);

    public override bool StopsAtOnce => true;

    protected override CommandResult Execute(Invocation run)
    {
        // Opening a grid or a history keeps only one core busy, so another prepares the detector's file meanwhile.
        _ = Task.Run(SealedJson.Prepare<DetectorModel>);
        var grid = run.OpenGrid(gridName, costs);
        _ = Task.Run(() => SealedJson.Sha256(grid));

        var (path, presenter) = (run.OutputPath(output)!, page.Read(run, grid));
        var settings = training.Read(run, grid, run.Get(Seed));
        var periods = HistoryFile.Read(run.Open(run.Require(history)), grid);
        var detector = run.Terminal.WithProgress("Training", progress =>
            Detector.Train(grid, periods, settings, progress, run.Cancellation)
        );
        OutputFile.Write(path, detector.Save);
        foreach (var warning in detector.Warnings)
        {
            run.Terminal.Warning(warning);
        }

        var opf = detector.Learned.Opf;
        return presenter.Show(new TrainingReport(detector, path), () => new
        {
            detector.BlindSpots,
            LeftOut = opf.LeftOut.Select(branch => branch.Branch + 1).Distinct(),
            Unvouched = detector.Learned.Unvouched.Select(branch => branch + 1),
            detector.Threshold,
            Inputs = detector.Layers[0],
            detector.Layers,
            detector.Model,
            Convention = detector.Model == FlowModel.Dc ? opf.Convention : null,
            Contingencies = opf.Security.Contingencies.Length,
            opf.Security.Penalty,
            detector.FalseAlarmRate,
            Checks = detector.Checks.Names(),
            detector.BaselineSha256,
            detector.Fit,
            detector.Warnings,
        });
    }
}
