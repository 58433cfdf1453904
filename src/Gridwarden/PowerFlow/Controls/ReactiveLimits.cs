namespace Gridwarden.PowerFlow.Controls;

/// <summary>
/// PV-PQ switching: the outer loop that moves plants on and off their reactive limits. It is at rest when every plant is within
/// its limits and holds its setpoint, or is at its maximum with the voltage below it, or at its minimum with the voltage above.
/// </summary>
internal static class ReactiveLimits
{
    /// <summary>A plant that has been let go this often stays at its limit, so that the loop always ends.</summary>
    private const int MostReleases = 8;

    private const double PowerTolerance = 1e-7;
    private const double VoltageTolerance = 1e-7;

    // Files round their voltages to four or five decimals, and the outputs that follow from them are good to about 1 Mvar.
    private const double StoredVoltageTolerance = 1e-4;
    private const double StoredPowerTolerance = 1e-2;

    /// <summary>Frees every plant that has a range.</summary>
    public static void StartFree(IEnumerable<VoltageControl> controls)
    {
        foreach (var plant in controls.SelectMany(control => control.Plants))
        {
            (plant.Limit, plant.Releases) = (plant.Min == plant.Max ? ReactiveLimit.Max : ReactiveLimit.None, 0);
        }
    }

    /// <summary>Puts at a limit the plants that the stored voltages have there, which is the answer if the file holds a solution.</summary>
    public static void StartAsStored(VoltageControl[] controls, double[] outputs, double[] magnitudes)
    {
        StartFree(controls);
        foreach (var control in controls)
        {
            var error = magnitudes[control.Bus] - control.Setpoint;
            foreach (var plant in control.FreePlants)
            {
                plant.Limit = StoredLimit(plant, outputs[plant.Bus], error);
            }
        }
    }

    /// <summary>
    /// One round, after a solution: limits the plants beyond a limit, frees those that would retreat, and says whether any
    /// moved.
    /// </summary>
    /// <param name="controls">The controls.</param>
    /// <param name="outputs">The reactive power that each bus needs from its plant.</param>
    /// <param name="magnitudes">The voltages.</param>
    /// <param name="fraction">Limits only the plants whose excess is at least this much of the largest.</param>
    public static bool Switch(VoltageControl[] controls, double[] outputs, double[] magnitudes, double fraction)
    {
        var retreating = Retreating(controls, outputs, magnitudes).FindAll(plant => plant.Releases < MostReleases);

        // Neighbours that switch together can undo each other for ever. One at a time, they cannot.
        var isCycling = controls.SelectMany(control => control.Plants).Any(plant => plant.Releases is > 1 and < MostReleases);
        var hasLimited = Enforce(controls, outputs, isCycling ? 1 : fraction);
        var mostReleased = (isCycling, hasLimited) switch
        {
            (false, _) => retreating.Count,
            (true, false) => 1,
            (true, true) => 0,
        };
        foreach (var plant in retreating.Take(mostReleased))
        {
            (plant.Limit, plant.Releases) = (ReactiveLimit.None, plant.Releases + 1);
        }

        return hasLimited || retreating.Count > 0;
    }

    /// <summary>
    /// A remote setpoint that is out of its plants' reach stalls Newton's method. This puts at their limits the plants that
    /// are furthest beyond them, or else those furthest from their setpoint, and says whether there were any.
    /// </summary>
    public static bool AbandonRemoteSetpoint(VoltageControl[] controls, double[] outputs, double[] magnitudes)
    {
        var remote = Array.FindAll(controls, control => control.Holds && !control.IsLocal);
        if (Enforce(remote, outputs, fraction: 1))
        {
            return true;
        }

        var furthest = remote
            .Where(control => control.FreePlants.All(plant => double.IsFinite(plant.Max - plant.Min)))
            .MaxBy(control => Math.Abs(magnitudes[control.Bus] - control.Setpoint));
        foreach (var plant in furthest?.FreePlants ?? [])
        {
            plant.Limit = magnitudes[furthest!.Bus] < furthest.Setpoint ? ReactiveLimit.Max : ReactiveLimit.Min;
        }

        return furthest is not null;
    }

    /// <summary>Whether no plant is beyond a limit.</summary>
    public static bool AreKept(VoltageControl[] controls, double[] outputs) =>
        !controls.SelectMany(control => control.FreePlants).Any(plant => Excess(plant, outputs) > PowerTolerance);

    /// <summary>The plants at a limit from which their control would move them back.</summary>
    public static List<Plant> Retreating(VoltageControl[] controls, double[] outputs, double[] magnitudes) =>
        [
            .. from control in controls
            from plant in control.Plants
            where !plant.IsFree && plant.Min < plant.Max && Retreats(control, plant, outputs, magnitudes)
            select plant,
        ];

    private static ReactiveLimit StoredLimit(Plant plant, double output, double voltageError) =>
        voltageError switch
        {
            < -StoredVoltageTolerance when output > plant.Max - StoredPowerTolerance => ReactiveLimit.Max,
            > StoredVoltageTolerance when output < plant.Min + StoredPowerTolerance => ReactiveLimit.Min,
            _ => ReactiveLimit.None,
        };

    private static bool Enforce(VoltageControl[] controls, double[] outputs, double fraction)
    {
        var beyond = controls.SelectMany(control => control.FreePlants).Where(plant => Excess(plant, outputs) > PowerTolerance).ToList();
        var least = fraction * beyond.Select(plant => Excess(plant, outputs)).DefaultIfEmpty().Max();
        foreach (var plant in beyond.Where(plant => Excess(plant, outputs) >= least))
        {
            plant.Limit = outputs[plant.Bus] > plant.Max ? ReactiveLimit.Max : ReactiveLimit.Min;
        }

        return beyond.Count > 0;
    }

    private static double Excess(Plant plant, double[] outputs) => Math.Max(outputs[plant.Bus] - plant.Max, plant.Min - outputs[plant.Bus]);

    private static bool Retreats(VoltageControl control, Plant plant, double[] outputs, double[] magnitudes)
    {
        var outwards = plant.Limit == ReactiveLimit.Max ? 1 : -1;
        if (control.FreePlants.FirstOrDefault() is not { } other)
        {
            return outwards * (magnitudes[control.Bus] - control.Setpoint) > VoltageTolerance;
        }

        var fairShare = outputs[other.Bus] * plant.Leader.Share / other.Leader.Share;
        return outwards * (plant.LimitedOutput - fairShare) > PowerTolerance;
    }
}
