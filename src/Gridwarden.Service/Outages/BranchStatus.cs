using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Outages;

/// <summary>Who says that a branch is open or a PMU is unavailable. The OPF's own database is never asked.</summary>
public enum StatusSource
{
    /// <summary>The <c>status</c> of the periods.</summary>
    Feed,

    /// <summary>The PMUs' own data.</summary>
    Pmus,

    /// <summary>An operator, who has marked it out.</summary>
    Maintenance,
}

/// <summary>A branch that the baseline has in service and that is open now.</summary>
public sealed record Outage(int Branch, int From, int To, StatusSource Source)
{
    public override string ToString() => $"{Branch} ({From}-{To})";
}

/// <summary>How the true grid differs from the baseline in force. A branch is open if any source says so.</summary>
/// <param name="Outages">By branch.</param>
/// <param name="Closed">The branches that the baseline has out of service and that are known to be in use.</param>
/// <param name="AsOf">The time of the feed's latest word on it, or null if the feed has never given a status.</param>
internal sealed record BranchStatus(ImmutableArray<Outage> Outages, ImmutableArray<int> Closed, DateTimeOffset? AsOf)
{
    /// <summary>The same for the same topology.</summary>
    public string Key => $"open {string.Join(' ', Outages.Select(outage => outage.Branch))} closed {string.Join(' ', Closed)}";

    public Grid Apply(Grid baseline)
    {
        var branches = baseline.Branches.ToBuilder();
        foreach (var branch in Closed.Concat(Outages.Select(outage => outage.Branch)))
        {
            branches[branch - 1] = branches[branch - 1] with { InService = Closed.Contains(branch) };
        }

        return baseline.With(branches: branches);
    }
}

internal static class BranchStatusRecords
{
    /// <summary>A sender's clock may be this far ahead of ours.</summary>
    private static readonly TimeSpan Skew = TimeSpan.FromMinutes(1);

    private static readonly StatusSource[] Reporters = [StatusSource.Feed, StatusSource.Pmus];

    /// <summary>As in detection, a branch that the baseline has open counts as closed only if it also carries something.</summary>
    public static void SaveStatus(this Sql sql, Deployment site, Period period)
    {
        if (period.Closed.IsEmpty)
        {
            return;
        }

        var numbers = Enumerable.Range(1, period.Closed.Length);
        bool IsSwitchedIn(int branch) =>
            period.Closed[branch] && !site.Grid.Branches[branch].InService && period.IsSolved && Math.Abs(period.FlowMw[branch]) > 0;
        sql.SaveStatus(
            StatusSource.Feed,
            period.Time,
            site.Id,
            [.. numbers.Where(number => !period.Closed[number - 1])],
            [.. numbers.Where(number => IsSwitchedIn(number - 1))]
        );
    }

    /// <summary>The indices of the branches that one source has open, and the time of its word. Null if it has said nothing.</summary>
    public static (HashSet<int> Open, DateTimeOffset? AsOf) OpenBy(
        this Sql sql,
        StatusSource source,
        DateTimeOffset now,
        Deployment site,
        Func<long, Grid> baselineOf
    )
    {
        var statements = sql.Statements(source, now, site.Step);
        return ([.. OpenBranches(statements, [], site.Grid, baselineOf).Keys], statements.FirstOrDefault()?.Time);
    }

    /// <summary>Opens or closes branches on the word of the PMUs, by their indices. No period has that, so the audit log does.</summary>
    /// <returns>How many there were.</returns>
    public static int SwitchByPmus(
        this Sql sql,
        IEnumerable<int> branches,
        bool areOpen,
        string because,
        DetectorRegistry detectors,
        Deployment site,
        DateTimeOffset now
    )
    {
        var open = sql.OpenBy(StatusSource.Pmus, now, site, detectors.BaselineOf).Open;
        List<int> switched = [.. branches.Where(branch => areOpen ? open.Add(branch) : open.Remove(branch))];
        if (switched.Count > 0)
        {
            sql.SaveStatus(StatusSource.Pmus, DateTimeOffset.MinValue, site.Id, [.. open.Order().Select(branch => branch + 1)], []);
        }

        foreach (var branch in switched.Where(site.Grid.IsClosed))
        {
            var outage = new Outage(branch + 1, site.Grid.Branches[branch].From, site.Grid.Branches[branch].To, StatusSource.Pmus);
            var summary = $"Branch {outage} is {(areOpen ? "open" : "no longer open")}, {because}.";
            var action = areOpen ? "branch.opened" : "branch.closed";
            sql.Record(now, AuditLog.Itself, action, Severity.Routine, $"fleet/branches/{outage.Branch}", summary, outage);
        }

        return switched.Count;
    }

