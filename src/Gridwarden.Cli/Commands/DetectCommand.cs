using System.CommandLine;
using Gridwarden.Cli.Output;
using Gridwarden.Detection;
using Gridwarden.Operations;
using static Gridwarden.Input.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class DetectCommand : JobCommand
{
    private readonly Argument<string> detectorPath = new("DETECTOR") { Description = "A file that 'train' wrote." };
    private readonly Option<string> history = Flags.File("--history", "The OPF results to check.", required: true);

    public DetectCommand()
        : base("detect", "Check OPF results for tampering, and name the branch.") => Takes(detectorPath, history);

    protected override CommandResult Execute(Invocation run)
    {
        var detector = Detector.Load(run.Open(run.Require(detectorPath)));
        Period? sample = null;
        var periods = HistoryFile
            .Read(run.Open(run.Require(history)), detector.Baseline)
            .Select(period =>
            {
                sample = period.IsSolved ? period : sample;
                return period;
            });
        List<Finding> findings = [.. detector.Check(periods, run.Cancellation)];
        var ran = findings.Aggregate(CheckKinds.None, (all, finding) => all | finding.Checked);
        string[] limits = sample is null ? [] : [.. CheckOutput.Limits(detector, sample)];
        Array.ForEach(limits, run.Terminal.Warning);

        // Some unusual periods are expected. They count as a finding only when nothing surer could be checked.
        var least = ran is CheckKinds.Forecast or CheckKinds.None ? Verdict.Unusual : Verdict.Tampered;
        return new(
            () =>
                new
                {
                    Checks = ran.Names(),
                    Notes = limits,
                    detector.BaselineSha256,
                    Results = findings.Select(Json),
                },
            terminal => Print(terminal, findings, ran),
            IsFinding: findings.Exists(finding => finding.Verdict >= least)
        );
    }

    private static object Json(Finding finding) =>
        new
        {
            Time = Time(finding.Time),
            finding.Verdict,
            finding.Score,
            finding.Threshold,
            Failed = finding.Failed.Names(),
            finding.Reason,
            finding.Suspects,
            finding.Overloads,
        };

    private static void Print(Terminal terminal, List<Finding> findings, CheckKinds ran)
    {
        var byVerdict = findings.ToLookup(finding => finding.Verdict);
        terminal.Line(
            $"{Count(findings.Count, "period")}: "
                + $"{byVerdict[Verdict.Tampered].Count():N0} tampered, {byVerdict[Verdict.Unusual].Count():N0} unusual, "
                + $"{byVerdict[Verdict.Ok].Count():N0} ok. Checks run: {List(ran.Names())}."
        );
        List<Finding> alarms = [.. byVerdict[Verdict.Tampered], .. byVerdict[Verdict.Unusual]];
        foreach (var finding in alarms.Take(Terminal.MostRows))
        {
            var score = finding is { Verdict: Verdict.Unusual, Score: not null }
                ? $", scoring {finding.Score:G3} against {finding.Threshold:G3}"
                : "";
            terminal.Line();
            terminal.Line($"{Time(finding.Time)} {finding.Verdict.ToString().ToLowerInvariant()}: {finding.Reason}{score}.");
            foreach (var suspect in finding.Suspects.Take(5))
            {
                terminal.Line($"  {suspect.Kind.ToString().ToLowerInvariant()}: {suspect.Evidence}.");
            }

            if (finding.Overloads is [_, ..] overloads)
            {
                terminal.Line(
                    $"  It would really overload {Named("branch", [.. overloads.Select(o => $"{o.Branch} ({o.From}-{o.To}) at {o.LoadingPercent:F0}%")], most: 5)}."
                );
            }
        }

        if (alarms.Count > Terminal.MostRows)
        {
            terminal.Line();
            terminal.Line($"... and {alarms.Count - Terminal.MostRows:N0} more. --json lists them all.");
        }
    }
}
