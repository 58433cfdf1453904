using Gridwarden.Detection.Checks.Dispatch;
using Gridwarden.Detection.Forecast;
using Gridwarden.Operations;

namespace Gridwarden.Detection;

/// <summary>
/// What a detector carries from one period to the next: above all, the periods that the next may be forecast from. A tampered
/// period is never among them.
/// </summary>
/// <param name="Trusted">The last period that was ok.</param>
/// <param name="Latest">The last that was ok or unusual.</param>
internal sealed record DetectorMemory(Period Trusted, Period Latest)
{
    /// <summary>The suspects of the period before.</summary>
    private ImmutableArray<Suspect> Earlier { get; init; } = [];

    private CostChangeTracker Costs { get; init; } = CostChangeTracker.Empty;

    /// <summary>Adds what earlier periods and the forecast have to say to a finding of the baseline checks.</summary>
    /// <returns>The whole finding, and the memory for the period after.</returns>
    public (Finding Finding, DetectorMemory Next) Judge(
        Period period,
        Finding finding,
        ForecastModel model,
        Expectation expectation,
        CancellationToken cancellation = default
    )
    {
        (finding, var costs) = Costs.Judge(finding, cancellation);
        finding = finding with { Threshold = model.Threshold, Suspects = Corroborated(finding.Suspects), Margins = null };
        if (!period.IsSolved)
        {
            return (finding, this);
        }

        finding = WithForecast(period, finding, model, expectation, cancellation);
        var next = finding.Verdict switch
        {
            Verdict.Ok => new DetectorMemory(period, period),
            Verdict.Unusual => new DetectorMemory(Trusted, period),
            _ => this with { Earlier = finding.Suspects },
        };
        return (finding, next with { Costs = costs });
    }

    private Finding WithForecast(
        Period period,
        Finding finding,
        ForecastModel model,
        Expectation expectation,
        CancellationToken cancellation
    )
    {
        var isDissertations = model.Forecaster is LevelForecaster;
        if (isDissertations && Latest.FlowMw.Any(double.IsNaN))
        {
            return finding;
        }

        // After an unusual period, the grid may have really changed or may be back to normal. Either is a fair reference.
        // The dissertation's networks always use the latest.
        Period[] references = ReferenceEquals(Trusted, Latest) || isDissertations ? [Latest] : [Latest, Trusted];
        var pairs = references.Select(reference => new PeriodPair(reference, period));
        var forecasts = pairs.Select(pair => (Pair: pair, Error: model.Score(pair, expectation)));
        var (best, (score, threshold)) = forecasts.MinBy(forecast => forecast.Error.Score / forecast.Error.Threshold);
        if (score > threshold && finding.Verdict == Verdict.Ok && model.ScoreAgainstAcOpf(best, expectation, cancellation) is { } second)
        {
            score = Math.Min(score, second);
        }

        finding = finding with { Score = score, Threshold = threshold, Checked = finding.Checked | CheckKinds.Forecast };
        if (score <= threshold)
        {
            return finding;
        }

        return finding with
        {
            Failed = finding.Failed | CheckKinds.Forecast,
            Verdict = finding.Verdict == Verdict.Ok ? Verdict.Unusual : finding.Verdict,
            Reason = finding.Reason ?? "the results are far from the forecast",
        };
    }

    /// <summary>
    /// An edit that lasts implies the same false value in each period, while the branches that only follow it imply a new
    /// one each time. So of branches that one period cannot tell apart, those whose value recurs go first.
    /// </summary>
    private ImmutableArray<Suspect> Corroborated(ImmutableArray<Suspect> suspects)
    {
        var recurring = suspects.Where(now => Earlier.Any(before => HasSameValue(before, now))).Select(now => now.Branch).ToHashSet();
        return [.. suspects.OrderBy(IsOutdone).Select(WithRecurrence)];

        bool IsOutdone(Suspect suspect) => !recurring.Contains(suspect.Branch) && suspect.IndistinguishableFrom.Any(recurring.Contains);

        Suspect WithRecurrence(Suspect suspect) =>
            recurring.Contains(suspect.Branch) && !suspect.IndistinguishableFrom.All(recurring.Contains)
                ? suspect with { Evidence = $"{suspect.Evidence}, but the same false value explains the period before" }
                : suspect;
    }

    private static bool HasSameValue(Suspect before, Suspect now) =>
        before.Branch == now.Branch && before.Setting is { } old && now.Setting is { } value && value.Overlaps(old);
}
