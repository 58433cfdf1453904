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

    /// <summary>Adds the forecast's opinion to a finding of the baseline checks.</summary>
    /// <returns>The whole finding, and the watch for the period after.</returns>
    public (Finding Finding, Watch Next) Judge(Period period, Finding finding, ForecastModel model, Expectation expectation)
    {
        if (!period.IsSolved)
        {
            return (finding with { Threshold = model.Threshold }, this);
        }

        // After an unusual period, the grid may have really changed or may be back to normal. Either is a fair reference.
        // The dissertation's networks always use the latest.
        Period[] references = ReferenceEquals(Trusted, Latest) || model.Forecaster is LevelForecaster ? [Latest] : [Latest, Trusted];
        var (score, threshold) = references
            .Select(reference =>
                (
                    Score: model.Score(new Pair(reference, period), expectation),
                    Threshold: (period.Time - reference.Time - model.Step).Duration() <= model.Step / 2
                        ? model.Threshold
                        : model.ThresholdAfterGap
                )
            )
            .MinBy(opinion => opinion.Score / opinion.Threshold);

        score = double.IsFinite(score) ? score : double.MaxValue;
        finding = finding with
        {
            Score = score,
            Threshold = threshold,
            Checked = finding.Checked | CheckKinds.Forecast,
            Suspects = Corroborated(finding.Suspects),
        };
        if (score > threshold)
        {
            finding = finding with
            {
                Failed = finding.Failed | CheckKinds.Forecast,
                Verdict = finding.Verdict == Verdict.Ok ? Verdict.Unusual : finding.Verdict,
                Reason = finding.Reason ?? "the results are far from the forecast",
            };
        }

        return (
            finding,
            finding.Verdict switch
            {
                Verdict.Ok => new Watch(period, period),
                Verdict.Unusual => new Watch(Trusted, period),
                _ => this with { Earlier = finding.Suspects },
            }
        );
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
