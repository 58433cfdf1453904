using Gridwarden.Detection.Checks;
using Gridwarden.Grids;

namespace Gridwarden.Detection.Calibration;

/// <summary>
/// Fits the checks to a clean history. A few periods that do not fit the baseline are named and left out, and so are a
/// few branches. A check that still fails is switched off: it would accuse the innocent.
/// </summary>
internal static class CheckCalibration
{
    public static CheckSettings Run(Grid baseline, TrainingSettings training, CleanHistory history)
    {
        var resolution = history.Periods.Select(Resolution.Of).Aggregate((a, b) => a.OrFiner(b));
        var tolerances = new Tolerances(CheckKinds.Physics, resolution, DispatchCalibration.LeastSaving, DispatchCalibration.LeastOutputMw);
        var settings = new CheckSettings(baseline, training.Model, tolerances, new OpfAssumptions { Security = training.Security });

        settings = new PhysicsCalibration(history).Run(settings);
        if (settings.IsOn(CheckKinds.Physics))
        {
            settings = new PriceCalibration(history).Run(settings);
            settings = new DispatchCalibration(history).Run(settings);
        }

        history.BlindSpots.AddRange(settings.Opf.LeftOut.Select(branch => Disagreements.Describe(branch, baseline)));
        return settings;
    }
}
