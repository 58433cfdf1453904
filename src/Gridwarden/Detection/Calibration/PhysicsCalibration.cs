using Gridwarden.Detection.Checks;
using Gridwarden.Detection.Checks.Flows;
using Gridwarden.Detection.Checks.Voltages;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Calibration;

/// <summary>Learns a history's DC convention and rounding, and the branches whose flows it does not share with the baseline.</summary>
internal sealed class PhysicsCalibration(CleanHistory history)
{
    // A solver can be this many times less exact than its rounding, and still be honest.
    private const double MostExcess = 8;
    private const int MostRoundsForABranch = 3;
    private const int SamplePeriods = 24;

    private static readonly double[] LossSpreads = [0.02, 0.05, 0.1, 0.2, 0.5];

    private double honestExcess;

    public CheckSettings Run(CheckSettings start)
    {
        honestExcess = HonestExcess(start.Tolerances.Resolution);
        var settings = start;
        var measured = history.Measure(history.Periods, settings, Excess);
        if (measured.TrueForAll(entry => entry.Result is null))
        {
            history.Untried |= CheckKinds.Physics;
            history.BlindSpots.Add(NothingToCheck(start));
            return start;
        }

        if (!CleanHistory.AreFew(measured.Count(entry => entry.Result > 1), measured.Count) && Adapted(start) is { } adapted)
        {
            settings = adapted;
            measured = history.Measure(history.Periods, settings, Excess);
        }

        List<Period> misfits = [.. measured.Where(entry => entry.Result > honestExcess).Select(entry => entry.Period)];
        if (!CleanHistory.AreFew(misfits.Count, measured.Count))
        {
            var mayBeAc = start.Model == FlowModel.Dc && misfits[0].Voltage.Any(voltage => voltage != 1);
            var hint = mayBeAc ? " The history has voltages: is it AC?" : "";
            history.BlindSpots.Add(
                $"every check against the baseline is off, since {history.Describe(misfits, measured.Count, settings)}{hint}"
            );
            return start.Only(CheckKinds.None);
        }

        history.LeaveOut(misfits, measured.Count, settings);
        var worst = measured.Select(entry => entry.Result ?? 0).Where(excess => excess <= honestExcess).Append(0).Max();
        return settings with
        {
            Tolerances = settings.Tolerances with { Resolution = settings.Tolerances.Resolution.Times(worst <= 1 ? 1 : 2 * worst) },
        };
    }

    /// <summary>How many times its tolerance the worst equation of a period is out, or null if it has none.</summary>
    private static double? Excess(Snapshot snapshot)
    {
        var flows = FlowCheck.Excess(snapshot);
        if (flows is null && !snapshot.HasVoltages)
        {
            return null;
        }

        return OpenBranchCheck.Carrying(snapshot).Any()
            ? 1e9
            : Math.Max(flows ?? 0, snapshot.HasVoltages ? new VoltageResiduals(snapshot).Excess : 0);
    }

    private static string NothingToCheck(CheckSettings settings) =>
        settings.Model == FlowModel.Ac
            ? "the physics check could not be tried, and runs only on periods with 'vm' and 'va' columns. "
                + "Without them suspects are only rough."
            : "the physics check could not be tried: with only some flows it needs 'gen' columns.";

    /// <summary>Loads may be rounded more coarsely than flows, or large numbers more coarsely than small.</summary>
    private double HonestExcess(Resolution resolution)
    {
        var sample = history.Sample(50);
        Func<Period, ImmutableArray<double>>[] kinds = [period => period.LoadMw, period => period.FlowMw, period => period.GenerationMw];
        var coarsest = kinds.Max(kind => Resolution.StepOfLargest(sample.ConvertAll(period => kind(period))));
        return Math.Max(MostExcess, 1.5 * Math.Min(coarsest, 1) / resolution.Mw);
    }

