using Gridwarden.Synchrophasors.Estimation;
using MathNet.Numerics.Statistics;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>Gathers how an inquiry's suspects are off from frame to frame, and puts that in words.</summary>
internal sealed class Testimony(MeasurementModel model, Readings readings, EventLog events, int nominalHz)
{
    private const int MostDescribed = 4;
    private const int MostDeviations = 200;

    // A clock that has moved by this much since the onset is drifting.
    private const double DriftDegrees = 0.4;

    // Neighbours' frequencies differ by less than this for any length of time: it is 1.4 degrees a second.
    private const double OtherFrequencyHz = 0.004;

    private readonly Dictionary<int, Trace> traces = [];
    private List<Lie> lies = [];

    public void Hear(Region region, Finding finding, bool isTelling)
    {
        List<Lie> heard =
        [
            .. finding
                .Suspects.Where(witness => model.IsPmu(witness) && region.UsedRowsOf(witness).Any())
                .Take(MostDescribed)
                .Select(pmu => Lie.Of(region, pmu, lies.Find(lie => lie.Pmu == pmu)))
                .OrderBy(lie => lie.Cost),
        ];
        lies = heard.Count > 0 && (isTelling || !lies.All(lie => finding.Suspects.Contains(lie.Pmu))) ? heard : lies;
        var trusted = region.Witnesses.Where(witness => model.IsPmu(witness) && region.UsedRowsOf(witness).Any()).Except(finding.Suspects);
        var frequency = trusted.Take(9).Select(pmu => readings.Frequency[pmu]).Where(double.IsFinite).Median();
        foreach (var lie in heard)
        {
            var trace = traces[lie.Pmu] = traces.GetValueOrDefault(lie.Pmu) ?? new Trace();
            trace.Add(new(events.Now, lie.Ratio.Degrees(), 100 * (lie.Ratio.Magnitude - 1)), readings.Frequency[lie.Pmu] - frequency);
        }
    }

    /// <summary>Whether the lie that was last heard would show in a region now, with the witnesses that it has.</summary>
    public bool WouldShow(Region region)
    {
        if (lies is not [var lie, ..] || !lie.Rows.Any(region.Uses))
        {
            return lies.Count == 0;
        }

        // Of a lie without a pattern, any check at all will do.
        var size = lie.Shape == LieShape.FalseData ? 1 : Math.Max(0.01, (lie.Ratio - 1).Magnitude);
        region.MisfitWithout();
        var errors = lie
            .Rows.Where(region.Uses)
            .Select(row => (row, lie.Shape == LieShape.Current ? lie.CurrentError : size * region.ValueOf(row)));
        return region.Along(errors).Information > Significance.Threshold(1) / 4;
    }

    public StreamEvent Event(Finding finding)
    {
        int[] buses = [.. finding.Suspects.Where(witness => !model.IsPmu(witness)).Select(BusOf)];
        var injection = $"the currents at {Words.Named("bus", buses)} no longer sum to nothing";
        if (buses.Length == finding.Suspects.Length)
        {
            return new(
                EventVerdict.Grid,
                "injection",
                $"The phasors fit if {injection}, as when a shunt or an unmeasured line there has switched."
            );
        }

        var described = lies.Where(lie => finding.Suspects.Contains(lie.Pmu)).ToList();
        int[] pmus = [.. described.Select(lie => lie.Pmu).Union(finding.Suspects.Where(model.IsPmu))];
        var lead = described.FirstOrDefault();
        var found = new StreamEvent(EventVerdict.Compromised, lead is null ? "false-data" : KindOf(lead), "")
        {
            Pmus = [.. pmus.Select(pmu => model.PmuIds[pmu])],
            Certain = finding.IsCertain,
            Branch = lead is { Shape: LieShape.Current } ? model.Channels[lead.Rows[0]].Branch : null,
            Deviations = lead is null ? [] : [.. traces[lead.Pmu].Deviations],
        };
        if (finding.IsCertain && lead is not null)
        {
            var clause = Describe(lead);
            var rivals = Words.Named("PMU", [.. finding.SteadyRivals.Select(pmu => model.PmuIds[pmu])]);
            var steady =
                finding.SteadyRivals.Length == 0
                    ? ""
                    : $" Its phasors jumped, while those of {rivals}, which alone can contradict it, did not.";
            return found with { Evidence = $"{char.ToUpperInvariant(clause[0])}{clause[1..]}.{steady}{Orphans(finding)}" };
        }

        List<string> accounts = [.. Accounts(finding, described)];
        accounts.AddRange(finding.Tap is { } tap ? [tap.Describe(model.Grid)] : []);
        accounts.AddRange(buses.Length > 0 ? [injection] : []);
        var count = finding.Liars == 1 ? "One" : $"At least {finding.Liars}";
        var opening =
            pmus.Length == 1
                ? $"PMU {found.Pmus[0]} disagrees with the model, and the others cannot settle why."
                : $"{count} of {Words.Named("PMU", found.Pmus)} {(finding.Liars == 1 ? "is" : "are")} wrong, "
                    + "and the others cannot tell which.";
        var evidence = accounts.Count == 0 ? opening : $"{opening} It fits that {string.Join("; or that ", accounts)}.";
        return found with { Kind = finding.Area is null ? found.Kind : "clock", Evidence = evidence + Orphans(finding) };
    }

