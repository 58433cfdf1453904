using Gridwarden.Detection.Checks;
using Gridwarden.Operations;

namespace Gridwarden.Detection.Calibration;

/// <summary>The solved periods that the checks are calibrated on, and what has been found out about them.</summary>
internal sealed class CleanHistory(IReadOnlyList<Period> solved, CancellationToken cancellation)
{
    private const double MostMisfits = 0.02;

    public IReadOnlyList<Period> Periods => solved;

    public CancellationToken Cancellation => cancellation;

    /// <summary>What the detector will not see, and why.</summary>
    public List<string> BlindSpots { get; } = [];

    /// <summary>The checks that it lacks the columns for.</summary>
    public CheckKinds Untried { get; set; }

    /// <summary>Whatever else is doubtful.</summary>
    public List<string> Warnings { get; } = [];

    /// <summary>The few periods that do not fit the baseline, and are left out.</summary>
    public HashSet<DateTimeOffset> Misfits { get; } = [];

    /// <summary>Whether so many periods that do not fit are few enough to leave out.</summary>
    public static bool AreFew(int misfits, int periods) => misfits <= MostMisfits * periods;

    public static List<T> Spread<T>(IReadOnlyList<T> items, int most) =>
        items.Count <= most ? [.. items] : [.. Enumerable.Range(0, most).Select(k => items[(int)((long)k * items.Count / most)])];

    /// <summary>At most so many of the periods that have not been left out, spread evenly.</summary>
    public List<Period> Sample(int most) => Spread([.. solved.Where(period => !Misfits.Contains(period.Time))], most);

    public List<(Period Period, T Result)> Measure<T>(IEnumerable<Period> periods, CheckSettings settings, Func<Snapshot, T> measure) =>
        Map(periods, settings, (checks, period) => measure(checks.Prepare(period)));

    /// <summary>Why the checks fail in a few of some periods that do not fit.</summary>
    public List<CheckFailure> Failures(List<Period> misfits, CheckSettings settings)
    {
        var outcomes = Map(Spread(misfits, 12), settings, (checks, period) => checks.RunAll(checks.Prepare(period)).Failure);
        return [.. outcomes.Select(entry => entry.Result).OfType<CheckFailure>()];
    }

    /// <summary>Leaves out some periods that do not fit, and names the first.</summary>
    public void LeaveOut(List<Period> misfits, int count, CheckSettings settings)
    {
        if (misfits.Count > 0)
        {
            Warnings.Add($"{Describe(misfits, count, settings)} Those periods were left out.");
            Misfits.UnionWith(misfits.Select(period => period.Time));
        }
    }

    public string Describe(List<Period> misfits, int count, CheckSettings settings)
    {
        var example = new BaselineChecks(settings, cancellation).Check(misfits[0]);
        var tally = $"the history does not fit the baseline in {misfits.Count:N0} of {Words.Count(count, "period")}.";
        var evidence = example.Suspects is [var suspect, ..] ? $"; {suspect.Evidence}" : "";
        return example.Reason is null ? tally : $"{tally} At {Words.Time(example.Time)} {example.Reason}{evidence}.";
    }

    private List<(Period Period, T Result)> Map<T>(IEnumerable<Period> periods, CheckSettings settings, Func<BaselineChecks, Period, T> map)
    {
        return [.. Batch.Map(periods, () => new BaselineChecks(settings, cancellation), WithResult)];

        (Period, T) WithResult(BaselineChecks checks, Period period)
        {
            cancellation.ThrowIfCancellationRequested();
            return (period, map(checks, period));
        }
    }
}
