namespace Gridwarden.Detection.Checks.Dispatch;

/// <summary>Tells changed costs from a false rating over a run of periods. One period alone never can.</summary>
/// <remarks>
/// A false rating holds its branch at one value while the load moves. Where none does, and one change of costs explains
/// three periods that the baseline could beat and all those between them, the third and later ones are only unusual.
/// </remarks>
internal sealed record CostChangeTracker
{
    private const int LeastRun = 3;
    private const int MostPeriods = 168;
    private const int LeastPeriods = 6;
    private const int MostUnitMargins = 6000;
    private const int PeriodsRecalled = 6;

    // Periods whose loads are closer than this say no more than one of them.
    private const double LeastLoadChangeMw = 0.5;

    // In doubts, how far a steady flow would have moved in the baseline's own dispatch.
    private const double LeastFreeSwing = 20;

    private enum PeriodStatus
    {
        Optimal,

        /// <summary>The baseline beats it, and nothing has explained that.</summary>
        Accused,

        /// <summary>The baseline beats it, but a change of costs explains that.</summary>
        Explained,
    }

    public static CostChangeTracker Empty { get; } = new();

    /// <summary>The latest periods, from one that the baseline could beat.</summary>
    private ImmutableList<Entry> Window { get; init; } = [];

    private bool HasCostChange => Window.Exists(period => period.Status == PeriodStatus.Explained);

    /// <returns>The finding in the light of the run, and the tracker for the period after.</returns>
    public (Finding Finding, CostChangeTracker Next) Judge(Finding finding, CancellationToken cancellation)
    {
        if (finding.Margins is not { } margins || (finding.Failed & ~CheckKinds.Dispatch) != 0 || finding.Verdict == Verdict.Unusual)
        {
            return (finding, this);
        }

        var entry = new Entry(finding.Time, margins, finding.Verdict == Verdict.Ok ? PeriodStatus.Optimal : PeriodStatus.Accused);
        if (entry.Status == PeriodStatus.Optimal)
        {
            return (finding, Trimmed(Window.Add(entry)));
        }

        if (HeldAtOneValue(margins, finding.Suspects) is { } branch)
        {
            var reason = Invariant(
                $"{finding.Reason}. Branch {branch + 1} stays at {margins.HeldBack[branch].Mva:#,0.0#} as the load moves"
            );
            return (finding with { Reason = reason }, Trimmed(Window.Add(entry)));
        }

        if (Runs(entry).FirstOrDefault(run => CostChange.Explains(run.ConvertAll(period => period.Margins), cancellation)) is { } explained)
        {
            var marked = explained.ConvertAll(period => period.IsBeaten ? period with { Status = PeriodStatus.Explained } : period);
            return (Excused(finding, explained), Trimmed(marked));
        }

        var caveat = HasCostChange ? ". The costs seem to have changed too, so the suspects are unsure" : "";
        return (finding with { Reason = finding.Reason + caveat }, Trimmed(Window.Add(entry)));
    }

    private static Finding Excused(Finding finding, ImmutableList<Entry> run) =>
        finding with
        {
            Verdict = Verdict.Unusual,
            Reason =
                $"{finding.Reason}. One change of costs explains every period since {Words.Time(run[0].Time)}, and no branch "
                + "stays at one value as it would under a false rating. If the costs have changed, train again",
            Suspects = [],
            Overloads = null,
        };

    private static CostChangeTracker Trimmed(ImmutableList<Entry> window)
    {
        var most = Math.Clamp(MostUnitMargins / Math.Max(1, window[^1].Margins.Units.Length), LeastPeriods, MostPeriods);
        return new CostChangeTracker { Window = [.. window.TakeLast(most).SkipWhile(period => !period.IsBeaten)] };
    }

    /// <summary>The runs that a new period might belong to: the one explained so far, or one that starts with the last accused.</summary>
    private IEnumerable<ImmutableList<Entry>> Runs(Entry latest)
    {
        if (HasCostChange)
        {
            yield return Window.RemoveAll(period => period.Status == PeriodStatus.Accused).Add(latest);
        }

        var accused = WithDifferentLoads(Window.Where(period => period.Status == PeriodStatus.Accused).Reverse(), latest.Margins);
        if (accused.Skip(LeastRun - 2).FirstOrDefault() is not { } first)
        {
            yield break;
        }

        ImmutableList<Entry> run = [.. Window.Skip(Window.IndexOf(first)), latest];
        if (IsSpell(run))
        {
            yield return run;
        }
    }

    /// <summary>
    /// Costs that happen to tie can explain a few lone periods, so some must follow each other. AC prices are known too
    /// roughly for the periods between to rule much out, so there all must.
    /// </summary>
    private static bool IsSpell(ImmutableList<Entry> run) =>
        run[^1].Margins.IsRough
            ? run.TrueForAll(period => period.IsBeaten)
            : run.Zip(run.Skip(1)).Any(pair => pair.First.IsBeaten && pair.Second.IsBeaten);

    /// <summary>A branch whose loading recurs, though units could have moved it.</summary>
    private int? HeldAtOneValue(DispatchMargins margins, ImmutableArray<Suspect> suspects)
    {
        var earlier = Window.Where(period => period.IsBeaten).Reverse().Take(PeriodsRecalled).ToList();
        var named = suspects.Where(suspect => suspect.FalseRatingMw is not null).Select(suspect => suspect.Branch - 1);
        foreach (var branch in named.Where(margins.HeldBack.ContainsKey))
        {
            var alike = WithSameLoading(branch, margins, earlier);
            if (alike.Count >= LeastRun && alike.Exists(period => period.CanSteer(branch)))
            {
                return branch;
            }
        }

        if (HasCostChange)
        {
            return null;
        }

        // The search may have missed the branch. But of so many, some flow is steady by chance, so more is asked of these.
        foreach (var branch in margins.HeldBack.Keys)
        {
            var alike = WithSameLoading(branch, margins, earlier);
            if (alike.Count > LeastRun && WouldHaveMoved(alike, branch) && alike.TrueForAll(period => period.CanSteer(branch)))
            {
                return branch;
            }
        }

        return null;
    }

    /// <summary>The latest period, and the earlier ones with other loads that held a branch at the same value.</summary>
    private static List<DispatchMargins> WithSameLoading(int branch, DispatchMargins latest, List<Entry> earlier)
    {
        var held = latest.HeldBack[branch];
        var same = earlier.Where(period => period.Margins.HeldBack.TryGetValue(branch, out var flow) && flow.IsSameAs(held));
        return [latest, .. WithDifferentLoads(same, latest).Select(period => period.Margins)];
    }

    private static bool WouldHaveMoved(List<DispatchMargins> periods, int branch)
    {
        var flows = periods.ConvertAll(period => period.HeldBack[branch]);
        return flows.Max(flow => flow.OptimalMva) - flows.Min(flow => flow.OptimalMva) > LeastFreeSwing * flows.Max(flow => flow.Doubt);
    }

    private static IEnumerable<Entry> WithDifferentLoads(IEnumerable<Entry> periods, DispatchMargins latest)
    {
        List<double> loads = [latest.LoadMw];
        foreach (var period in periods.Where(period => loads.TrueForAll(mw => Math.Abs(mw - period.Margins.LoadMw) > LeastLoadChangeMw)))
        {
            loads.Add(period.Margins.LoadMw);
            yield return period;
        }
    }

    private sealed record Entry(DateTimeOffset Time, DispatchMargins Margins, PeriodStatus Status)
    {
        public bool IsBeaten => Status != PeriodStatus.Optimal;
    }
}
