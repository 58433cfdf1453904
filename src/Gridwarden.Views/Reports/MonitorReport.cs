using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Detectability;
using Gridwarden.Synchrophasors.Sources;
using Gridwarden.Views.Charts;
using Gridwarden.Views.Diagrams;
using static Gridwarden.Common.Words;

namespace Gridwarden.Views.Reports;

/// <summary>The events of a stretch of stream, and what of it was not checked.</summary>
internal sealed class MonitorReport(MonitorRun run, DetectionLimits limits, ImmutableArray<SourceHealth> sources)
    : Report("PMU monitoring", run.Monitor.Calibration.Grid)
{
    private const int MostPlottedEvents = 6;
    private const double Raised = 5;

    private static readonly BusLook Candidate = BusLook.Phase2 with { Meaning = "Candidate" };
    private static readonly BranchLook Switched = BranchLook.Switched with { Meaning = "Opened, closed or tapped" };

    private readonly ImmutableArray<StreamEvent> events = run.Events;

    public override bool NeedsAttention => Lies.Count > 0;

    private Dictionary<int, int> Buses { get; } = run.Monitor.Pmus().ToDictionary(pmu => pmu.Id, pmu => pmu.Bus);

    private StreamMonitor Monitor => run.Monitor;

    private DateTimeOffset Start => run.Start.GetValueOrDefault();

    private List<StreamEvent> Lies => Of(EventVerdict.Compromised);

    private List<int> Culprits => [.. Lies.Where(lie => lie.Certain).SelectMany(lie => lie.Pmus).Distinct().Order()];

    /// <summary>"PMU 7", "perhaps PMU 7 or 9", "branch 4".</summary>
    public static string Subject(StreamEvent found) =>
        found switch
        {
            { Pmus.IsEmpty: true } => found.Branch is { } branch ? $"branch {branch}" : "",
            { Certain: true } => Named("PMU", found.Pmus, most: 6),
            _ => $"perhaps PMU {List(found.Pmus, most: 6, conjunction: "or")}",
        };

    public override IEnumerable<string> Answer()
    {
        var (doubtful, learned) = (Lies.Count(lie => !lie.Certain), Monitor.Calibration.Learned);
        var readings = (double)Monitor.Frames * learned.Pmus.Length;
        var unusable = (Monitor.AbsentReadings + Monitor.FlaggedReadings) / readings;
        yield return Headline(unusable);
        foreach (var sentence in limits.Sentences())
        {
            yield return sentence;
        }

        if (unusable > 0)
        {
            yield return $"Of the PMUs' readings, {Monitor.AbsentReadings / readings:0.0#%} were absent and "
                + $"{Monitor.FlaggedReadings / readings:0.0#%} flagged. Those were not used.";
        }

        yield return $"{Monitor.Frames:N0} frames of {Count(learned.Pmus.Length, "PMU")}, "
            + $"from {Time(Start)} to {Time(Monitor.Time ?? Start)}, had "
            + $"{Count(Lies.Count, "compromised event")}{(doubtful > 0 ? $" ({doubtful:N0} of them uncertain)" : "")}, "
            + $"{Of(EventVerdict.Quality).Count:N0} of data quality and {Of(EventVerdict.Grid).Count:N0} of the grid.";
        if (run.UnlistedEvents > 0)
        {
            yield return $"Another {run.UnlistedEvents:N0} events are not listed.";
        }
    }

    public override IEnumerable<Figure> Figures(GridMap map)
    {
        if (run.Samples.Count == 0)
        {
            yield break;
        }

        var seconds = Axis.Spanning($"Seconds from {Time(Start)}", run.Samples.Select(sample => Seconds(sample.Time)), value =>
            $"{value:#,0.#}"
        );
        yield return Timeline(seconds);
        if (events.Any(found => found.Verdict != EventVerdict.Quality))
        {
            yield return map.Draw("Where the events were", Places());
        }

        foreach (var lie in Lies.Where(lie => lie.Deviations.Length > 1).Take(MostPlottedEvents))
        {
            yield return Plot(lie);
        }

        if (Monitor.AbsentReadings + Monitor.FlaggedReadings > 0)
        {
            var unusable = run
                .Samples.Select(sample => (Seconds(sample.Time), (double)Monitor.Calibration.PmuIds.Length - sample.SoundPmus))
                .ToList();
            var count = Axis.Linear("PMUs", Math.Max(8, unusable.Max(point => point.Item2)), value => $"{value:N0}");
            yield return new Chart("PMUs that were absent or flagged", seconds, count, [new("Not used", Stroke.Solid, unusable)]);
        }
    }

    public override IEnumerable<TextTable> Tables()
    {
        var rows = events.OrderBy(found => found.Verdict != EventVerdict.Compromised).Select(Row);
        yield return new("Events", [">No.", "Raised (UTC)", ">Lasted (s)", "Verdict", "Kind", "Who", ">Bus", "Evidence"], rows);
        yield return limits.UncheckedTable();
    }

    public override IEnumerable<TextTable> Details()
    {
        yield return new(
            "Sources",
            ["Source", ">Data frames", "Faults"],
            sources.Select(source => new[] { source.Name, $"{source.Frames:N0}", List(source.Faults()) })
        );
        yield return limits.CheckedTable();
    }

    private static Chart Plot(StreamEvent lie)
    {
        (double, double)[] angles = [.. lie.Deviations.Select(at => ((at.Time - lie.Onset).TotalSeconds, at.Degrees))];
        (double, double)[] sizes = [.. lie.Deviations.Select(at => ((at.Time - lie.Onset).TotalSeconds, at.Percent))];
        return new Chart(
            $"Event {lie.Number}: {lie.Kind.Name()}, {Subject(lie)}",
            Axis.Spanning($"Seconds from its onset at {lie.Onset.UtcDateTime:HH:mm:ss.ff}", angles.Select(point => point.Item1), value =>
                $"{value:#,0.##}"
            ),
            Axis.Spanning($"How far PMU {lie.Pmus[0]} is from the others", angles.Concat(sizes).Select(point => point.Item2), value =>
                $"{value:#,0.##}"
            ),
            [new("Angle (degrees)", Stroke.Solid, angles), new("Magnitude (%)", Stroke.Dashed, sizes)]
        )
        {
            Caption = lie.Evidence,
        };
    }

    private string Headline(double unusableShare)
    {
        if (Culprits.Count > 0)
        {
            var others = Lies.SelectMany(lie => lie.Pmus).Distinct().Except(Culprits).Order().ToList();
            var perhaps = others.Count > 0 ? $", and perhaps from {Named("PMU", others)}" : "";
            return $"False data came from {Named("PMU", Culprits)}{perhaps}.";
        }

        if (Lies.Count > 0)
        {
            var candidates = Named("PMU", [.. Lies.SelectMany(lie => lie.Pmus).Distinct().Order()]);
            return Lies.TrueForAll(lie => lie.Pmus.Length == 1)
                ? $"False data very likely came from {candidates}."
                : $"False data came from among {candidates}.";
        }

        if (unusableShare >= 0.05)
        {
            return $"{unusableShare:0%} of the data could not be checked. In the rest no PMU was found to lie.";
        }

        return limits.UncheckedChannels.Length is > 0 and var hidden
            ? $"{hidden:N0} of {Count(limits.ChannelCount, "channel")} could not be checked for a steady lie. No lie was found."
            : "No PMU was found to lie.";
    }

    private string[] Row(StreamEvent found)
    {
        var raised = $"{found.Start.UtcDateTime:HH:mm:ss.ff}";
        var lasted = found.End is { } end ? $"{(end - found.Onset).TotalSeconds:0.0}" : "goes on";
        var buses = string.Join(' ', found.Pmus.Where(Buses.ContainsKey).Take(6).Select(pmu => Buses[pmu]));
        return [$"{found.Number}", raised, lasted, found.Verdict.Word(), found.Kind.Name(), Subject(found), buses, found.Evidence];
    }

    private List<StreamEvent> Of(EventVerdict verdict) => [.. events.Where(found => found.Verdict == verdict)];

    private double Seconds(DateTimeOffset time) => (time - Start).TotalSeconds;

    private Chart Timeline(Axis seconds)
    {
        (double X, double Y)[] worst = [.. run.Samples.Select(sample => (Seconds(sample.Time), Math.Max(1, sample.Disagreement)))];
        var top = 2 * Math.Max(Raised, worst.Max(point => point.Y));
        Series Marks(string name, Stroke stroke, EventVerdict verdict) =>
            new(name, stroke, [.. Of(verdict).Select(found => (Seconds(found.Start), top))]);
        return new Chart(
            "The worst disagreement among the PMUs",
            seconds,
            Axis.Logarithmic("Standard deviations", [1, 1.2 * top], Raised),
            [
                new("Disagreement", Stroke.Solid, worst),
                new(
                    "About where a lasting one is raised",
                    Stroke.Limit,
                    [(worst.Min(point => point.X), Raised), (worst.Max(point => point.X), Raised)]
                ),
                Marks("Compromised", Stroke.Triangles, EventVerdict.Compromised),
                Marks("Grid", Stroke.Diamonds, EventVerdict.Grid),
                Marks("Quality", Stroke.Dots, EventVerdict.Quality),
            ]
        )
        {
            Caption = "The marks show when events were raised. Steps and frozen data count as disagreement. Flagged data does not.",
        };
    }

    private Overlay Places()
    {
        int[] candidates = [.. Lies.SelectMany(lie => lie.Pmus).Select(pmu => Buses[pmu])];
        int[] branches = [.. Of(EventVerdict.Grid).Select(found => found.Branch).OfType<int>().Distinct()];
        var pmus = Buses.Select(placed => new Observability.Pmu($"{placed.Key}", placed.Value));
        return new Overlay { Focus = [.. candidates, .. branches.Select(branch => Grid.Branches[branch - 1].From)], Pmus = pmus }
            .Mark(Culprits.Select(pmu => Buses[pmu]), BusLook.Compromised)
            .Mark(candidates, Candidate)
            .Mark(Buses.Values, BusLook.Pmu)
            .Mark(branches.Select(branch => (branch, (string?)$"{branch}")), Switched);
    }
}
