using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Views;
using static Gridwarden.Common.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class ProfileCommand : JobCommand
{
    private readonly Argument<string> file = new("FILE") { Description = "An operator's export of load." };
    private readonly ExportFlags export = new();

    public ProfileCommand()
        : base("profile", "Show how an export of load is understood.", "profile load.csv --load-filter zone=RTO") =>
        Takes([file, .. export.Options]);

    protected override CommandResult Execute(Invocation run)
    {
        var profile = export.Read(run, run.Open(run.Require(file)));
        var points = profile.Points;
        var (peak, least, mean) = (points.MaxBy(point => point.Mw), points.MinBy(point => point.Mw), points.Average(point => point.Mw));
        var (start, end) = (Time(points[0].Time), Time(points[^1].Time));
        return new(
            () =>
                new
                {
                    Points = points.Length,
                    Start = start,
                    End = end,
                    PeakMw = peak.Mw,
                    PeakTime = Time(peak.Time),
                    MeanMw = mean,
                    MinMw = least.Mw,
                    profile.Notes,
                },
            terminal =>
            {
                terminal.Line($"{profile.Name}: {Count(points.Length, "point")} from {start} to {end}.");
                terminal.Line(
                    $"Peak {peak.Mw:#,0.###} MW at {Time(peak.Time)}; mean {mean:N0} MW; least {least.Mw:#,0.###} MW at {Time(least.Time)}."
                );
                foreach (var note in profile.Notes)
                {
                    terminal.Line($"  - {Wording.Sentence(note)}");
                }
            }
        );
    }
}