    /// <summary>A PMU that only suspects can see might be lying with them.</summary>
    private string Orphans(Finding finding)
    {
        var others = finding.Suspects.SelectMany(model.NeighboursOf).Except(finding.Suspects).Where(model.IsPmu);
        int[] orphans = [.. others.Where(pmu => model.NeighboursOf(pmu).All(finding.Suspects.Contains)).Select(pmu => model.PmuIds[pmu])];
        return orphans.Length == 0 ? "" : $" That leaves {Words.Named("PMU", orphans)} with no witness.";
    }

    private int BusOf(int witness) => model.Grid.Buses[model.Rows[model.RowsOf(witness).First()].Bus].Number;

    private IEnumerable<string> Accounts(Finding finding, List<Lie> described)
    {
        if (finding.Area is { } area)
        {
            var turned = Words.Named("PMU", [.. area.Pmus.Select(pmu => model.PmuIds[pmu]).Order()]);
            yield return $"all the angles of {turned} {Lie.Turned(area.Degrees, nominalHz)}";
        }

        foreach (var lie in described.Where(lie => finding.Liars == 1 && KindOf(lie) != "false-data"))
        {
            yield return Describe(lie);
        }
    }

    private string KindOf(Lie lie) =>
        lie.Shape switch
        {
            LieShape.Clock or LieShape.FalseData when Math.Abs(traces[lie.Pmu].FrequencyGap) > OtherFrequencyHz => "replay",
            LieShape.Clock => Math.Abs(traces[lie.Pmu].Drift) > DriftDegrees ? "clock-drift" : "clock",
            LieShape.Voltage => "voltage",
            LieShape.Current => "current",
            LieShape.FalseState => "false-state",
            _ => "false-data",
        };

    private string Describe(Lie lie)
    {
        var trace = traces[lie.Pmu];
        return KindOf(lie) switch
        {
            "replay" => Invariant(
                $"PMU {model.PmuIds[lie.Pmu]}'s frequency is {1000 * Math.Abs(trace.FrequencyGap):0} mHz from its neighbours' "
            ) + Invariant($"and its angles are {Math.Abs(lie.Ratio.Degrees()):0.0} degrees off, as when old data is played again"),
            "clock-drift" => Invariant(
                $"{lie.Describe(model, nominalHz)}, after drifting by {Math.Abs(trace.Drift):0.0} degrees in {trace.Seconds:0.0} s"
            ),
            _ => lie.Describe(model, nominalHz),
        };
    }

    private sealed class Trace
    {
        private int stride = 1;
        private long count;
        private Deviation last;

        /// <summary>Thinned as it grows.</summary>
        public List<Deviation> Deviations { get; private set; } = [];

        /// <summary>Its frequency less its neighbours', smoothed.</summary>
        public double FrequencyGap { get; private set; }

        public double Drift => Math.IEEERemainder(last.Degrees - Deviations[0].Degrees, 360);

        public double Seconds => (last.Time - Deviations[0].Time).TotalSeconds;

        public void Add(Deviation deviation, double frequencyGap)
        {
            last = deviation;
            Deviations.AddRange(count++ % stride == 0 ? [deviation] : []);
            FrequencyGap += double.IsFinite(frequencyGap) ? (frequencyGap - FrequencyGap) / Math.Min(count, 20) : 0;
            if (Deviations.Count == MostDeviations)
            {
                (Deviations, stride) = ([.. Deviations.Where((_, at) => at % 2 == 0)], 2 * stride);
            }
        }
    }
}
