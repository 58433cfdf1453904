using Gridwarden.Detection;
using Gridwarden.Views.Diagrams;
using static Gridwarden.Common.Words;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Views.Reports;

internal sealed class DetectionReport(Detector detector, IReadOnlyList<Finding> findings) : Report("Tamper check", detector.Baseline)
{
    private const int MostSuspects = 5;

    private readonly ILookup<Verdict, Finding> byVerdict = findings.ToLookup(finding => finding.Verdict);

    public CheckKinds Ran { get; } = findings.Aggregate(CheckKinds.None, (all, finding) => all | finding.Checked);

    /// <summary>Some unusual periods are expected. They count only when nothing surer could be checked.</summary>
    public override bool NeedsAttention => Latest is not null || (Ran == CheckKinds.Forecast && byVerdict.Contains(Verdict.Unusual));

    private Finding? Latest => byVerdict[Verdict.Tampered].LastOrDefault();

    public override IEnumerable<string> Answer()
    {
        var unsolved = findings.Count(finding => !finding.IsSolved);
        yield return $"{BlindSpotWording.Summary(detector, findings)} {Headline()}".TrimStart();
        yield return $"Unusual: {byVerdict[Verdict.Unusual].Count():N0}. Without an OPF solution: {unsolved:N0}. "
            + $"Checks run: {List(Ran.Names())}.";
        if (Latest is { } latest)
        {
            yield return $"The latest is at {Time(latest.Time)}: {latest.Reason}.";
            foreach (var line in Evidence(latest))
            {
                yield return line;
            }
        }
    }

    public override IEnumerable<Figure> Figures(GridMap map)
    {
        if (Latest is { } latest)
        {
            yield return map.Draw($"The suspects at {Time(latest.Time)}", FindingFigures.Suspects(latest.Suspects, latest.Overloads ?? []));
        }

        var scored = findings
            .Where(finding => finding.Score is not null)
            .Select(finding => new ScoredPeriod(finding.Time, finding.Verdict, finding.Score!.Value, finding.Threshold));
        if (scored.ToList() is [_, ..] periods)
        {
            yield return FindingFigures.Scores(periods);
        }
    }

    public override IEnumerable<TextTable> Tables() =>
        [
            new("Tampered periods", [">Time", "Worst overload", "Likeliest suspect"], byVerdict[Verdict.Tampered].Select(TamperedRow)),
            new("Unusual periods", [">Time", ">Score", ">Threshold", "Why"], byVerdict[Verdict.Unusual].Select(UnusualRow)),
        ];

    public override IEnumerable<TextTable> Details() =>
        [new("The branches suspected", [">Branch", "From", "To", ">Named first", ">Named at all", "Kinds"], SuspectRows())];

    private static string[] TamperedRow(Finding finding)
    {
        var overload = finding.Overloads switch
        {
            null => "unknown",
            [var worst, ..] => $"branch {worst.Branch} at {worst.Loading()}",
            _ => "none",
        };
        var suspect = finding.Suspects is [var first, ..] ? $"{first.Kind.Word()}: {first.Evidence}" : $"none: {finding.Reason}";
        return [Time(finding.Time), overload, suspect];
    }

    private static string[] UnusualRow(Finding finding) =>
        [Time(finding.Time), finding.Score is { } score ? Score(score) : "-", Score(finding.Threshold), $"{finding.Reason}"];

    /// <summary>The branch that is most often named first comes first.</summary>
    private IEnumerable<string[]> SuspectRows()
    {
        var firsts = findings.SelectMany(finding => finding.Suspects.Take(1)).CountBy(suspect => suspect.Branch).ToDictionary();
        var byBranch = findings.SelectMany(finding => finding.Suspects).GroupBy(suspect => suspect.Branch);
        foreach (var named in byBranch.OrderByDescending(named => firsts.GetValueOrDefault(named.Key)))
        {
            var (from, to) = (Grid.Label(named.First().From), Grid.Label(named.First().To));
            var kinds = List(named.Select(suspect => suspect.Kind.Word()).Distinct());
            yield return [$"{named.Key}", from, to, $"{firsts.GetValueOrDefault(named.Key):N0}", $"{named.Count():N0}", kinds];
        }
    }

    private string Headline()
    {
        var (tampered, periods) = (byVerdict[Verdict.Tampered].Count(), Count(findings.Count, "period"));
        if (tampered > 0)
        {
            return $"Tampering found in {tampered:N0} of {periods}{Culprit()}.";
        }

        var doubtful = byVerdict[Verdict.Unusual].Count(finding => (finding.Failed & ~CheckKinds.Forecast) != 0);
        return Ran switch
        {
            CheckKinds.None => $"Nothing could be checked in {periods}.",
            CheckKinds.Forecast =>
                $"Only the forecast could be checked, and it objects to {byVerdict[Verdict.Unusual].Count():N0} of {periods}.",
            _ when doubtful > 0 => $"No tampering is certain in {periods}, but in {doubtful:N0} the dispatch or the prices are unusual.",
            _ => $"No tampering found in {periods}.",
        };
    }

    private string Culprit() =>
        byVerdict[Verdict.Tampered].SelectMany(finding => finding.Suspects.Take(1)).DistinctBy(suspect => suspect.Branch).ToList() switch
        {
            [] => "",
            [{ IndistinguishableFrom: [_, ..] } only] => $", on {Grid.DescribeBranch(only.Branch - 1)} or one that looks the same",
            [var only] => $", most likely on {Grid.DescribeBranch(only.Branch - 1)}",
            var several => $", pointing to {several.Count:N0} different branches",
        };

    private static IEnumerable<string> Evidence(Finding finding) =>
        [
            .. finding
                .Suspects.Take(MostSuspects)
                .Select((suspect, rank) => $"Suspect {rank + 1}, {suspect.Kind.Word()}: {suspect.Evidence}."),
            .. finding.Overloads is [_, ..] overloads ? new[] { Harm(overloads) } : [],
        ];
}
