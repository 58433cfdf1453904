using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Response.Search;
using Gridwarden.Response.Spread;

namespace Gridwarden.Response;

/// <summary>An attack as it stands when the decision takes effect. It finds the best responses, and weighs any other.</summary>
/// <param name="rules">The topology and its meters.</param>
/// <param name="network">The PMUs.</param>
/// <param name="compromised">Those that go in any case.</param>
/// <param name="keep">Those that must stay.</param>
/// <param name="model">The threats.</param>
/// <param name="observability">What the others observe.</param>
internal sealed class ResponseProblem(
    ObservabilityRules rules,
    PmuNetwork network,
    int[] compromised,
    int[] keep,
    ThreatAtDecision model,
    ObservabilityConstraint observability
)
{
    public ThreatAtDecision Model => model;

    /// <summary>Whether the time ran out before the threats had been followed to the decision.</summary>
    public bool IsCutShort => model.ErrorBound >= 1;

    /// <param name="most">How many may go besides the compromised.</param>
    /// <param name="standing">Earlier answers, the most preferred first.</param>
    /// <param name="fallback">An earlier answer that counts only if the search is cut short.</param>
    /// <param name="deadline">When to settle.</param>
    public AttackResponse Solve(int most, IReadOnlyList<int[]> standing, int[] fallback, Deadline deadline)
    {
        var free = Free();
        var (found, gap) = new ResponseSearch(free, observability, new(free, observability), most, deadline).Run(standing, fallback);
        var isFull = found.Disconnected.Count == most;
        return Describe(Verified(found.Disconnected, most), new(keep, isFull ? most : null, IsByHand: false)) with
        {
            IsOptimal = gap is null && !IsCutShort,
            Gap = IsCutShort ? 1 : gap ?? 0,
        };
    }

    /// <summary>What some candidates' going would leave, whatever the thresholds and the observability rules say to it.</summary>
    public AttackResponse Weigh(HashSet<int> extra) => Describe(model.Evaluate(extra), new([], null, IsByHand: true));

    /// <summary>As many of some PMUs as can go with no further bus in doubt but those accepted. The most threatened go first.</summary>
    public HashSet<int> WithinSight(HashSet<int> extra, IEnumerable<int> acceptedBuses)
    {
        HashSet<int> excused = [.. observability.Before.InDoubt, .. acceptedBuses];
        bool IsSafe(HashSet<int> gone) => excused.IsSupersetOf(observability.Without(gone).InDoubt);
        if (IsSafe(extra))
        {
            return extra;
        }

        var (hazards, safe) = (model.Hazards([]), new HashSet<int>());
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
        var bounds = new ThreatBounds(free, observability);
        HashSet<int> extra = [.. network.IndicesOf(unlimited.Disconnect).Except(compromised)];
        InputException.Require(IsAllowed(extra), $"the response is not one to this incident.");
        var (all, limit) = (model.Evaluate(extra), new SoftDeadline(deadline));
        var least = CumulativeHazard.Of(all.MaxThreat * (1 - unlimited.Gap - ResponseSearch.Proved));
        var found = Batch.Map(Response.TradeOff.LimitsBelow(all.Disconnected.Count), most =>
        {
            if (most > 0 && limit.HasPassed)
            {
                return null;
            }

            var (choice, gap) = new ResponseSearch(free, observability, bounds, most, deadline).Sketch(all, least);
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
    private ThreatAtDecision Free() =>
        model.WithOnly([.. model.Candidates.Except(keep).Where(pmu => observability.BlindSpotsWithout(observability.Before, pmu) is [])]);

    /// <summary>Holds a search's answer to the rules, with none of the search's shortcuts.</summary>
    private Choice Verified(HashSet<int> extra, int most) =>
        extra.Count <= most && IsAllowed(extra)
            ? model.Evaluate(extra)
            : throw new InvalidOperationException("The chosen response breaks the observability rules, a threshold or a limit.");

    private bool IsAllowed(HashSet<int> extra) =>
        !extra.Overlaps(keep) && observability.Allow(extra) && extra.All(pmu => model.IsOverThreshold(pmu, extra));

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

    private AttackResponse Describe(Choice choice, OperatorLimits limits)
    {
        var (grid, after) = (rules.Topology.Grid, observability.Without(choice.Disconnected));
        ImmutableArray<double> threats = [.. model.Hazards(choice.Disconnected).Select(CumulativeHazard.ToProbability)];
        var reasons = new DecisionReasons(grid, network, model, observability, choice.Disconnected, after, limits);
        var (injections, unrestorable) = PseudoMeasurements.Choose(rules, after);
        return new AttackResponse
        {
            Compromised = IdsOf(compromised),
            Disconnect = IdsOf(choice.Disconnected.Concat(compromised)),
            Decisions =
            [
                .. IdsOf(compromised).Select(Decision.OfCompromised),
                .. model.Candidates.OrderByDescending(pmu => threats[pmu]).Select(pmu => reasons.For(pmu, threats[pmu])),
            ],
            MaxThreat = choice.MaxThreat,
            TotalThreat = choice.TotalThreat,
            MaxThreatWithoutResponse = model.Evaluate([]).MaxThreat,
            Threats = threats,
            ErrorBound = model.ErrorBound,
            UnobservedCount = after.UnobservedCount,
            Unobserved = grid.NumbersOf(after.InDoubt),
            Blinded = grid.NumbersOf(after.InDoubt.Except(observability.Before.InDoubt)),
            PseudoMeasurements = grid.NumbersOf(injections),
            Unrestorable = grid.NumbersOf(unrestorable),
        };
    }

    private ImmutableArray<string> IdsOf(IEnumerable<int> pmus) => [.. pmus.Order().Select(pmu => network.Pmus[pmu].Id)];
}
