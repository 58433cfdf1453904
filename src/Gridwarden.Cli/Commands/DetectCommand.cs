using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Cli.Output;
using Gridwarden.Detection;
using Gridwarden.Operations;
using Gridwarden.Views;
using Gridwarden.Views.Reports;
using static Gridwarden.Common.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class DetectCommand : JobCommand
{
    private readonly Argument<string> detectorPath = new("DETECTOR") { Description = "A file that 'train' wrote." };
    private readonly Option<string> history = Flags.File("--history", "The OPF results to check.", required: true);
    private readonly ReportFlags page = new();

    public DetectCommand()
        : base(
            "detect",
            "Check OPF results for tampering, and name the branch.",
            "detect alder.detector --history august.csv --report august.html"
        ) => Takes([detectorPath, history, .. page.Options]);

    protected override CommandResult Execute(Invocation run)
    {
        var detector = Detector.Load(run.Open(run.Require(detectorPath)));
        var presenter = page.Read(run, detector.Baseline);
        var coverage = new CheckCoverage(detector);
        var periods = HistoryFile.Read(run.Open(run.Require(history)), detector.Baseline).Select(coverage.Noted);
        List<Finding> findings = [.. detector.Check(periods, run.Cancellation)];
        string[] notes = [.. coverage.Notes(findings)];
        Array.ForEach(notes, run.Terminal.Warning);

        var report = new DetectionReport(detector, findings);
        return presenter.Show(report, () => new
        {
            Notes = notes,
            Checks = report.Ran.Names(),
            detector.BaselineSha256,
            Results = findings.Select(Json),
        });
    }

    private static object Json(Finding finding) =>
        new
        {
            Time = Time(finding.Time),
            finding.Verdict,
            finding.Score,
            finding.Threshold,
            Checked = finding.Checked.Names(),
            Failed = finding.Failed.Names(),
            finding.Reason,
            finding.Suspects,
            finding.Overloads,
        };
}
