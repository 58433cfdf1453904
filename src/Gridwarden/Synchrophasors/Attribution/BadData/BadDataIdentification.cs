using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.BadData;

/// <summary>
/// Bad-data identification in one frame: finds the fewest groups without which a region's phasors pass the chi-square test.
/// Every other set of that size which does as well is a rival, and so is a common turn of several clocks. A PMU is certain
/// only if it is in all of them.
/// </summary>
internal sealed class BadDataIdentification
{
    private const int MostLiars = 4;

    // How many of the best sets of one size are extended to the next.
    private const int Beam = 6;

    // A rival must explain this share of the misfit, or near the threshold everyone would be one.
    private const double LeastShare = 0.25;

    private readonly Region region;
    private readonly MeasurementModel model;
    private readonly Dictionary<int, double> thresholds = [];

    private BadDataIdentification(Region region)
    {
        (this.region, model) = (region, region.Model);
        foreach (var group in region.Groups)
        {
            if (region.UsedRowsOf(group).Count() is > 0 and var rows)
            {
                thresholds[group] = ChiSquare.Threshold(rows);
            }
        }
    }

    /// <summary>Nothing if the region agrees with itself.</summary>
    public static List<Suspicion> Of(Region region) => new BadDataIdentification(region).Run();

    private List<Suspicion> Run()
    {
        var nobody = Without([]);
        if (nobody.Misfit < ChiSquare.Threshold(1))
        {
            return [];
        }

        // One more group is removed for as long as that lowers the cost.
        List<Removal> level = [nobody];
        var isCleared = true;
        while (Extended(level) is [var best, ..] next && best.Cost < level[0].Cost)
        {
            if (level[0].Groups.Length == MostLiars)
            {
                isCleared = false;
                break;
            }

            level = next;
        }

        return level[0] == nobody ? [] : Suspicions(level, nobody.Misfit - level[0].Misfit, isCleared);
    }

    private Removal Without(int[] groups)
    {
        var misfit = region.FitWithout(groups);
        return new(groups, misfit, misfit + groups.Sum(group => thresholds[group]));
    }

    /// <summary>The sets of one more, cheapest first. While the best leaves no more than noise, it alone needs trying.</summary>
    private List<Removal> Extended(List<Removal> level)
    {
        if (level[0].Misfit < ChiSquare.Threshold(1))
        {
            return [];
        }

        Dictionary<string, Removal> found = [];
        foreach (var set in level.Take(Beam))
        {
            foreach (var group in thresholds.Keys.Except(set.Groups))
            {
                int[] larger = [.. set.Groups.Append(group).Order()];
                var key = string.Join(' ', larger);
                found[key] = found.GetValueOrDefault(key) ?? Without(larger);
            }

            if (level[0].Misfit < region.UsedRows && found.Values.All(larger => larger.Cost >= level[0].Cost))
            {
                break;
            }
        }

        return [.. found.Values.OrderBy(set => set.Cost)];
    }

    private List<Suspicion> Suspicions(List<Removal> level, double gain, bool isCleared)
    {
        var best = level[0];
        var bound = best.Misfit + Math.Min(best.Groups.Max(group => thresholds[group]), (1 - LeastShare) * gain);
        List<int[]> answers = [.. level.Where(set => set.Misfit <= bound).Select(set => set.Groups)];
        var tap = TapChange.Find(region, answers.SelectMany(set => set)) is { } move && move.Misfit <= bound ? move : null;
        var area = AreaRival(answers, bound);
        if (area is not null)
        {
            // A turn that leaves only noise beats sets that never cleared the misfit.
            answers = [area.Pmus, .. isCleared ? answers : []];
        }

        int[] candidates = [.. answers.SelectMany(set => set).Distinct()];
        var whole = new Suspicion(candidates, false, gain)
        {
            Liars = answers.Min(set => set.Length),
            Area = area,
            Tap = tap,
        };
        if (tap is not null)
        {
            return [whole with { IsTapChange = tap.Misfit + TapChange.Margin < PlainestLie(candidates) }];
        }

        var sure = isCleared ? SureLiars(candidates, answers) : [];
        List<Suspicion> suspicions = [.. sure.Select(group => new Suspicion([group], true, gain))];
        if (sure.Length < candidates.Length)
        {
            suspicions.Add(whole with { Suspects = [.. candidates.Except(sure)], Liars = Math.Max(1, whole.Liars - sure.Length) });
        }

        return suspicions;
    }

    /// <summary>Those in every answer. But one beside an open question is part of it: each is what checks the other.</summary>
    private int[] SureLiars(int[] candidates, List<int[]> answers)
    {
        int[] inAll = [.. candidates.Where(group => answers.All(set => set.Contains(group)))];
        var nearDoubt = candidates.Except(inAll).SelectMany(model.NeighboursOf).ToHashSet();
        return [.. inAll.Where(group => !nearDoubt.Contains(group))];
    }

    /// <summary>Where one PMU's plain lie explains it, only a pair of clocks is a serious rival.</summary>
    private CommonClockError? AreaRival(List<int[]> answers, double bound)
    {
        var shapes = answers
            .Where(set => set is [var only] && model.IsPmu(only))
            .Take(3)
            .Select(set => ErrorPattern.Of(region, set[0]).Shape)
            .ToList();
        if (shapes.Contains(ErrorShape.Clock) || answers[0].All(group => !model.IsPmu(group)))
        {
            return null;
        }

        var seeds = answers[0].Concat(answers[0].SelectMany(model.NeighboursOf)).Distinct();
        var most = shapes.Any(shape => shape != ErrorShape.FalseData) ? 2 : int.MaxValue;
        return CommonClockError.Find(region, seeds, most, bound) is { Pmus.Length: > 1 } area ? area : null;
    }

    /// <summary>The least misfit that a clock, or one channel's magnitude, leaves. Each has one free number, as a tap has.</summary>
    private double PlainestLie(int[] candidates)
    {
        var least = region.Fit();
        foreach (var pmu in candidates.Where(model.IsPmu))
        {
            var all = region.Scaling(region.UsedRowsOf(pmu));
            var channels = region.UsedRowsOf(pmu).Select(row => region.Scaling([row])).Select(curve => curve.At(curve.Best.Real));
            least = channels.Append(all.At(all.BestRotation)).Append(least).Min();
        }

        return least;
    }

    /// <summary>Some groups, the misfit without them, and that misfit plus the threshold of each.</summary>
    private sealed record Removal(int[] Groups, double Misfit, double Cost);
}
