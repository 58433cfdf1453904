using Gridwarden.Detection.Checks;
using Gridwarden.Detection.Checks.Dispatch;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;

namespace Gridwarden.Detection.Calibration;

/// <summary>Learns how near to the baseline's optimum a history's dispatch is, and the ratings that it does not keep to.</summary>
internal sealed class DispatchCalibration(CleanHistory history)
{
    // The least tolerances, for a history that is more exact than later ones may be.
    public const double LeastSaving = 1e-7;
    public const double LeastOutputMw = 0.2;

    // A solver can be this far from its optimum, and still be honest.
    private const double MostSaving = 1e-5;
    private const double MostOutputMw = 1;

    private const int MostPeriods = 1000;
    private const int FirstPeriods = 24;

    private static readonly Improvement Breach = new(double.MaxValue, double.MaxValue, double.MaxValue, double.MaxValue);

    public CheckSettings Run(CheckSettings before)
    {
        if (WhyNot(before) is { } reason)
        {
            return Off(before, reason);
        }

        if (history.Periods.All(period => period.GenerationMw.IsEmpty))
        {
            history.Untried |= CheckKinds.Dispatch;
            history.BlindSpots.Add(
                $"the dispatch check could not be tried, and runs only on periods with 'gen' columns. {Consequence(before)}"
            );
            return before.Only(before.Tolerances.Enabled | CheckKinds.Dispatch);
        }

        var trial = BestTrial(before.Only(CheckKinds.Dispatch));
        if (trial.Count == 0)
        {
            return Off(before, "it needs every generator's output, and a baseline whose OPF has a solution.");
        }

        if (!trial.Fits)
        {
            var describe = before.IsOn(CheckKinds.Prices)
                ? "the history's dispatch does not follow the baseline's costs and limits, as a market's seldom does."
                : history.Describe(trial.Misfits, trial.Count, trial.Settings);
            return Off(before, describe);
        }

        history.LeaveOut(trial.Misfits, trial.Count, trial.Settings);
        return trial.Settings.Only(before.Tolerances.Enabled | CheckKinds.Dispatch);
    }

    private static string? WhyNot(CheckSettings settings)
    {
        if (!settings.Opf.Security.IsPlain || settings.Opf.Convention.Losses != PowerFlow.Sensitivities.DcLosses.None)
        {
            return "it is for an OPF without contingencies, a penalty or DC losses.";
        }

        try
        {
            Offer.All(new Network(settings.Baseline, settings.Model));
            return null;
        }
        catch (InputException error)
        {
            return error.Problems[0].Message;
        }
    }

    private static string Consequence(CheckSettings settings) =>
        settings.IsOn(CheckKinds.Prices)
            ? "The price check watches the ratings."
            : "Without it or the price check, false ratings go unnoticed.";

    /// <summary>Pinning a few flows can excuse any other costs. A real difference overloads its branch, or holds it at one value.</summary>
    private static bool IsOneRating(List<SuspectEdit> readings)
    {
        var held = readings.Select(edit => edit.Setting).OfType<ImpliedValue>().ToList();
        return readings.TrueForAll(edit => edit.Kind == TamperKind.Limit) && held.TrueForAll(rating => rating.Overlaps(held[0]));
    }

    /// <summary>The history against the baseline, without a few ratings if that makes it fit.</summary>
    private Trial BestTrial(CheckSettings start)
    {
        // A market's dispatch is never the baseline's, and a few solves show that as well as a thousand.
        var first = Try(start, FirstPeriods);
        var trial = first.Misfits.Count > FirstPeriods / 2 ? first : Try(start, MostPeriods);
        if (trial.Fits || Disagreements.LeaveOutLimits(history, trial.Settings, TooManyMisfits, IsOneRating) is not { } adapted)
        {
            return trial;
        }

        var again = Try(start with { Opf = adapted.Opf }, MostPeriods);
        return again.Fits ? again : trial;
    }

    private List<Period> TooManyMisfits(CheckSettings settings) =>
        Try(settings, 10 * FirstPeriods) is { Fits: false } failed ? failed.Misfits : [];

    private CheckSettings Off(CheckSettings before, string reason)
    {
        history.BlindSpots.Add($"the dispatch check is off: {reason} {Consequence(before)}");
        return before;
    }

    /// <summary>How much better the baseline's own dispatch is than a period's, or null if that cannot be told.</summary>
    private Improvement? Measure(Snapshot snapshot)
    {
        if (!DispatchCheck.CanCheck(snapshot))
        {
            return null;
        }

        var redispatch = new Redispatch(snapshot, history.Cancellation);
        if (redispatch.Breach() is not null)
        {
            return Breach;
        }

        if (redispatch.IsProvedOptimal())
        {
            return Improvement.None;
        }

        return redispatch.Optimum is { } optimum ? redispatch.Compare(optimum) : null;
    }

    private Trial Try(CheckSettings settings, int periods)
    {
        var measured = history.Measure(history.Sample(periods), settings, Measure).FindAll(entry => entry.Result is not null);
        var honest = measured.Select(entry => entry.Result!).Where(better => better.Share <= MostSaving).ToList();
        var moves = honest.Where(better => better.Saving > 0 && better.OutputMw <= MostOutputMw);
        var tolerances = settings.Tolerances with
        {
            Saving = honest.Select(better => Tolerances.SavingMargin * better.Share).Append(LeastSaving).Max(),
            OutputMw = moves.Select(better => Tolerances.OutputMargin * better.OutputMw).Append(LeastOutputMw).Max(),
        };
        List<Period> misfits = [.. measured.Where(entry => entry.Result!.IsReal(tolerances)).Select(entry => entry.Period)];
        return new Trial(settings with { Tolerances = tolerances }, misfits, measured.Count);
    }

    private sealed record Trial(CheckSettings Settings, List<Period> Misfits, int Count)
    {
        public bool Fits => CleanHistory.AreFew(Misfits.Count, Count);
    }
}
