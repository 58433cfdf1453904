using Gridwarden.Synchrophasors.Estimation;
using MathNet.Numerics.Statistics;

namespace Gridwarden.Synchrophasors.Attribution.BadData;

/// <summary>Gathers how a tracker's suspects are off from frame to frame, and puts that in words.</summary>
internal sealed class EventEvidence(MeasurementModel model, Readings readings, EventLog events, int nominalHz)
{
    private const int MostDescribed = 4;

    private readonly Dictionary<int, DeviationTrace> traces = [];
    private List<ErrorPattern> lies = [];

    // It may be far smaller than the lie that the wording tells of, and have other witnesses.
    private ErrorPattern? lastSeen;

    /// <summary>Adds a frame. One that is not telling leaves the wording as it was, unless the suspects have changed.</summary>
    public void Add(Region region, Suspicion suspicion, bool isTelling)
    {
        var pmus = suspicion.Suspects.Where(region.UsesPmu).Take(MostDescribed);
        var seen = pmus.Select(pmu => ErrorPattern.Of(region, pmu, lies.Find(lie => lie.Pmu == pmu))).OrderBy(lie => lie.Cost).ToList();
        lastSeen = seen.FirstOrDefault() ?? lastSeen;
        if (seen.Count > 0 && (isTelling || !lies.All(lie => suspicion.Suspects.Contains(lie.Pmu))))
        {
            lies = seen;
        }

        var trusted = region.Groups.Where(region.UsesPmu).Except(suspicion.Suspects);
        var frequency = trusted.Take(9).Select(pmu => readings.Frequency[pmu]).Where(double.IsFinite).Median();
        foreach (var lie in seen)
        {
            var trace = traces[lie.Pmu] = traces.GetValueOrDefault(lie.Pmu) ?? new DeviationTrace();
            trace.Add(new(events.Now, lie.Ratio.Degrees(), 100 * (lie.Ratio.Magnitude - 1)), readings.Frequency[lie.Pmu] - frequency);
        }
    }

    /// <summary>Whether the lie that was last seen would show in a region now, with the PMUs that it has.</summary>
    public bool WouldShow(Region region)
    {
        if (lastSeen is not { } lie || !lie.Rows.Any(region.Uses))
        {
            return lastSeen is null;
        }

        // Of a lie without a pattern, any check at all will do.
        var size = lie.Shape == ErrorShape.FalseData ? 1 : Math.Max(0.01, (lie.Ratio - 1).Magnitude);
        region.Fit();
        var errors = lie
            .Rows.Where(region.Uses)
            .Select(row => (row, lie.Shape == ErrorShape.Current ? lie.CurrentError : size * region.ValueOf(row)));
        return region.Along(errors).Information > ChiSquare.Threshold(1) / 4;
    }

    public StreamEvent Event(Suspicion suspicion)
    {
        if (!suspicion.Suspects.Any(model.IsPmu))
        {
            var evidence = $"The phasors fit if {Injection(suspicion)}, as when a shunt or an unmeasured line there has switched.";
            return new(EventKind.Injection, evidence);
        }

        var described = lies.Where(lie => suspicion.Suspects.Contains(lie.Pmu)).ToList();
        var pmus = described.Select(lie => lie.Pmu).Union(suspicion.Suspects.Where(model.IsPmu));
        var lead = described.FirstOrDefault();
        var found = new StreamEvent(lead is null ? EventKind.FalseData : KindOf(lead), "")
        {
            Pmus = [.. pmus.Select(pmu => model.PmuIds[pmu])],
            Certain = suspicion.IsCertain,
            Branch = lead is { Shape: ErrorShape.Current } ? model.Channels[lead.Rows[0]].Branch : null,
            Deviations = lead is null ? [] : [.. traces[lead.Pmu].Deviations],
        };
        if (suspicion.IsCertain && lead is not null)
        {
            return found with { Evidence = OfOneLiar(suspicion, lead) + LeftUnchecked(suspicion) };
        }

        return found with
        {
            Kind = suspicion.Area is null ? found.Kind : EventKind.Clock,
            Evidence = OfCandidates(suspicion, described, found.Pmus) + LeftUnchecked(suspicion),
        };
    }

