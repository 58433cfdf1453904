using Gridwarden.Observability;
using Gridwarden.Service.Alarms;
using Gridwarden.Views;
using static Gridwarden.Common.Words;

namespace Gridwarden.Service.Fleet;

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
        var left = state.CoverageWithout(state.Disconnected.Except(restore)).InDoubt;
        int[] givenUp = [.. dark.Intersect(state.Incidents.SelectMany(incident => incident.Response.Blinded))];
        int[] beyondHelp = [.. dark.Intersect(state.Grid.NumbersOf(left)).Except(givenUp)];
        string[] sentences =
        [
            $"{Cause(state, dark)} {Named("bus", dark)} cannot be observed.",
            .. restore.Select(pmu => Remedy(state, pmu)).Take(10),
            .. givenUp.Length > 0 ? new[] { $"An operator approved a response that gives up {Named("bus", givenUp)}." } : [],
            .. beyondHelp.Length > 0 ? new[] { $"No PMU that may be restored would bring back {Named("bus", beyondHelp)}." } : [],
        ];
        return new(
            string.Join(' ', sentences),
            [.. dark.Select(bus => $"bus {bus}"), .. restore.Select(pmu => $"PMU {pmu}")],
            IsUrgent: true
        );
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

    private static string Cause(CurrentState state, int[] dark)
    {
        var outages = state.Branches.Outages;
        var beside = outages.Where(outage => dark.Contains(outage.From) || dark.Contains(outage.To)).ToImmutableArray();
        string[] maintained = [.. state.Unavailable.Intersect(state.Maintenance.Select(work => work.Pmu).OfType<string>())];
        string[] silent = [.. state.Unavailable.Except(maintained)];
        string[] causes =
        [
            .. outages.IsEmpty ? [] : new[] { $"{Named("branch", beside.IsEmpty ? outages : beside, most: 6)} open" },
            .. maintained.Length == 0 ? [] : new[] { $"{Named("PMU", maintained, most: 6)} under maintenance" },
            .. silent.Length == 0 ? [] : new[] { $"no usable data from {Named("PMU", silent, most: 6)}" },
        ];
        return $"With {List(causes.DefaultIfEmpty("the PMUs that are out"))},";
    }

    private static string Remedy(CurrentState state, string pmu)
    {
        var incident = state.Incidents.First(incident => incident.Response.Restore.Contains(pmu));
        var threat = Wording.Chance(state.ThreatOf(pmu));
        return $"Restore PMU {pmu}, the safest to bring back (threat {threat}), as incident {incident.Id} advises.";
    }
}
