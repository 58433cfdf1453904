using Gridwarden.Observability;
using Gridwarden.Service.Alarms;
using Gridwarden.Views;
using static Gridwarden.Common.Words;

namespace Gridwarden.Service.Incidents;

/// <summary>Finds the buses that an outage, a dropout or a precaution has left unobserved, and the safest way to see them again.</summary>
internal static class DarkBuses
{
    /// <summary>Null if no more is dark than the compromised PMUs that are out would leave dark on the baseline.</summary>
    public static Condition? Of(CurrentState state)
    {
        var excused = state.Site.Responder.CoverageWithout(state.Disconnected.Intersect(state.Compromised)).InDoubt;
        int[] dark = [.. state.Unobserved.Except(state.Grid.NumbersOf(excused))];
        if (dark.Length == 0)
        {
            return null;
        }

        var restore = SafestToRestore(state);
        ImmutableArray<string> items = [.. dark.Select(bus => $"bus {bus}"), .. restore.Select(pmu => $"PMU {pmu}")];
        return new(string.Join(' ', InWords(state, dark, restore)), items, IsUrgent: true);
    }

    /// <summary>
    /// The advice on the incidents restores enough, and often more. Of that, the most threatened are left out first, so
    /// the largest threat that comes back is the least possible.
    /// </summary>
    private static List<string> SafestToRestore(CurrentState state)
    {
        List<string> advised = [.. state.Incidents.SelectMany(incident => incident.Response.Restore).Except(state.Unavailable)];
        var coverage = state.CoverageWithout(state.Disconnected.Except(advised));
        return
        [
            .. state
                .Site.Pmus.IntersectBy(advised, pmu => pmu.Id)
                .OrderByDescending(pmu => state.ThreatOf(pmu.Id))
                .Where(pmu => !coverage.TryRemove(Device.Of(pmu, state.Grid)))
                .Select(pmu => pmu.Id),
        ];
    }

    private static List<string> InWords(CurrentState state, int[] dark, List<string> restore)
    {
        var causes = List(Causes(state, dark).DefaultIfEmpty("the PMUs that are out"));
        List<string> sentences = [$"With {causes}, {Named("bus", dark)} cannot be observed."];
        sentences.AddRange(restore.Take(10).Select(pmu => Remedy(state, pmu)));

        int[] givenUp = [.. dark.Intersect(state.Incidents.SelectMany(incident => incident.Response.Blinded))];
        if (givenUp.Length > 0)
        {
            sentences.Add($"An operator approved a response that gives up {Named("bus", givenUp)}.");
        }

        var stillDark = state.Grid.NumbersOf(state.CoverageWithout(state.Disconnected.Except(restore)).InDoubt);
        int[] beyondHelp = [.. dark.Intersect(stillDark).Except(givenUp)];
        if (beyondHelp.Length > 0)
        {
            sentences.Add($"No PMU that may be restored would bring back {Named("bus", beyondHelp)}.");
        }

        return sentences;
    }

    private static IEnumerable<string> Causes(CurrentState state, int[] dark)
    {
        var outages = state.Branches.Outages;
        if (!outages.IsEmpty)
        {
            var beside = outages.Where(outage => dark.Contains(outage.From) || dark.Contains(outage.To)).ToImmutableArray();
            yield return $"{Named("branch", beside.IsEmpty ? outages : beside, most: 6)} open";
        }

        if (state.MaintainedPmus is [_, ..] maintained)
        {
            yield return $"{Named("PMU", maintained, most: 6)} under maintenance";
        }

        if (state.Unavailable.Except(state.MaintainedPmus).ToList() is [_, ..] silent)
        {
            yield return $"no usable data from {Named("PMU", silent, most: 6)}";
        }
    }

    private static string Remedy(CurrentState state, string pmu)
    {
        var incident = state.Incidents.First(incident => incident.Response.Restore.Contains(pmu));
        var threat = Wording.Chance(state.ThreatOf(pmu));
        return $"Restore PMU {pmu}, the safest to bring back (threat {threat}), as incident {incident.Id} advises.";
    }
}
