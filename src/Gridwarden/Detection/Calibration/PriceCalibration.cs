using Gridwarden.Detection.Checks;
using Gridwarden.Detection.Checks.Prices;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Calibration;

/// <summary>Learns how exact a history's prices are, its penalty if that was not given, and the limits that it does not keep to.</summary>
internal sealed class PriceCalibration(CleanHistory history)
{
    private const double MostExcess = 8;
    private const int LeastPenalisedPeriods = 3;
    private const int LeastCongestedPeriods = 5;
    private const double MostPenalty = 1e6;

    /// <summary>What is tried, in turn, for a market that is less exact than its rounding.</summary>
    private static readonly Func<Tolerances, Tolerances>[] Allowances =
    [
        exact => exact,
        exact => exact with { LimitSlackMw = 0.1 },
        exact => exact with { PriceStep = Math.Max(exact.PriceStep!.Value, 0.01), PriceShare = 1e-3, LimitSlackMw = 0.1 },
        exact => exact with { PriceStep = Math.Max(exact.PriceStep!.Value, 0.01), PriceShare = 1e-3, LimitSlackMw = 1 },
    ];

    private List<Period> sample = [];

    public CheckSettings Run(CheckSettings before)
    {
        var priced = history.Sample(int.MaxValue).FindAll(period => period.Price.Any(double.IsFinite));
        if (priced.Count == 0)
        {
            return before;
        }

        if (before.Model == FlowModel.Ac)
        {
            history.BlindSpots.Add("the price check is off: it is for DC markets.");
            return before;
        }

        sample = CleanHistory.Spread(priced, Math.Clamp(400_000 / before.Baseline.Buses.Length, 50, 1000));
        var start = Start(before, priced);
        var trials = Allowances.Select(allow => start with { Tolerances = allow(start.Tolerances) });
        var settings =
            trials.FirstOrDefault(trial => TooManyMisfits(trial).Count == 0)
            ?? Disagreements.LeaveOutLimits(history, start, TooManyMisfits, isCredible: _ => true);
        if (settings is null)
        {
            var hint = before.Opf.Security.Contingencies.IsEmpty ? " If the market has contingencies, give them with --contingencies." : "";
            history.BlindSpots.Add(
                $"the price check is off, since {history.Describe(TooManyMisfits(start), sample.Count, start)}{hint} "
                    + "Prices must come without their loss part."
            );
            return before;
        }

        return Finish(WithPenalty(settings)) is { } finished ? finished.Only(before.Tolerances.Enabled | CheckKinds.Prices) : before;
    }

    private static CheckSettings Start(CheckSettings before, List<Period> priced)
    {
        var heights = priced.Select(period => period.Price.Where(double.IsFinite).Max(Math.Abs)).Order().ToList();
        return before with
        {
            Tolerances = before.Tolerances with
            {
                Enabled = CheckKinds.Prices,
                PriceStep = priced.Min(period => PriceLaw.StepOf(period.Price)),
            },
            Opf = before.Opf with { LeastPenalty = Math.Max(1, 3 * heights[heights.Count / 2]) },
        };
    }

    private static double PriceSpread(Period period)
    {
        var prices = period.Price.Where(double.IsFinite).ToList();
        return prices.Max() - prices.Min();
    }

    /// <summary>The highest penalty that fits a period with a limit exceeded, or null if it has none or any would fit.</summary>
    private static double? HighestPenalty(Snapshot snapshot)
    {
        if (PriceCheck.Analyse(snapshot) is not { Fit: { Explains: true, Limits.Penalised.Count: > 0 } fit } congestion)
        {
            return null;
        }

        var (low, high) = (congestion.Penalty, MostPenalty);
        while (high > 1.0001 * low)
        {
            var middle = Math.Sqrt(low * high);
            (low, high) = congestion.Law.Fit(fit.Limits, middle, fit).Explains ? (middle, high) : (low, middle);
        }

        return high < MostPenalty ? low : null;
    }

    private List<(Period Period, double? Result)> Excesses(CheckSettings settings) =>
        history.Measure(sample, settings, snapshot => PriceCheck.Analyse(snapshot)?.Fit.Excess);

    private List<Period> TooManyMisfits(CheckSettings settings)
    {
        List<Period> misfits = [.. Excesses(settings).Where(entry => entry.Result > MostExcess).Select(entry => entry.Period)];
        return CleanHistory.AreFew(misfits.Count, sample.Count) ? [] : misfits;
    }

    /// <summary>Takes the penalty from the history, if several of its periods agree on the lowest that any shows.</summary>
    private CheckSettings WithPenalty(CheckSettings settings)
    {
        if (settings.Opf.Security.Penalty is not null)
        {
            return settings;
        }

        var penalties = history.Measure(sample, settings, HighestPenalty).Select(entry => entry.Result).OfType<double>().Order().ToList();
        if (penalties.Count < LeastPenalisedPeriods || penalties[LeastPenalisedPeriods - 1] > 1.01 * penalties[0])
        {
            return settings;
        }

        // The search ends a hair from the true figure, which is usually a round one.
        var step = Math.Pow(10, Math.Floor(Math.Log10(penalties[0])) - 2);
        var penalty = Math.Floor(penalties[0] * 1.0002 / step) * step;
        return settings with
        {
            Opf = settings.Opf with { Security = settings.Opf.Security with { Penalty = penalty }, IsPenaltyLearned = true },
        };
    }

    private CheckSettings? Finish(CheckSettings settings)
    {
        var measured = Excesses(settings).FindAll(entry => entry.Result is not null);
        if (measured.Count == 0)
        {
            history.BlindSpots.Add("the price check is off: it needs two prices in an island, and every flow or every output.");
            return null;
        }

        var congested = sample.Count(period => PriceSpread(period) > 10 * settings.Tolerances.PriceStep);
        if (congested < LeastCongestedPeriods)
        {
            history.Warnings.Add(
                $"the history has congestion in {Words.Count(congested, "period")}, so the price check has hardly been tried. "
                    + "A contingency or limit that it was not told of would look like a false rating."
            );
        }

        history.LeaveOut([.. measured.Where(entry => entry.Result > MostExcess).Select(entry => entry.Period)], sample.Count, settings);
        var worst = measured.Select(entry => entry.Result!.Value).Where(excess => excess <= MostExcess).Append(0).Max();
        var (tolerances, factor) = (settings.Tolerances, worst <= 1 ? 1 : 2 * worst);
        return settings with
        {
            Tolerances = tolerances with { PriceStep = factor * tolerances.PriceStep, PriceShare = factor * tolerances.PriceShare },
        };
    }
}
