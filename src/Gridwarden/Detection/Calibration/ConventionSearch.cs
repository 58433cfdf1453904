using Gridwarden.Detection.Checks;
using Gridwarden.Detection.Checks.Flows;
using Gridwarden.PowerFlow.Sensitivities;

namespace Gridwarden.Detection.Calibration;

/// <summary>Ranks the DC conventions by how well a clean history follows each.</summary>
internal sealed class ConventionSearch(CleanHistory history, CheckSettings start)
{
    private const int SamplePeriods = 9;

    // A less usual convention must fit this much better to come first.
    private const double Preference = 0.001;

    /// <summary>
    /// Those without losses and then those with, as far as the history's balance allows either. Of each sort, the best two,
    /// and the best with each susceptance, since wrong branches can upset the ranking.
    /// </summary>
    public List<DcConvention> Likeliest()
    {
        var ranked =
            from candidate in Candidates().Index()
            let misfit = Misfit(candidate.Item)
            where misfit is not null
            orderby candidate.Item.Losses != DcLosses.None, misfit + Preference * candidate.Index
            group candidate.Item by candidate.Item.Losses == DcLosses.None;
        return [.. ranked.SelectMany(sort => sort.Take(2).Union(sort.DistinctBy(convention => convention.Susceptance)))];
    }

    /// <summary>Only the choices that make a difference to this grid.</summary>
    private IEnumerable<DcConvention> Candidates()
    {
        var (grid, first) = (start.Baseline, history.Periods[0]);
        var hasTaps = grid.Branches.Any(branch => branch.Ratio != 1) || !first.TapRatio.IsEmpty;
        var hasShifts = grid.Branches.Any(branch => branch.ShiftDegrees != 0) || !first.ShiftDegrees.IsEmpty;
        static bool[] Choices(bool matters) => matters ? [false, true] : [false];
        return from losses in Enum.GetValues<DcLosses>()
               from susceptance in Enum.GetValues<DcSusceptance>()
               where hasTaps || susceptance != DcSusceptance.Reactance
               from ignoresShifts in Choices(hasShifts)
               from ignoresShunts in Choices(grid.Buses.Any(bus => bus.ShuntMw != 0))
               select new DcConvention(susceptance, losses, ignoresShifts, ignoresShunts);
    }

    /// <summary>Null if the convention has losses and generation leaves none, or the other way round.</summary>
    private double? Misfit(DcConvention convention)
    {
        var settings = start with { Opf = start.Opf with { Convention = convention } };
        var measured = history.Measure(history.Sample(SamplePeriods), settings, MisfitIn);
        var median = measured.Select(entry => entry.Result).Order().ElementAt(measured.Count / 2);
        return double.IsFinite(median) ? median : null;
    }

    private static double MisfitIn(Snapshot snapshot) =>
        Balances(snapshot) == snapshot.HasLosses
            ? double.PositiveInfinity
            : new FlowEstimate(snapshot, snapshot.Settings.Tolerances.LossSpread).RobustMisfit;

    /// <summary>Whether generation meets the load within rounding. Null if some of it is not reported.</summary>
    private static bool? Balances(Snapshot snapshot)
    {
        var (injections, terms) = snapshot.Injections();
        int[] buses = [.. snapshot.Network.Network.LiveIslands.SelectMany(island => island.Buses)];
        var (surplus, load) = (buses.Sum(bus => injections[bus]), buses.Sum(bus => Math.Abs(snapshot.Period.LoadMw[bus])));
        var rounding = snapshot.Resolution.Mw * Math.Sqrt(buses.Sum(bus => terms[bus]));
        return double.IsNaN(surplus) ? null : Math.Abs(surplus) <= Math.Max(2 * rounding, 1e-4 * load);
    }
}
