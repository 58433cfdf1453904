using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>What one frame says of one disagreement.</summary>
/// <param name="Suspects">The witnesses: one if it is certain, else every candidate.</param>
/// <param name="IsCertain">Whether nothing else explains it as well.</param>
/// <param name="Gain">How far the misfit falls without the liars.</param>
internal sealed record Finding(int[] Suspects, bool IsCertain, double Gain)
{
    /// <summary>How many of the suspects must be lying.</summary>
    public int Liars { get; init; } = 1;

    public AreaClock? Area { get; init; }

    /// <summary>PMUs that this frame alone would leave as candidates, but whose phasors did not move when the suspect's did.</summary>
    public int[] SteadyRivals { get; init; } = [];

    /// <summary>A tap move that explains it as well.</summary>
    public TapMove? Tap { get; init; }

    /// <summary>Whether the tap move explains it better than any plain lie, so that nobody is to blame.</summary>
    public bool IsTapMove { get; init; }
}

/// <summary>
/// Finds the fewest witnesses without which a region's phasors agree. Every other set of that size which does as well is
/// a rival, and so is a common turn of several clocks. A PMU is certain only if it is in all of them.
/// </summary>
internal sealed class Diagnosis
{
    private const int MostLiars = 4;

    // How many of the best sets of one size are extended to the next.
    private const int Beam = 6;

    // A rival must explain this share of the misfit, or near the threshold everyone would be one.
    private const double LeastShare = 0.25;

    // How much better than a plain lie a tap move must fit.
    private const double TapMargin = 6;

    private readonly Region region;
    private readonly MeasurementModel model;
    private readonly Dictionary<int, double> thresholds = [];

    private Diagnosis(Region region)
    {
        (this.region, model) = (region, region.Model);
        foreach (var witness in region.Witnesses)
        {
            if (region.UsedRowsOf(witness).Count() is > 0 and var rows)
            {
                thresholds[witness] = Significance.Threshold(rows);
            }
        }
    }

    /// <summary>Nothing if the region agrees with itself.</summary>
    public static List<Finding> Of(Region region) => new Diagnosis(region).Run();

    private List<Finding> Run()
    {
        var nobody = Without([]);
        if (nobody.Misfit < Significance.Threshold(1))
        {
            return [];
        }

        List<Dropped> level = [nobody];
        var isCleared = false;
        while (!isCleared)
        {
            var next = Extended(level);
            isCleared = next.Count == 0 || next[0].Cost >= level[0].Cost;
            if (!isCleared && level[0].Witnesses.Length == MostLiars)
            {
                break;
            }

            level = isCleared ? level : next;
        }

        return level[0] == nobody ? [] : Findings(level, nobody.Misfit - level[0].Misfit, isCleared);
    }

    private Dropped Without(int[] witnesses)
    {
        var misfit = region.MisfitWithout(witnesses);
        return new(witnesses, misfit, misfit + witnesses.Sum(witness => thresholds[witness]));
    }

    /// <summary>The sets of one more, cheapest first. While the best leaves no more than noise, it alone needs trying.</summary>
    private List<Dropped> Extended(List<Dropped> level)
    {
        if (level[0].Misfit < Significance.Threshold(1))
        {
            return [];
        }

        Dictionary<string, Dropped> found = [];
        foreach (var set in level.Take(Beam))
        {
            foreach (var witness in thresholds.Keys.Except(set.Witnesses))
            {
                int[] larger = [.. set.Witnesses.Append(witness).Order()];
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

    private List<Finding> Findings(List<Dropped> level, double gain, bool isCleared)
    {
        var best = level[0];
        var bound = best.Misfit + Math.Min(best.Witnesses.Max(witness => thresholds[witness]), (1 - LeastShare) * gain);
        List<int[]> answers = [.. level.Where(set => set.Misfit <= bound).Select(set => set.Witnesses)];
        var tap = TapMove.Find(region, answers.SelectMany(set => set)) is { } move && move.Misfit <= bound ? move : null;
        var area = AreaRival(answers, bound);
        if (area is not null)
        {
            // A turn that leaves only noise beats sets that never cleared the misfit.
            answers = [area.Pmus, .. isCleared ? answers : []];
        }

        int[] candidates = [.. answers.SelectMany(set => set).Distinct()];
        var whole = new Finding(candidates, false, gain)
        {
            Liars = answers.Min(set => set.Length),
            Area = area,
            Tap = tap,
        };
        if (tap is not null)
        {
            return [whole with { IsTapMove = tap.Misfit + TapMargin < PlainestLie(candidates) }];
        }

        // A sure liar beside an open question is part of it: either is the other's witness.
        int[] sure = isCleared ? [.. candidates.Where(witness => answers.All(set => set.Contains(witness)))] : [];
        var nearDoubt = candidates.Except(sure).SelectMany(model.NeighboursOf).ToHashSet();
        sure = [.. sure.Where(witness => !nearDoubt.Contains(witness))];
        List<Finding> findings = [.. sure.Select(witness => new Finding([witness], true, gain))];
        if (sure.Length < candidates.Length)
        {
            findings.Add(whole with { Suspects = [.. candidates.Except(sure)], Liars = Math.Max(1, whole.Liars - sure.Length) });
        }

        return findings;
    }

    /// <summary>Where one PMU's plain lie explains it, only a pair of clocks is a serious rival.</summary>
    private AreaClock? AreaRival(List<int[]> answers, double bound)
    {
        var shapes = answers
            .Where(set => set is [var only] && model.IsPmu(only))
            .Take(3)
            .Select(set => Lie.Of(region, set[0]).Shape)
            .ToList();
        if (shapes.Contains(LieShape.Clock) || answers[0].All(witness => !model.IsPmu(witness)))
        {
            return null;
        }

        var seeds = answers[0].Concat(answers[0].SelectMany(model.NeighboursOf)).Distinct();
        var most = shapes.Any(shape => shape != LieShape.FalseData) ? 2 : int.MaxValue;
        return AreaClock.Find(region, seeds, most, bound) is { Pmus.Length: > 1 } area ? area : null;
    }

    /// <summary>The least misfit that a clock, or one channel's magnitude, leaves. Each has one free number, as a tap has.</summary>
    private double PlainestLie(int[] candidates)
    {
        var least = region.MisfitWithout();
        foreach (var pmu in candidates.Where(model.IsPmu))
        {
            var all = region.Scaling(region.UsedRowsOf(pmu));
            var channels = region.UsedRowsOf(pmu).Select(row => region.Scaling([row])).Select(curve => curve.At(curve.Best.Real));
            least = channels.Append(all.At(all.BestRotation)).Append(least).Min();
        }

        return least;
    }

    /// <summary>Some witnesses, the misfit without them, and that with what each must gain to count.</summary>
    private sealed record Dropped(int[] Witnesses, double Misfit, double Cost);
}
