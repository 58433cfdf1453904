using Gridwarden.Grids;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Tables;
using static Gridwarden.Common.Words;

namespace Gridwarden.Service.Fleet.Changes;

/// <summary>What the detector that comes with some tables would change, beside the one in force, whose id is <c>Replaces</c>.</summary>
public sealed record BaselineReview(
    long Replaces,
    ImmutableArray<GridChange> Changes,
    ImmutableArray<Adoption> Adoptions,
    BlindSpots BlindSpots,
    ImmutableArray<string> Warnings
)
{
    /// <inheritdoc cref="DetectorReview.Settings"/>
    public required ImmutableArray<SettingChange> Settings { get; init; }

    /// <inheritdoc cref="DetectorReview.Learned"/>
    public required ImmutableArray<SettingChange> Learned { get; init; }

    /// <summary>All the changes, for a page.</summary>
    internal Views.TextTable[] Tables { get; init; } = [];
}

/// <summary>A fleet and, if it is proposed, what it would do in place of the one in force, whose id is <c>Replaces</c>.</summary>
public sealed record FleetReview(FleetRecord Fleet, long Replaces, ImmutableArray<FleetChange> Changes)
{
    /// <summary>Why it cannot be confirmed just now.</summary>
    public ImmutableArray<string> Obstacles { get; init; } = [];

    public ImmutableArray<string> Warnings { get; init; } = [];

    /// <summary>The buses that would be in doubt, with the outages and the disconnected PMUs as they are now.</summary>
    public ImmutableArray<int> Unobserved { get; init; } = [];

    /// <summary>Those of them that are observed now.</summary>
    public ImmutableArray<int> NewlyUnobserved { get; init; } = [];

    /// <summary>Null unless it comes with a detector.</summary>
    public BaselineReview? Baseline { get; init; }
}

/// <summary>What another fleet would mean for the incidents, alarms and maintenance that are live.</summary>
/// <param name="now">The current state.</param>
/// <param name="next">The deployment that would replace its own.</param>
internal sealed class FleetConsequences(CurrentState now, Deployment next)
{
    private readonly Dictionary<string, Observability.Pmu> nextPmus = next.Pmus.ToDictionary(pmu => pmu.Id);

    /// <summary>
    /// Without a compromised PMU, the threat that it has spread would vanish from the advice. And one that is out could come
    /// back under another name, to be counted on.
    /// </summary>
    public IEnumerable<string> Obstacles()
    {
        foreach (var incident in now.Incidents)
        {
            var held = now.Site.Pmus.IntersectBy(incident.Compromised.Concat(incident.Out), pmu => pmu.Id);
            string[] lost = [.. held.Where(pmu => nextPmus.GetValueOrDefault(pmu.Id)?.Bus != pmu.Bus).Select(pmu => pmu.Id)];
            if (lost.Length > 0)
            {
                yield return $"It drops or moves {Named("PMU", lost)}, which incident {incident.Id} has as compromised or disconnected. "
                    + "End that incident first.";
            }
        }
    }

    /// <summary>The PMUs that it adds, and that were reported as compromised while the table lacked them.</summary>
    public string[] Accused(List<Alarm> live)
    {
        var alarms = live.FindAll(alarm => alarm.Kind == AlarmKind.UnknownPmu);
        bool IsAccused(string id) =>
            now.Incidents.Exists(incident => incident.UnknownPmus.Contains(id))
            || alarms.Exists(alarm => alarm.Summary.Contains(Quote(id), StringComparison.Ordinal));
        return [.. nextPmus.Keys.Where(id => !now.Responder.Network.Has(id) && IsAccused(id))];
    }

    public IEnumerable<string> Warnings(List<Alarm> alarms, List<Maintenance> maintenance)
    {
        if (Accused(alarms) is [_, ..] accused)
        {
            yield return $"It adds {Named("PMU", accused)}, already reported as compromised. That report will be answered.";
        }

        if (!now.Incidents.IsEmpty)
        {
            yield return $"The advice for {Named("incident", now.Incidents.ConvertAll(incident => incident.Id))} will be worked out anew.";
        }

        foreach (var work in maintenance.Where(work => work.IsIn(now.Site) && !work.IsIn(next)))
        {
            yield return $"It lacks {work.What}, which is marked out for maintenance. If that only has a new name, mark it out again.";
        }
    }
}
