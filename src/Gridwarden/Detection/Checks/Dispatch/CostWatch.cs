using Gridwarden.Input;

namespace Gridwarden.Detection.Checks.Dispatch;

/// <summary>Tells changed costs from a false rating over a run of periods. One period alone never can.</summary>
/// <remarks>
/// A false rating holds its branch at one value while the load moves. Where none does, and one change of costs explains
/// three periods that the baseline could beat and all those between them, the third and later ones are only unusual.
/// </remarks>
internal sealed record CostWatch
{
    private const int LeastRun = 3;
    private const int MostPeriods = 168;
    private const int LeastPeriods = 6;
    private const int MostUnitMargins = 6000;
    private const int PeriodsRecalled = 6;

    // Periods whose loads are closer than this say no more than one of them.
    private const double LeastLoadChangeMw = 0.5;

    private enum Standing
    {
        Optimal,
        Accused,
        Explained,
    }

    public static CostWatch Empty { get; } = new();

    /// <summary>The latest periods, from one that the baseline could beat.</summary>
    private ImmutableList<Entry> Window { get; init; } = [];

    /// <returns>The finding in the light of the run, and the watch for the period after.</returns>
    public (Finding Finding, CostWatch Next) Judge(Finding finding)
    {
        if (finding.Margins is not { } margins || (finding.Failed & ~CheckKinds.Dispatch) != 0 || finding.Verdict == Verdict.Unusual)
        {
            return (finding, this);
        }

        var entry = new Entry(finding.Time, margins, finding.Verdict == Verdict.Ok ? Standing.Optimal : Standing.Accused);
        if (entry.Standing == Standing.Optimal)
        {
            return (finding, Trimmed(Window.Add(entry)));
        }

        if (HeldAtOneValue(margins, finding.Suspects) is { } branch)
        {
            var reason = Invariant($"{finding.Reason}. Branch {branch + 1} stays at {margins.HeldBack[branch].Mva:#,0.0#} as the load moves, which changed costs would not do");
            return (finding with { Reason = reason }, Trimmed(Window.Add(entry)));
        }

        if (Runs(entry).FirstOrDefault(run => CostChange.Explains(run.ConvertAll(period => period.Margins))) is { } explained)
        {
            var marked = explained.ConvertAll(period => period.Standing == Standing.Optimal ? period : period with { Standing = Standing.Explained });
            return (Excused(finding, explained), Trimmed(marked));
        }

        var caveat = Window.Exists(period => period.Standing == Standing.Explained)
            ? ". The costs seem to have changed too, so the suspects are unsure"
            : "";
        return (finding with { Reason = finding.Reason + caveat }, Trimmed(Window.Add(entry)));
    }

    private static Finding Excused(Finding finding, ImmutableList<Entry> run) =>
        finding with
        {
            Verdict = Verdict.Unusual,
            Reason = $"{finding.Reason}. One change of costs explains every period since {Words.Time(run[0].Time)}, and no branch "
                + "stays at one value as it would under a false rating. If the costs have changed, train again",
            Suspects = [],
            Overloads = null,
        };

    private static CostWatch Trimmed(ImmutableList<Entry> window)
    {
        var most = Math.Clamp(MostUnitMargins / Math.Max(1, window[^1].Margins.Units.Length), LeastPeriods, MostPeriods);
        return new CostWatch { Window = [.. window.TakeLast(most).SkipWhile(period => period.Standing == Standing.Optimal)] };
    }

    /// <summary>The runs that a new period might belong to: the one explained so far, or one that starts with the last accused.</summary>
    private IEnumerable<ImmutableList<Entry>> Runs(Entry latest)
    {
        if (Window.Exists(period => period.Standing == Standing.Explained))
        {
            yield return Window.RemoveAll(period => period.Standing == Standing.Accused).Add(latest);
        }

        var accused = WithDifferentLoads(Window.Where(period => period.Standing == Standing.Accused).Reverse(), latest.Margins);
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
            ? run.TrueForAll(period => period.Standing != Standing.Optimal)
            : run.Zip(run.Skip(1)).Any(pair => pair.First.Standing != Standing.Optimal && pair.Second.Standing != Standing.Optimal);

    /// <summary>A branch whose loading recurs: twice if it is a suspect, and otherwise three times, since there are so many.</summary>
    private int? HeldAtOneValue(DispatchMargins margins, ImmutableArray<Suspect> suspects)
    {
        var earlier = Window.Where(period => period.Standing != Standing.Optimal).Reverse().Take(PeriodsRecalled).ToList();
        foreach (var branch in suspects.Select(suspect => suspect.Branch - 1).Where(margins.HeldBack.ContainsKey).Union(margins.HeldBack.Keys))
        {
            var same = earlier.Where(period => period.Margins.HeldBack.TryGetValue(branch, out var flow) && flow.IsSameAs(margins.HeldBack[branch]));
            var needed = suspects.Any(suspect => suspect.Branch == branch + 1) ? LeastRun - 1 : LeastRun;
            if (WithDifferentLoads(same, margins).Count() >= needed && margins.CanSteer(branch))
            {
                return branch;
            }
        }

        return null;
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

    private sealed record Entry(DateTimeOffset Time, DispatchMargins Margins, Standing Standing);
}