    /// <summary>The convention that fits with the fewest branches left out, or null if none fits.</summary>
    private CheckSettings? Adapted(CheckSettings start)
    {
        CheckSettings? best = null;
        foreach (var convention in start.Model == FlowModel.Dc ? new ConventionSearch(history, start).Likeliest() : [start.Opf.Convention])
        {
            var most = best is null ? Disagreements.MostLeftOut(start.Baseline) : best.Opf.LeftOutCount - 1;
            if (most >= 0)
            {
                best = LeaveOutBranches(start with { Opf = start.Opf with { Convention = convention } }, most) ?? best;
            }
        }

        return best is null ? null : WithLossSpread(best);
    }

    /// <summary>With the least doubt about the losses that covers nine periods in ten.</summary>
    private CheckSettings WithLossSpread(CheckSettings settings)
    {
        var tolerances = settings.Tolerances;
        var trials = Array.ConvertAll(LossSpreads, spread => settings with { Tolerances = tolerances with { LossSpread = spread } });
        return Array.Find(trials, trial => ShareCovered(trial) >= 0.9) ?? trials[^1];

        double ShareCovered(CheckSettings trial) =>
            history.Measure(history.Sample(2 * SamplePeriods), trial, AreLossesCovered).Average(entry => entry.Result ? 1 : 0);

        static bool AreLossesCovered(Snapshot snapshot) =>
            !snapshot.HasLosses || new FlowEstimate(snapshot, snapshot.Settings.Tolerances.LossSpread).Excess <= 1;
    }

    private CheckSettings? LeaveOutBranches(CheckSettings settings, int most)
    {
        var periods = history.Sample(Math.Clamp(1_000_000 / settings.Baseline.Buses.Length, 100, 1000));
        Dictionary<int, int> rounds = [];
        while (true)
        {
            List<Period> misfits =
            [
                .. history.Measure(periods, settings, Excess).Where(entry => entry.Result > honestExcess).Select(entry => entry.Period),
            ];
            if (CleanHistory.AreFew(misfits.Count, periods.Count))
            {
                return settings;
            }

            var named = most == 0 ? [] : Disagreements.MostNamed(history.Failures(misfits, settings));
            if (named.Count == 0 || Best(settings, named, rounds) is not { } opf || opf.LeftOutCount > most)
            {
                return null;
            }

            settings = settings with { Opf = opf };
        }
    }

    /// <summary>The steady edit that helps most. Failing that, the branch most often named is set free.</summary>
    private OpfAssumptions? Best(CheckSettings settings, List<List<SuspectEdit>> named, Dictionary<int, int> rounds)
    {
        var (opf, sample) = (settings.Opf, history.Sample(SamplePeriods));
        double Misfit(OpfAssumptions trial) =>
            history.Measure(sample, settings with { Opf = trial }, Excess).Average(entry => Math.Log(Math.Max(1, entry.Result ?? 0)));

        var open = named.Take(6).Where(readings => rounds.GetValueOrDefault(readings[0].Branch) < MostRoundsForABranch);
        var edits = open.SelectMany(readings => SteadyEditsOf(readings, settings));
        var trials = edits.Select(edit => (Edit: edit, Misfit: Misfit(opf.With(edit)))).OrderBy(trial => trial.Misfit).ToList();
        if (trials is [var best, ..] && best.Misfit < Misfit(opf) - 0.01)
        {
            rounds[best.Edit.Branch] = rounds.GetValueOrDefault(best.Edit.Branch) + 1;
            return opf.With(best.Edit);
        }

        var free = named
            .Select(readings => new LeftOutBranch(readings[0].Branch, Exemption.Flow))
            .FirstOrDefault(branch => !opf.LeftOut.Contains(branch));
        return free is null ? null : opf.With(free);
    }

    /// <summary>Those that one branch's readings agree on, on top of any that it has. None if it is left out in another way.</summary>
    private static IEnumerable<LeftOutBranch> SteadyEditsOf(List<SuspectEdit> readings, CheckSettings settings)
    {
        var branch = readings[0].Branch;
        var soFar = settings.Opf.LeftOut.FirstOrDefault(other => other.Branch == branch) ?? new LeftOutBranch(branch, Exemption.SteadyEdit);
        return soFar.Exemption == Exemption.SteadyEdit ? SteadyEdits.Of(readings, soFar, settings.Baseline.Branches[branch]) : [];
    }
}
