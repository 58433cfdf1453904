using Gridwarden.Service.Audit;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Fleet;

public enum BranchCondition
{
    /// <summary>The feed or the PMUs' data has it open.</summary>
    Open,

    Maintenance,

    /// <summary>The baseline has it out of service, and nothing shows it in use.</summary>
    OutOfService,

    /// <summary>No source has it open.</summary>
    Closed,
}

/// <summary>A branch of the baseline in force, as it stands now. <c>MeasuredBy</c> has the PMUs wired to it, in use or not.</summary>
public sealed record BranchSummary(int Branch, int From, int To, string? Name, BranchCondition Condition, ImmutableArray<string> MeasuredBy)
{
    internal static List<BranchSummary> Of(CurrentState state, IEnumerable<int> indices)
    {
        var (grid, pmusAt) = (state.Grid, state.Site.Pmus.ToLookup(pmu => pmu.Bus));
        var open = state.Branches.Outages.Select(outage => outage.Branch - 1).ToHashSet();
        var maintained = state.Maintenance.SelectMany(work => work.Circuit?.IndicesIn(grid) ?? []).ToHashSet();
        return [.. indices.Select(Summary)];

        BranchSummary Summary(int index)
        {
            var line = grid.Branches[index];
            var measuring = pmusAt[line.From].Concat(pmusAt[line.To]).Where(pmu => pmu.Branches?.Contains(index + 1) ?? true);
            return new(index + 1, line.From, line.To, line.Name, ConditionOf(index), [.. measuring.Select(pmu => pmu.Id)]);
        }

        BranchCondition ConditionOf(int index) =>
            maintained.Contains(index) ? BranchCondition.Maintenance
            : open.Contains(index) ? BranchCondition.Open
            : grid.IsClosed(index) ? BranchCondition.Closed
            : BranchCondition.OutOfService;
    }
}

/// <summary>What one period's results gave as a branch's flow, at its from end.</summary>
public sealed record ReportedFlow(DateTimeOffset Time, double Mw, Detection.Verdict Verdict);

/// <summary>One branch with its history, the newest first. Its number is that of the baseline of <c>Detector</c>.</summary>
public sealed record BranchView(BranchSummary Branch, long Detector, List<Maintenance> Maintenance, List<HistoryEntry> History)
{
    /// <summary>Each period's results are read whole, so a large grid gets fewer of them.</summary>
    private const int MostFlowsRead = 500_000;

    /// <summary>The other circuits between the same buses.</summary>
    public ImmutableArray<int> Parallel { get; init; } = [];

    /// <summary>The buses that are observed now, and would not be without it.</summary>
    public ImmutableArray<int> NeededFor { get; init; } = [];

    /// <summary>In the latest periods that this detector has judged, the oldest first.</summary>
    public List<ReportedFlow> Flows { get; init; } = [];

    /// <exception cref="RefusalException">The baseline has no such branch.</exception>
    internal static BranchView Read(Sql sql, CurrentState state, long number)
    {
        var grid = state.Grid;
        var index = number >= 1 && number <= grid.Branches.Length ? (int)number - 1 : throw RefusalException.Missing($"branch {number}");
        var line = grid.Branches[index];
        var marks = sql.LiveMaintenance().FindAll(work => work.Circuit?.IndicesIn(grid).Contains(index) == true);
        return new(BranchSummary.Of(state, [index])[0], state.Site.Id, marks, Histories.OfBranch(sql, state.Site, index))
        {
            Parallel = [.. grid.BranchesBetween(line.From, line.To).Where(other => other != index).Select(other => other + 1)],
            NeededFor = grid.IsClosed(index) ? grid.NumbersOf(state.CoverageWithout(state.Disconnected).BlindedWithoutBranch(index)) : [],
            Flows = FlowsOf(sql, state.Site.Id, index, Math.Clamp(MostFlowsRead / grid.Branches.Length, 12, 120)),
        };
    }

    private static List<ReportedFlow> FlowsOf(Sql sql, long detector, int index, int most)
    {
        var path = Invariant($"$.flowMw[{index}]");
        return sql.Rows(
            $"""
            SELECT time, flow, verdict FROM (
                SELECT time, results ->> {path} AS flow, verdict FROM periods
                WHERE id IN (SELECT id FROM periods ORDER BY time DESC LIMIT {most}) AND detector = {detector})
            WHERE typeof(flow) IN ('real', 'integer') ORDER BY time
            """,
            row => new ReportedFlow(row.GetTime(0), row.GetDouble(1), row.GetEnum<Detection.Verdict>(2))
        );
    }
}
