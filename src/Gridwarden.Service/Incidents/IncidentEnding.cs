using Gridwarden.Views;
using static Gridwarden.Common.Words;

namespace Gridwarden.Service.Incidents;

/// <summary>
/// An operator resolves an incident, or declares a false alarm. Its PMUs are first weighed against the incidents that go on, as if
/// those had been able to reach them, and the rest are restored.
/// </summary>
internal static class IncidentEnding
{
    private const int MostNamed = 50;

    /// <summary>The heir is the open incident with the reports that outlast this one, or null if there are none.</summary>
    /// <exception cref="RefusalException">The operator has not seen enough of the incident, or its state forbids that ending.</exception>
    public static IncidentDecision Of(
        CurrentState before,
        IncidentRecord incident,
        IncidentState ending,
        IncidentRecord? heir,
        OperatorRequest request,
        bool isFromPage,
        Advisor advisor
    )
    {
        request.RequireFitToEnd(incident, ending, knowsOwnDecisions: !isFromPage);
        before = heir is null ? before : before.With(heir);
        var ended = request.RecordedIn(incident) with { State = ending, InForce = [], KeptOut = [] };
        var without = advisor.Advise(before.With(ended));
        var after = advisor.Advise(IncidentDecision.HandOver(before, without));

        var comingBack = before.Disconnected.Except(after.Disconnected);
        ImmutableArray<RestoredPmu> restored = [.. comingBack.Select(pmu => new RestoredPmu(pmu, after.ThreatOf(pmu)))];
        var effect = string.Join(' ', InWords(restored, without, after));
        return new(ended with { Restored = restored }, after, effect) { HasHeir = heir is not null };
    }

    private static IEnumerable<string> InWords(ImmutableArray<RestoredPmu> restored, CurrentState beforeHandOver, CurrentState after)
    {
        string[] ids = [.. restored.Select(back => back.Pmu)];
        yield return ids.Length == 0 ? "No PMU is to be restored." : $"Restore {Named("PMU", ids, MostNamed)}.";

        foreach (var (other, earlier) in after.Incidents.Zip(beforeHandOver.Incidents))
        {
            if (other.KeptOut.Except(earlier.KeptOut).ToList() is [_, ..] kept)
            {
                yield return $"Keep {Named("PMU", kept, MostNamed)} out, for incident {other.Id}.";
            }
        }

        if (restored.MaxBy(back => back.Threat) is { Threat: > 0 } worst)
        {
            yield return $"The largest threat among those restored is {Wording.Chance(worst.Threat)}, to PMU {worst.Pmu}.";
        }
    }
}
