using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Cli.Output;
using Gridwarden.Grids;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Views.Reports;

namespace Gridwarden.Cli.Commands;

internal sealed class CalibrateCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> channels = Flags.File(
        "--channels",
        "A table of each channel's bus, and each current's branch.",
        required: true
    );
    private readonly Option<string> output = Flags.Text("--out", "CALIBRATION", "Where to write the calibration.", required: true);
    private readonly Option<string> zeroInjection = Flags.Text(
        "--zero-injection",
        "auto|LIST",
        "Buses with no injection: a list, or every bus without load or generation."
    );

    private readonly Option<double> drift = Flags.Number(
        "--drift",
        "The per cent by which a channel's steady error may wander later.",
        100 * new CalibrationSettings().Drift
    );

    private readonly PhasorFlags phasors = new(defaultSeconds: 60);
    private readonly ReportFlags page = new();

    public CalibrateCommand()
        : base(
            "calibrate",
            "Learn the PMUs' steady errors from a clean recording, and name wiring mistakes.",
            "calibrate case39 --channels channels.csv --phasors clean.pcap --out case39.calibration"
        ) => Takes([gridName, channels, .. phasors.Options, output, zeroInjection, drift, .. page.Options]);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var (path, presenter) = (run.OutputPath(output)!, page.Read(run, grid));
        var table = ChannelTable.Read(run.Open(run.Require(channels)), grid);
        var settings = new CalibrationSettings { ZeroInjectionBuses = ZeroInjectionBuses(run, grid), Drift = run.Get(drift) / 100 };
        using var listening = phasors.Open(run);
        var result = Calibrator.Calibrate(grid, table, listening.Frames(), settings, run.Cancellation);
        InputSufficiency.RequireMostFrames(listening.Feed.Health);
        OutputFile.Write(path, result.Calibration.Save);
        Array.ForEach([.. result.Notes], run.Terminal.Warning);
        return presenter.Show(new CalibrationReport(result, path), () => Json(result, listening));
    }

    private static string[] Ids(IEnumerable<int> pmus) => [.. pmus.Select(pmu => $"{pmu}")];

    private static object Json(CalibrationResult result, Listening listening) =>
        new
        {
            Unchecked = LimitsJson.Unchecked(result.Calibration.Limits),
            UncheckedChannels = LimitsJson.UncheckedChannels(result.Calibration.Limits),
            Indistinguishable = result.Calibration.Learned.Indistinguishable.Select(group => Ids(group)),
            DoubtfulChannels = result.DoubtfulChannels.Select(doubt => new
            {
                Pmu = $"{doubt.Pmu}",
                doubt.Channel,
                doubt.Kind,
                doubt.Evidence,
            }),
            UnconfirmedCurrents = result.UnconfirmedCurrents.Select(channel => new { Pmu = $"{channel.Pmu}", Channel = channel.Name }),
            result.Impedances,
            Pmus = result.Checks.Zip(result.Calibration.Limits.Pmus, (check, limits) => new
            {
                Id = $"{check.Pmu}",
                check.Checks,
                Rivals = Ids(check.Rivals),
                limits.LeastClockDegrees,
                limits.LeastClockStepDegrees,
                LeastVoltageStepPerUnit = limits.LeastVoltageStep,
            }),
            Channels = LimitsJson.Channels(result.Calibration.Limits),
            result.Calibration.Learned.Frames,
            result.Calibration.BaselineSha256,
            result.Notes,
            Sources = listening.Json(),
        };

    private ImmutableArray<int> ZeroInjectionBuses(Invocation run, Grid grid) =>
        run.Get(zeroInjection) switch
        {
            null => [],
            var word when word.Equals("auto", StringComparison.OrdinalIgnoreCase) => grid.ZeroInjectionBuses(),
            var list => [.. Flags.Buses(list, zeroInjection.Name, grid)],
        };
}
