using Gridwarden.Input;
using Gridwarden.Observability;

namespace Gridwarden.Response;

/// <summary>An attack as it stands when the decision takes effect. It finds the best responses, and weighs any other.</summary>
/// <param name="rules">The topology and its meters.</param>
/// <param name="network">The PMUs.</param>
/// <param name="compromised">Those that go in any case.</param>
/// <param name="keep">Those that must stay.</param>
/// <param name="judged">The threats.</param>
/// <param name="sightlines">What the others observe.</param>
internal sealed class ResponseProblem(
    ObservabilityRules rules,
    PmuNetwork network,
    int[] compromised,
    int[] keep,
    JudgedThreat judged,
    Sightlines sightlines
)
{
    public JudgedThreat Judged => judged;

    /// <summary>Whether the time ran out before the threats had been followed to the decision.</summary>
    public bool IsCutShort => judged.ErrorBound >= 1;

    /// <param name="most">How many may go besides the compromised.</param>
    /// <param name="standing">Earlier answers, the most preferred first.</param>
    /// <param name="deadline">When to settle.</param>
    public AttackResponse Solve(int most, IReadOnlyList<int[]> standing, Deadline deadline)
    {
        var free = Free();
        var (found, gap) = new ResponseSearch(free, sightlines, new(free, sightlines), most, deadline).Run(standing);
        var isFull = found.Disconnected.Count == most;
        return Describe(Verified(found.Disconnected, most), new(keep, isFull ? most : null, IsByHand: false)) with
        {
            IsOptimal = gap is null && !IsCutShort,
            Gap = IsCutShort ? 1 : gap ?? 0,
        };
    }

    /// <summary>What some candidates' going would leave, whatever the thresholds and the observability rules say to it.</summary>
    public AttackResponse Weigh(HashSet<int> extra) => Describe(judged.Evaluate(extra), new([], null, IsByHand: true));

    /// <summary>As many of some PMUs as can go with no further bus in doubt but those accepted. The most threatened go first.</summary>
    public HashSet<int> WithinSight(HashSet<int> extra, IEnumerable<int> acceptedBuses)
    {
        HashSet<int> excused = [.. sightlines.Before.InDoubt, .. acceptedBuses];
        bool IsSafe(HashSet<int> gone) => excused.IsSupersetOf(sightlines.Without(gone).InDoubt);
        if (IsSafe(extra))
        {
            return extra;
        }

        var (hazards, safe) = (judged.Hazards([]), new HashSet<int>());
        foreach (var pmu in extra.OrderByDescending(pmu => hazards[pmu]).ThenBy(pmu => pmu))
        {
            safe.Add(pmu);
            if (!IsSafe(safe))
            {
                safe.Remove(pmu);
            }
        }

        return safe;
    }

    /// <param name="unlimited">The response without a limit, which is the last point unless a smaller one beats it.</param>
    /// <param name="deadline">When to settle. The points with the fewest PMUs are worked out first.</param>
    public TradeOff TradeOff(AttackResponse unlimited, Deadline deadline)
    {
        var free = Free();
        var bounds = new ThreatBounds(free, sightlines);
        HashSet<int> extra = [.. network.IndicesOf(unlimited.Disconnect).Except(compromised)];
        InputException.Require(IsAllowed(extra), $"the response is not one to this incident.");
        var (all, grace) = (judged.Evaluate(extra), new Grace(deadline));
        var least = Hazard.Of(all.MaxThreat * (1 - unlimited.Gap - ResponseSearch.Proved));
        var found = Batch.Map(Response.TradeOff.LimitsBelow(all.Disconnected.Count), most =>
        {
            if (most > 0 && grace.IsOver)
            {
                return null;
            }

            var (choice, gap) = new ResponseSearch(free, sightlines, bounds, most, deadline).Sketch(all, least);
            return PointOf(Verified(choice.Disconnected, most), gap);
        });

        // A search that was cut short may have found less than one with fewer PMUs did.
        List<TradeOffPoint> points = [];
        foreach (var point in found.OfType<TradeOffPoint>().Append(PointOf(all, unlimited.IsOptimal ? null : unlimited.Gap)))
        {
            if (points is not [.., var last] || (point.Extra > last.Extra && point.MaxThreat <= last.MaxThreat * (1 + ResponseSearch.Tie)))
            {
                points.Add(point);
            }
        }

        return new(points);
    }

    /// <summary>The threat with only those candidates that the search has any say over.</summary>
    private JudgedThreat Free() =>
        judged.WithOnly([.. judged.Candidates.Except(keep).Where(pmu => sightlines.BlindSpotsWithout(sightlines.Before, pmu) is [])]);

    /// <summary>Holds a search's answer to the rules, with none of the search's shortcuts.</summary>
    private Choice Verified(HashSet<int> extra, int most) =>
        extra.Count <= most && IsAllowed(extra)
            ? judged.Evaluate(extra)
            : throw new InvalidOperationException("The chosen response breaks the observability rules, a threshold or a limit.");

    private bool IsAllowed(HashSet<int> extra) =>
        !extra.Overlaps(keep) && sightlines.Allow(extra) && extra.All(pmu => judged.IsOverThreshold(pmu, extra));

    private TradeOffPoint PointOf(Choice choice, double? gap) =>
        new()
        {
            Extra = choice.Disconnected.Count,
            Disconnect = IdsOf(choice.Disconnected.Concat(compromised)),
            MaxThreat = choice.MaxThreat,
            TotalThreat = choice.TotalThreat,
            IsOptimal = gap is null,
            Gap = gap ?? 0,
        };

    private AttackResponse Describe(Choice choice, Wishes wishes)
    {
        var (grid, after) = (rules.Topology.Grid, sightlines.Without(choice.Disconnected));
        ImmutableArray<double> threats = [.. judged.Hazards(choice.Disconnected).Select(Hazard.ToProbability)];
        var reasons = new Reasons(grid, network, judged, sightlines, choice.Disconnected, after, wishes);
        var (injections, unrestorable) = PseudoMeasurements.Choose(rules, after);
        return new AttackResponse
        {
            Compromised = IdsOf(compromised),
            Disconnect = IdsOf(choice.Disconnected.Concat(compromised)),
            Decisions =
            [
                .. IdsOf(compromised).Select(Decision.OfCompromised),
                .. judged.Candidates.OrderByDescending(pmu => threats[pmu]).Select(pmu => reasons.For(pmu, threats[pmu])),
            ],
            MaxThreat = choice.MaxThreat,
            TotalThreat = choice.TotalThreat,
            MaxThreatWithoutResponse = judged.Evaluate([]).MaxThreat,
            Threats = threats,
            ErrorBound = judged.ErrorBound,
            UnobservedCount = after.UnobservedCount,
            Unobserved = grid.NumbersOf(after.InDoubt),
            Blinded = grid.NumbersOf(after.InDoubt.Except(sightlines.Before.InDoubt)),
            PseudoMeasurements = grid.NumbersOf(injections),
            Unrestorable = grid.NumbersOf(unrestorable),
        };
    }

    private ImmutableArray<string> IdsOf(IEnumerable<int> pmus) => [.. pmus.Order().Select(pmu => network.Pmus[pmu].Id)];
}
