using System.CommandLine;
using Gridwarden.Detection;
using Gridwarden.Input;
using Gridwarden.Operations;

namespace Gridwarden.Cli.Commands;

internal sealed class DetectCommand : JobCommand
{
    private readonly Argument<string> detectorPath = new("DETECTOR") { Description = "A file that 'train' wrote." };
    private readonly Option<string> history = Flags.File("--history", "The OPF results to check.", required: true);

    public DetectCommand()
        : base("detect", "Check OPF results for tampering.") => Takes(detectorPath, history);

    protected override CommandResult Execute(Invocation run)
    {
        var detector = Detector.Load(run.Open(run.Require(detectorPath)));
        List<Finding> findings = [.. detector.Check(HistoryFile.Read(run.Open(run.Require(history)), detector.Baseline))];
        var alarms = findings.FindAll(finding => finding.Verdict != Verdict.Ok);
        return new(
            () => new { Results = findings.Select(f => new { Time = Words.Time(f.Time), f.Verdict, f.Score, f.Threshold, Suspects = Array.Empty<object>() }) },
            terminal =>
            {
                terminal.Line($"{Words.Count(findings.Count, "period")} checked: {alarms.Count} unusual, with a score above {detector.Threshold:G3}.");
                terminal.Table(["Time", ">Score"], alarms.Select(alarm => new[] { Words.Time(alarm.Time), alarm.Score is { } score ? $"{score:G3}" : "no solution" }));
            },
            IsFinding: alarms.Count > 0);
    }
}
