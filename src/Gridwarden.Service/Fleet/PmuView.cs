using Gridwarden.Observability;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Fleet;

/// <summary>The first of these that holds for a PMU.</summary>
public enum PmuCondition
{
    Compromised,
    Disconnected,
    Maintenance,
    Unavailable,
    Connected,
}

/// <summary>A PMU as it stands now.</summary>
/// <param name="Id">Its id in the table.</param>
/// <param name="Bus">Where it is.</param>
/// <param name="Router">Null if the table names none.</param>
/// <param name="Branches">Those that it measures, or null for all at its bus.</param>
/// <param name="Condition">What matters most about it.</param>
/// <param name="IsDisconnected">Whether it is out for an incident. One that is compromised may still be connected.</param>
/// <param name="Threat">From the live incidents, once their advice is followed.</param>
public sealed record PmuSummary(
    string Id,
    int Bus,
    string? Router,
    ImmutableArray<int>? Branches,
    PmuCondition Condition,
    bool IsDisconnected,
    double Threat
)
{
    internal static List<PmuSummary> AllOf(CurrentState state)
    {
        var (conditions, disconnected) = (ConditionsIn(state), state.Disconnected.ToHashSet());
        return [.. state.Site.Pmus.Select(Of)];

        PmuSummary Of(Pmu pmu)
        {
            var condition = conditions.GetValueOrDefault(pmu.Id, PmuCondition.Connected);
            var threat = condition == PmuCondition.Compromised ? 1 : state.ThreatOf(pmu.Id);
            return new(pmu.Id, pmu.Bus, pmu.Router, pmu.Branches, condition, disconnected.Contains(pmu.Id), threat);
        }
    }

    /// <summary>Of the PMUs that are not simply connected.</summary>
    private static Dictionary<string, PmuCondition> ConditionsIn(CurrentState state)
    {
        (string Pmu, PmuCondition Condition)[] gravestFirst =
        [
            .. state.Compromised.Select(pmu => (pmu, PmuCondition.Compromised)),
            .. state.Disconnected.Select(pmu => (pmu, PmuCondition.Disconnected)),
            .. state.MaintainedPmus.Select(pmu => (pmu, PmuCondition.Maintenance)),
            .. state.Unavailable.Select(pmu => (pmu, PmuCondition.Unavailable)),
        ];
        return gravestFirst.DistinctBy(entry => entry.Pmu).ToDictionary();
    }
}

/// <summary>One PMU with its history, the newest first. <c>Pmu</c> is null if the table in force no longer has it.</summary>
public sealed record PmuView(string Id, PmuSummary? Pmu, List<Maintenance> Maintenance, List<HistoryEntry> History)
{
    /// <summary>The buses that it sees on the true grid, when it is in use.</summary>
    public ImmutableArray<int> Sees { get; init; } = [];

    /// <summary>The buses that are observed now, and would not be without it.</summary>
    public ImmutableArray<int> NeededFor { get; init; } = [];

    /// <exception cref="RefusalException">The site has never had such a PMU.</exception>
    internal static PmuView Read(Sql sql, CurrentState state, string id)
    {
        var summary = PmuSummary.AllOf(state).Find(pmu => pmu.Id == id);
        var view = new PmuView(id, summary, sql.LiveMaintenance().FindAll(work => work.Pmu == id), Histories.OfPmu(sql, id));
        if (summary is null)
        {
            return view.History.Count > 0 ? view : throw RefusalException.Missing($"PMU {Words.Quote(id)}");
        }

        var (grid, pmu) = (state.Grid, state.Site.Pmus.First(pmu => pmu.Id == id));
        var without = grid.NumbersOf(state.CoverageWithout(state.Disconnected.Append(id)).InDoubt);
        var seen = grid.NumbersOf(Device.Of(pmu, grid).Sees(grid.Topology));
        return view with { Sees = seen, NeededFor = [.. without.Except(state.Unobserved)] };
    }
}
