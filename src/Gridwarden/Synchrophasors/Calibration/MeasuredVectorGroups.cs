using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>
/// Finds the vector groups that a grid's file lacks or has wrong. PMUs on two sides of a transformer that see the same bus then
/// put it at the same voltage, but a multiple of 30 degrees apart.
/// </summary>
internal static class MeasuredVectorGroups
{
    // A tap may stand elsewhere than in the file, and an impedance be some per cent off. Other wiring gives 50% or more.
    private const double MostRatioError = 0.15;
    private const double MostAngleErrorDegrees = 6;

    /// <summary>The grid with the shifts that the PMUs show, or null if they show none.</summary>
    public static Grid? Find(OperatingPoint point)
    {
        var grid = point.Model.Grid;
        var zones = VectorGroups.Zones(grid);
        var pairs =
            from ofBus in Sightings(point, zones).GroupBy(sighting => sighting.Bus)
            from one in ofBus
            from other in ofBus
            where one.Zone < other.Zone
            group new Pair(one, other) by (one.Zone, other.Zone);
        List<WindingShift> shifts =
        [
            .. from between in pairs
            let agreeing = between.GroupBy(pair => pair.Hours).MaxBy(same => same.Count())!
            where agreeing.Key is { } hours && 2 * agreeing.Count() > between.Count() && IsNoMiswiring(hours, [.. agreeing], grid, zones)
            orderby agreeing.Count() descending
            select new WindingShift(between.Key.Item1, between.Key.Item2, VectorGroups.Degrees(agreeing.Key!.Value)),
        ];
        return shifts.Exists(shift => shift.Degrees != 0) ? VectorGroups.Turned(grid, VectorGroups.Turns(grid, shifts)) : null;
    }

    /// <summary>A sentence for the user on how a grid differs from the one that was given.</summary>
    public static string Describe(Grid given, Grid found)
    {
        var changes =
            from branch in Enumerable.Range(0, given.Branches.Length)
            let degrees = Math.IEEERemainder(found.Branches[branch].ShiftDegrees - given.Branches[branch].ShiftDegrees, 360)
            where Math.Abs(degrees) > 1
            select Invariant($"{degrees:0} degrees across {given.DescribeBranch(branch)}");
        return $"The PMUs show a phase shift that the grid lacks, as a transformer's vector group gives: {Words.List(changes, most: 8)}. "
            + "It is applied in the calibration's baseline. If the nameplate says otherwise, the PMUs on one side are wired wrongly.";
    }

    /// <summary>A PMU sees its own bus, and through each current the bus at that branch's far end.</summary>
    private static IEnumerable<Sighting> Sightings(OperatingPoint point, DisjointSets<int> zones)
    {
        foreach (var (index, row) in point.Model.Rows.Index().Where(entry => point.Uses(entry.Index) && !point.IsDead(entry.Index)))
        {
            if (row.IsVoltage)
            {
                yield return new(row.Bus, point.Values[index], zones.Find(row.Bus), row.Group);
            }
            else if (row is { IsCurrent: true, OwnVoltage: { } own, Ends: [var end] } && point.Uses(own))
            {
                yield return new(end.Far, (point.Values[index] - end.Own * point.Values[own]) / end.Mutual, zones.Find(row.Bus), row.Group);
            }
        }
    }

    /// <summary>
    /// Reversed or rolled phases turn a PMU by an even number of hours, and are far commoner than such vector groups. So that takes two
    /// PMUs on each side, unless it only puts right a vector group that the file has there.
    /// </summary>
    private static bool IsNoMiswiring(int hours, Pair[] pairs, Grid grid, DisjointSets<int> zones)
    {
        HashSet<int> sides = [pairs[0].One.Zone, pairs[0].Other.Zone];
        var between = grid.Branches.Where((_, at) => sides.SetEquals([zones.Find(grid.Ends[at].From), zones.Find(grid.Ends[at].To)]));
        return hours == 0
            || int.IsOddInteger(hours)
            || (pairs.DistinctBy(pair => pair.One.Pmu).Count() > 1 && pairs.DistinctBy(pair => pair.Other.Pmu).Count() > 1)
            || between.Any(branch => branch is { ShiftDegrees: not 0, IsPhaseShifter: false });
    }

    /// <summary>A bus's voltage as one PMU gives it. The zone is that of the PMU.</summary>
    private sealed record Sighting(int Bus, Complex Voltage, int Zone, int Pmu);

    private sealed record Pair(Sighting One, Sighting Other)
    {
        /// <summary>By how many hours, from 0 to 11, the first is ahead, or null if that is not how they differ.</summary>
        public int? Hours
        {
            get
            {
                var ratio = One.Voltage / Other.Voltage;
                var fits =
                    Math.Abs(ratio.Magnitude - 1) <= MostRatioError
                    && Math.Abs(Math.IEEERemainder(ratio.Degrees(), VectorGroups.HourDegrees)) <= MostAngleErrorDegrees;
                return fits ? ((int)Math.Round(ratio.Degrees() / VectorGroups.HourDegrees) + 12) % 12 : null;
            }
        }
    }
}
