using Gridwarden.Detection.Calibration;
using Gridwarden.Detection.Checks;
using Gridwarden.Detection.Checks.Flows;
using Gridwarden.Detection.Forecast;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;

namespace Gridwarden.Detection;

/// <summary>
/// Watches OPF results for signs that the network database was tampered with: by the forecast of Mousavian (2014,
/// chapter 1), and by checks of physics, prices and dispatch against a sealed baseline grid, which also name the branch.
/// </summary>
public sealed class Detector
{
    private const int MostTrainingPeriods = 20_000;

    private static readonly SealedJson FileFormat = new("gridwarden-detector", Version: 2, "detector", "train");

    private Detector(Grid baseline, DetectorModel learned) => (Baseline, Learned) = (baseline, learned);

    /// <summary>The trusted grid that it was trained for.</summary>
    public Grid Baseline { get; }

    /// <summary>The SHA-256 that seals the baseline in the detector file. Keep a copy where an intruder cannot reach it.</summary>
    public string BaselineSha256 => field ??= SealedJson.Sha256(Baseline);

    /// <summary>The physics of the OPF that it watches.</summary>
    public FlowModel Model => Learned.Physics;

    /// <summary>The checks that it can run, given the columns that they need.</summary>
    public CheckKinds Checks => Learned.Tolerances.Enabled | CheckKinds.Forecast;

    /// <summary>The score above which a period that follows a trusted one is unusual.</summary>
    public double Threshold => Learned.Forecast.Threshold;

    /// <summary>The share of clean periods that the threshold was set to let through as unusual.</summary>
    public double FalseAlarmRate => Learned.FalseAlarmRate;

    /// <summary>The units in each layer of its network, from the inputs to the outputs.</summary>
    internal ImmutableArray<int> Layers => [.. Learned.Forecast.Forecaster.Network.Layers];

    /// <summary>How well its forecast does.</summary>
    internal ForecastFit Fit => Learned.Forecast.Fit;

    /// <summary>What training found doubtful, such as a history that does not fit the baseline.</summary>
    public ImmutableArray<string> Warnings => Learned.Warnings;

    /// <summary>What it will not notice, and why: the checks that are off and the branches that are left out. Show these first.</summary>
    public ImmutableArray<string> BlindSpots =>
        Learned.BlindSpots.IsEmpty && !Checks.HasFlag(CheckKinds.Physics | CheckKinds.Dispatch) ? BlindSpotsOfVersion1 : Learned.BlindSpots;

    internal DetectorModel Learned { get; }

    internal DetectorMemory InitialMemory => new(Learned.Forecast.LastPeriod, Learned.Forecast.LastPeriod);

    /// <summary>A file of that version has them only among its warnings.</summary>
    private ImmutableArray<string> BlindSpotsOfVersion1 => [.. Warnings.Where(text => text.Contains(" off", StringComparison.Ordinal))];

    /// <summary>Learns from a history that is known to be clean. Of a long one, the last 20,000 periods are used.</summary>
    /// <exception cref="InputException">The history is too short or is for another grid, or a setting is not valid.</exception>
    public static Detector Train(
        Grid baseline,
        IEnumerable<Period> history,
        TrainingSettings? settings = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        settings ??= new TrainingSettings();
        settings.Validate();
        settings.Security.RequireFit(baseline, settings.Model);
        _ = new Network(baseline, settings.Model);
        List<Period> solved = [.. history.Where(IsSolved).TakeLast(MostTrainingPeriods)];
        InputException.Require(solved.Count > 0, $"the history has no solved period to learn from.");
        solved.ForEach(period => period.RequireFit(baseline));

        var clean = new CleanHistory(solved, cancellation);
        var checks = CheckCalibration.Run(baseline, settings, clean);
        var unvouched = Unvouched(checks, clean);
        var training = new ForecastTraining(baseline, clean.Sample(int.MaxValue), settings);
        var forecast = training.Run(progress, cancellation);
        ImmutableArray<string> warnings = [.. clean.BlindSpots, .. clean.Warnings, .. training.Warnings];
        var learned = new DetectorModel(settings.Model, settings.Rate, forecast, checks.Tolerances, warnings)
        {
            Opf = checks.Opf,
            Untried = clean.Untried,
            Unreported = [.. solved.SelectMany(Unreported).Distinct().Order()],
            Unvouched = unvouched,
            BlindSpots = [.. clean.BlindSpots],
        };
        return new Detector(baseline, learned);

        bool IsSolved(Period period)
        {
            cancellation.ThrowIfCancellationRequested();
            return period.IsSolved;
        }

        static IEnumerable<int> Unreported(Period period) =>
            period.HasEveryFlow ? [] : Enumerable.Range(0, period.FlowMw.Length).Where(branch => double.IsNaN(period.FlowMw[branch]));
    }

    /// <summary>Reads a detector that <see cref="Save"/> wrote.</summary>
    /// <exception cref="InputException">The file is not a detector, is damaged, or is of a later format.</exception>
    public static Detector Load(InputSource source)
    {
        var (baseline, model) = FileFormat.Read<DetectorModel>(source, (learned, grid) => learned.Fits(grid));
        return new Detector(baseline, model);
    }

    /// <summary>Writes the detector, with its baseline grid.</summary>
    public void Save(TextWriter writer) => FileFormat.Write(writer, Baseline, Learned);

    /// <summary>Judges periods in order, on all cores, a few at a time as they are enumerated.</summary>
    /// <exception cref="InputException">A period is for another grid.</exception>
    public IEnumerable<Finding> Check(IEnumerable<Period> history, CancellationToken cancellation = default)
    {
        var (memory, expectation) = (InitialMemory, new Expectation(Baseline));
        var checkedPeriods = Batch.Map(history, () => NewChecks(cancellation), (checks, period) => (period, checks.Check(period)));
        foreach (var (period, ofChecks) in checkedPeriods)
        {
            cancellation.ThrowIfCancellationRequested();
            (var finding, memory) = memory.Judge(period, ofChecks, Learned.Forecast, expectation, cancellation);
            yield return finding;
        }
    }

    internal BaselineChecks NewChecks(CancellationToken cancellation) =>
        new(new CheckSettings(Baseline, Model, Learned.Tolerances, Learned.Opf), cancellation);

    /// <summary>Judged by the last period that was learned from.</summary>
    private static ImmutableArray<int> Unvouched(CheckSettings checks, CleanHistory history)
    {
        var snapshot = new BaselineChecks(checks, history.Cancellation).Prepare(history.Periods[^1]);
        int[] branches = snapshot.HasVoltages ? [] : FlowCoverage.Unvouched(snapshot);
        if (branches.Length > 0)
        {
            history.BlindSpots.Add(
                $"no reported flow can vouch for {Words.Named("branch", [.. branches.Select(branch => branch + 1)], most: 40)}: "
                    + "a false reactance, shift or status there would move none of them. Report more flows."
            );
        }

        return [.. branches];
    }
}
