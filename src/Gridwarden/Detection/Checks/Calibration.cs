using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;
using Gridwarden.Solvers;

namespace Gridwarden.Detection.Checks;

/// <summary>
/// Sets the checks' tolerances from a clean history. A few periods that do not fit the baseline are named and left out.
/// If more do not, the check is switched off: it would accuse the innocent.
/// </summary>
internal sealed class Calibration(Grid baseline, FlowModel model, IReadOnlyList<Period> solved, CancellationToken cancellation)
{
    private const double MostMisfits = 0.02;
    private const int MostDispatchPeriods = 1000;

    // A solver can be this many times less exact than its rounding, or this far from its optimum, and still be honest.
    private const double MostExcess = 8;
    private const double MostSaving = 1e-5;
    private const double MostOutputMw = 1;

    // The least tolerances, for a history that is more exact than later ones may be.
    private const double LeastSaving = 1e-7;
    private const double LeastOutputMw = 0.2;

    public List<string> Warnings { get; } = [];

    public HashSet<DateTimeOffset> Misfits { get; } = [];

    public Tolerances Run()
    {
        var resolution = solved.Select(Resolution.Of).Aggregate((a, b) => a.OrFiner(b));
        var tolerances = CalibratePhysics(new Tolerances(CheckKinds.Physics | CheckKinds.Dispatch, resolution, LeastSaving, LeastOutputMw));
        return tolerances.Enabled.HasFlag(CheckKinds.Dispatch) ? CalibrateDispatch(tolerances) : tolerances;
    }

    private Tolerances CalibratePhysics(Tolerances start)
    {
        List<(Period Period, double? Excess)> measured = [.. Measure(solved, start, (checks, period) => checks.PhysicsExcess(period))];

        // Loads may be rounded more coarsely than flows, or large numbers more coarsely than small.
        var sample = Spread(solved, 50);
        Func<Period, ImmutableArray<double>>[] families = [period => period.LoadMw, period => period.FlowMw, period => period.GenerationMw];
        var coarsest = families.Max(family => Resolution.StepOfLargest([.. sample.SelectMany(period => family(period))]));
        var honest = Math.Max(MostExcess, 1.5 * Math.Min(coarsest, 1) / start.Resolution.Mw);

        if (
            !Accept(
                [.. measured.Where(entry => entry.Excess > honest).Select(entry => entry.Period)],
                measured.Count,
                start,
                "The physics and dispatch checks are"
            )
        )
        {
            return start with { Enabled = CheckKinds.None };
        }

        var worst = measured.Select(entry => entry.Excess ?? 0).Where(excess => excess <= honest).Append(0).Max();
        return start with { Resolution = start.Resolution.Times(worst <= 1 ? 1 : 2 * worst) };
    }

    private Tolerances CalibrateDispatch(Tolerances start)
    {
        var off = start with { Enabled = start.Enabled & ~CheckKinds.Dispatch };
        try
        {
            Offer.All(new Network(baseline, model));
        }
        catch (InputException error)
        {
            Warnings.Add($"the dispatch check is off, so false ratings will go unnoticed: {error.Problems[0].Message}");
            return off;
        }

        var sample = Spread([.. solved.Where(period => !Misfits.Contains(period.Time))], MostDispatchPeriods);
        var measured = Measure(sample, start, (checks, period) => checks.DispatchImprovement(period))
            .Where(entry => entry.Result is not null)
            .ToList();
        var honest = measured.Select(entry => entry.Result!).Where(better => better.Share <= MostSaving).ToList();
        var tolerances = start with
        {
            Saving = honest.Select(better => 4 * better.Share).Append(LeastSaving).Max(),
            OutputMw = honest
                .Where(better => better.Saving > 0)
                .Select(better => 3 * better.OutputMw)
                .Where(mw => mw <= 3 * MostOutputMw)
                .Append(LeastOutputMw)
                .Max(),
        };
        List<Period> misfits = [.. measured.Where(entry => entry.Result!.IsReal(tolerances)).Select(entry => entry.Period)];
        return Accept(misfits, measured.Count, tolerances, "The dispatch check is") ? tolerances : off;
    }

    private bool Accept(List<Period> misfits, int count, Tolerances tolerances, string subject)
    {
        if (misfits.Count == 0)
        {
            return true;
        }

        var example = new BaselineChecks(baseline, model, tolerances, cancellation).Check(misfits[0]);
        var isAccepted = misfits.Count <= MostMisfits * count;
        var hint = model == FlowModel.Dc && misfits[0].Voltage.Any(voltage => voltage != 1) ? " The history has voltages: is it AC?" : "";
        Warnings.Add(
            $"the history does not fit the baseline in {misfits.Count:N0} of {Words.Count(count, "period")}. "
                + $"At {Words.Time(example.Time)} {example.Reason}"
                + (example.Suspects is [var suspect, ..] ? $"; {suspect.Evidence}. " : ". ")
                + (isAccepted ? "Those periods were left out." : $"{subject} off until the baseline and the history agree.{hint}")
        );
        Misfits.UnionWith(misfits.Where(_ => isAccepted).Select(period => period.Time));
        return isAccepted;
    }

    private IEnumerable<(Period Period, T Result)> Measure<T>(
        IEnumerable<Period> periods,
        Tolerances tolerances,
        Func<BaselineChecks, Period, T> measure
    ) =>
        Batch.Map(
            periods,
            () => new BaselineChecks(baseline, model, tolerances, cancellation),
            (checks, period) => (period, measure(checks, period))
        );

    private static List<Period> Spread(IReadOnlyList<Period> periods, int most) =>
        periods.Count <= most ? [.. periods] : [.. Enumerable.Range(0, most).Select(k => periods[(int)((long)k * periods.Count / most)])];
}