    /// <summary>Each source's latest word that has taken effect counts. So does an outage that begins within one period.</summary>
    public static BranchStatus StatusAt(
        this Sql sql,
        DateTimeOffset now,
        Deployment site,
        Func<long, Grid> baselineOf,
        IEnumerable<Circuit> maintained
    )
    {
        List<Statement> statements = [.. Reporters.SelectMany(source => sql.Statements(source, now, site.Step))];
        var open = OpenBranches(statements, maintained, site.Grid, baselineOf);
        Outage OutageOf(int branch) => new(branch + 1, site.Grid.Branches[branch].From, site.Grid.Branches[branch].To, open[branch]);
        ImmutableArray<Outage> outages = [.. open.Keys.Where(site.Grid.IsClosed).Select(OutageOf)];
        var feed = statements.FindAll(said => said.Source == StatusSource.Feed);
        if (feed is not [var inEffect, ..])
        {
            return new(outages, [], null);
        }

        bool IsAgreed(int number) =>
            !open.ContainsKey(number - 1) && feed.TrueForAll(said => said.Detector == site.Id && said.Closed.Contains(number));
        return new(outages, [.. inEffect.Closed.Where(IsAgreed)], inEffect.Time);
    }

    /// <summary>Forgets what a later statement has replaced.</summary>
    public static int ForgetOldStatus(this Sql sql, DateTimeOffset now) =>
        sql.Run(
            $"""
            DELETE FROM branch_status AS old
            WHERE time < (SELECT max(time) FROM branch_status WHERE source = old.source AND time <= {now})
            """
        );

    /// <summary>By their indices in the baseline in force, each with the first source that has it open.</summary>
    private static SortedDictionary<int, StatusSource> OpenBranches(
        List<Statement> statements,
        IEnumerable<Circuit> maintained,
        Grid baseline,
        Func<long, Grid> baselineOf
    )
    {
        SortedDictionary<int, StatusSource> open = [];
        foreach (var said in statements)
        {
            foreach (var branch in Counterparts(said.Open, baselineOf(said.Detector), baseline))
            {
                open.TryAdd(branch, said.Source);
            }
        }

        foreach (var branch in maintained.SelectMany(circuit => circuit.IndicesIn(baseline)))
        {
            open.TryAdd(branch, StatusSource.Maintenance);
        }

        return open;
    }

    private static int SaveStatus(this Sql sql, StatusSource source, DateTimeOffset from, long detector, int[] open, int[] closed) =>
        sql.Run($"INSERT OR REPLACE INTO branch_status VALUES ({source}, {from}, {detector}, {Json.Write(open)}, {Json.Write(closed)})");

    private static List<Statement> Statements(this Sql sql, StatusSource source, DateTimeOffset now, TimeSpan step) =>
        sql.Rows(
            $"""
            SELECT time, detector, open, closed FROM branch_status
            WHERE source = {source} AND time <= {now + Skew + step}
                AND time >= coalesce((SELECT max(time) FROM branch_status WHERE source = {source} AND time <= {now + Skew}), 0)
            ORDER BY time
            """,
            row => new Statement(
                source,
                row.GetTime(0),
                row.GetInt64(1),
                Json.Read<int[]>(row.GetString(2)),
                Json.Read<int[]>(row.GetString(3))
            )
        );

    /// <summary>The indices in one baseline of some branches of another, whose numbers may have moved.</summary>
    public static IEnumerable<int> Counterparts(IEnumerable<int> numbers, Grid from, Grid to) =>
        numbers.SelectMany(number => Circuit.Of(from, number - 1).IndicesIn(to));

    private sealed record Statement(StatusSource Source, DateTimeOffset Time, long Detector, int[] Open, int[] Closed);
}