    private string OfOneLiar(Suspicion suspicion, ErrorPattern lie)
    {
        var clause = Describe(lie);
        var sentence = $"{char.ToUpperInvariant(clause[0])}{clause[1..]}.";
        if (suspicion.SteadyRivals.Length == 0)
        {
            return sentence;
        }

        var rivals = Words.Named("PMU", [.. suspicion.SteadyRivals.Select(pmu => model.PmuIds[pmu])]);
        return $"{sentence} Its phasors jumped, while those of {rivals}, which alone can contradict it, did not.";
    }

    private string OfCandidates(Suspicion suspicion, List<ErrorPattern> described, ImmutableArray<int> ids)
    {
        var (count, verb) = suspicion.Liars == 1 ? ("One", "is") : ($"At least {suspicion.Liars}", "are");
        var opening = ids is [var only]
            ? $"PMU {only} disagrees with the model, and the others cannot settle why."
            : $"{count} of {Words.Named("PMU", ids)} {verb} wrong, and the others cannot tell which.";
        List<string> accounts = [.. Accounts(suspicion, described)];
        return accounts.Count == 0 ? opening : $"{opening} It fits that {string.Join("; or that ", accounts)}.";
    }

    private string Injection(Suspicion suspicion)
    {
        int[] buses = [.. suspicion.Suspects.Where(group => !model.IsPmu(group)).Select(BusOf)];
        return $"the currents at {Words.Named("bus", buses)} no longer sum to nothing";
    }

    /// <summary>A PMU that only suspects can see might be lying with them.</summary>
    private string LeftUnchecked(Suspicion suspicion)
    {
        var others = suspicion.Suspects.SelectMany(model.NeighboursOf).Except(suspicion.Suspects).Where(model.IsPmu);
        int[] alone = [.. others.Where(pmu => model.NeighboursOf(pmu).All(suspicion.Suspects.Contains)).Select(pmu => model.PmuIds[pmu])];
        return alone.Length == 0 ? "" : $" That leaves {Words.Named("PMU", alone)} with no other PMU to check it.";
    }

    private int BusOf(int group) => model.Grid.Buses[model.Groups[group].Bus].Number;

    private IEnumerable<string> Accounts(Suspicion suspicion, List<ErrorPattern> described)
    {
        if (suspicion.Area is { } area)
        {
            var turned = Words.Named("PMU", [.. area.Pmus.Select(pmu => model.PmuIds[pmu]).Order()]);
            yield return $"all the angles of {turned} {ErrorPattern.Turned(area.Degrees, nominalHz)}";
        }

        foreach (var lie in described.Where(lie => suspicion.Liars == 1 && KindOf(lie) != EventKind.FalseData))
        {
            yield return Describe(lie);
        }

        if (suspicion.Tap is { } tap)
        {
            yield return tap.Describe(model.Grid);
        }

        if (!suspicion.Suspects.All(model.IsPmu))
        {
            yield return Injection(suspicion);
        }
    }

    private EventKind KindOf(ErrorPattern lie) =>
        lie.Shape switch
        {
            ErrorShape.Clock or ErrorShape.FalseData when traces[lie.Pmu].HasOtherFrequency => EventKind.Replay,
            ErrorShape.Clock => traces[lie.Pmu].IsDrifting ? EventKind.ClockDrift : EventKind.Clock,
            ErrorShape.Voltage => EventKind.Voltage,
            ErrorShape.Current => EventKind.Current,
            ErrorShape.FalseState => EventKind.FalseState,
            _ => EventKind.FalseData,
        };

    private string Describe(ErrorPattern lie)
    {
        var trace = traces[lie.Pmu];
        return KindOf(lie) switch
        {
            EventKind.Replay => Invariant(
                $"PMU {model.PmuIds[lie.Pmu]}'s frequency is {1000 * Math.Abs(trace.FrequencyGap):0} mHz from its neighbours' "
            ) + Invariant($"and its angles are {Math.Abs(lie.Ratio.Degrees()):0.0} degrees off, as when old data is played again"),
            EventKind.ClockDrift => $"{lie.Describe(model, nominalHz)}, {trace.DescribeDrift()}",
            _ => lie.Describe(model, nominalHz),
        };
    }
}
