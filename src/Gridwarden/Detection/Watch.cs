using Gridwarden.Detection.Checks.Dispatch;
using Gridwarden.Detection.Forecast;
using Gridwarden.Operations;

namespace Gridwarden.Detection;

/// <summary>The periods that the next one may be forecast from. A tampered period is never among them.</summary>
/// <param name="Trusted">The last period that was ok.</param>
/// <param name="Latest">The last that was ok or unusual.</param>
internal sealed record Watch(Period Trusted, Period Latest)
{
    /// <summary>The suspects of the period before.</summary>
    private ImmutableArray<Suspect> Earlier { get; init; } = [];

    private CostWatch Costs { get; init; } = CostWatch.Empty;

    /// <summary>Adds what earlier periods and the forecast have to say to a finding of the baseline checks.</summary>
    /// <returns>The whole finding, and the watch for the period after.</returns>
    public (Finding Finding, Watch Next) Judge(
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
            Verdict.Ok => new Watch(period, period),
            Verdict.Unusual => new Watch(Trusted, period),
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
        var (pair, (score, threshold)) = references
            .Select(reference => new Pair(reference, period))
            .Select(pair => (Pair: pair, Opinion: model.Opinion(pair, expectation)))
            .MinBy(forecast => forecast.Opinion.Score / forecast.Opinion.Threshold);
        if (score > threshold && finding.Verdict == Verdict.Ok && model.SecondOpinion(pair, expectation, cancellation) is { } second)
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
        var earlier = Earlier;
        var recurring = suspects
            .Where(now =>
                earlier.Any(before =>
                    before.Branch == now.Branch
                    && before.Setting is var (old, oldUncertainty)
                    && now.Setting is var (value, uncertainty)
                    && Math.Abs(value - old) <= uncertainty + oldUncertainty
                )
            )
            .Select(suspect => suspect.Branch)
            .ToHashSet();
        bool IsOutdone(Suspect suspect) => !recurring.Contains(suspect.Branch) && suspect.IndistinguishableFrom.Any(recurring.Contains);
        return
        [
            .. suspects
                .OrderBy(IsOutdone)
                .Select(suspect =>
                    recurring.Contains(suspect.Branch) && !suspect.IndistinguishableFrom.All(recurring.Contains)
                        ? suspect with
                        {
                            Evidence = $"{suspect.Evidence}, but the same false value explains the period before",
                        }
                        : suspect
                ),
        ];
    }
}
