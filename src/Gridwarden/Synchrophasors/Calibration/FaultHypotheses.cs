using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>Tries on a region the usual wiring mistakes, an open line, a wrong impedance, and a channel that is simply wrong.</summary>
internal sealed class FaultHypotheses(OperatingPoint point, Region region)
{
    // A model's impedance is seldom further off than this in size, or in angle.
    private const double MostImpedanceFactor = 5;
    private const double LikelyAngleDegrees = 15;

    // No mistake of units or ratios makes a value this many times too large.
    private const double LeastRemedy = 1e-6;

    private static readonly Mistake[] Mistakes =
    [
        new("reversed", "reversed", 1, 180),
        new("phase", "120 degrees ahead, as when wired to another phase", 1, -120),
        new("phase", "120 degrees behind, as when wired to another phase", 1, 120),
        new("root-3", "too large by the root of 3, as when line-to-line is taken for line-to-neutral", 1 / Math.Sqrt(3), 0),
        new("root-3", "too small by the root of 3", Math.Sqrt(3), 0),
        new("unit", "a thousand times too small, as when sent in kV or kA", 1000, 0),
        new("phase", "60 degrees ahead, as when reversed and wired to another phase", 1, -60, IsRare: true),
        new("phase", "60 degrees behind, as when reversed and wired to another phase", 1, 60, IsRare: true),
        new("phase", "30 degrees ahead, as across a delta winding", 1, -30, IsRare: true),
        new("phase", "30 degrees behind, as across a delta winding", 1, 30, IsRare: true),
        new("root-3", "too large by the root of 3 and 30 degrees ahead, as when wired line-to-line", 1 / Math.Sqrt(3), -30, IsRare: true),
    ];

    private readonly MeasurementModel model = point.Model;

    /// <summary>Those that lower the misfit by more than chance.</summary>
    public List<Hypothesis> Significant()
    {
        var misfit = region.Fit();
        var branches = region.Rows.Where(row => region.Uses(row) && model.Rows[row].IsCurrent).Select(row => model.Rows[row].Branch);
        List<Hypothesis> all = [.. region.Groups.SelectMany(OfGroup), .. branches.Distinct().SelectMany(OfBranch)];

        // Dropping a whole PMU always gains most, so it counts only where nothing narrower comes near.
        var bestGain = misfit - all.Select(hypothesis => hypothesis.Misfit).DefaultIfEmpty(misfit).Min();
        all.AddRange(region.Groups.Where(model.IsPmu).Select(WholePmu).Where(whole => misfit - whole.Misfit > 2 * bestGain));
        return all.FindAll(hypothesis => misfit - hypothesis.Misfit >= ChiSquare.Threshold(hypothesis.Freedom / 2));
    }

    private static string Against(Complex remedy) =>
        remedy.Magnitude < LeastRemedy
            ? "alive, where the other channels give nothing"
            : Invariant($"{1 / remedy.Magnitude:0.###} times what the other channels give, ")
                + Invariant($"at {Math.Round(-remedy.Degrees(), 1) + 0.0:0.#} degrees from it");

    private Hypothesis WholePmu(int pmu)
    {
        int[] rows = [.. region.UsedRowsOf(pmu)];
        const string Evidence = "This PMU disagrees with its neighbours in several ways, as when it is at another bus.";
        return new(rows, region.FitWithout(pmu), 2 * rows.Length, Hypothesis.Unexplained, Evidence);
    }

    private List<Hypothesis> OfGroup(int group)
    {
        int[] rows = [.. region.UsedRowsOf(group)];
        if (!model.IsPmu(group))
        {
            return [.. rows.Select(row => new Hypothesis([row], region.FitWithoutRows([row]), 1, Hypothesis.Injection))];
        }

        region.Fit();
        int[] currents = [.. rows.Where(row => model.Rows[row].IsCurrent)];
        List<Hypothesis> found = [.. rows.SelectMany(row => Scalings([row], "It is")), .. Exchanges(currents)];
        if (currents.Length > 1 && currents.Length < rows.Length)
        {
            found.AddRange(Scalings(currents, "All of this PMU's currents are"));
        }

        if (rows.Length > 1)
        {
            found.AddRange(Scalings(rows, "All of this PMU's phasors are"));
        }
        found.AddRange(rows.SelectMany(row => WithoutChannel(row, currents)));
        return found;
    }

    private List<Hypothesis> Scalings(int[] rows, string subject)
    {
        var curve = region.Scaling(rows);
        var mistakes = Mistakes.Where(mistake => rows.Length > 1 || !point.IsDead(rows[0]) || mistake.Kind == "unit");
        List<Hypothesis> found = [.. mistakes.Select(mistake => mistake.Explain(rows, curve, subject))];
        if (rows.Length > 1)
        {
            found.Add(new(rows, curve.At(curve.Best), 2, Hypothesis.Unexplained, $"{subject} {Against(1 + curve.Best)}."));
        }

        return found;
    }

    /// <summary>Two currents that have changed places.</summary>
    private IEnumerable<Hypothesis> Exchanges(int[] currents) =>
        from row in currents
        from other in currents
        where other > row && model.Rows[other].Bus == model.Rows[row].Bus
        select Exchange(row, other);

    private Hypothesis Exchange(int row, int other)
    {
        var difference = region.ValueOf(other) - region.ValueOf(row);
        var (one, two) = (model.Channels[row], model.Channels[other]);
        var evidence = $"{Words.Quote(one.Name)} fits branch {two.Branch} and {Words.Quote(two.Name)} branch {one.Branch}.";
        var misfit = region.Along([(row, difference), (other, -difference)]).At(1);
        return new([row, other], misfit, 0, "wrong-branch", $"{evidence} Exchange them in the table.");
    }

    /// <summary>A channel that is dead, of a branch to which the table gives no channel, or just wrong.</summary>
    private List<Hypothesis> WithoutChannel(int row, int[] currents)
    {
        var (misfit, bus) = (region.FitWithoutRows([row]), model.Rows[row].Bus);
        var expected = region.Expected(row);
        if (point.IsDead(row))
        {
            var dead = Invariant($"It reads nothing, where the other channels give {expected.Magnitude:0.###} per unit.");
            return [new([row], misfit, 1, "dead", dead)];
        }

        var unlisted = model.Grid.Topology.BranchesAt(bus).Except(currents.Select(current => model.Rows[current].Branch));
        var fitting = unlisted.Where(branch => model.Rows[row].IsCurrent && Fits(row, BranchEnd.Of(model.Grid, branch, bus)));
        var unexplained = $"It is {Against(expected / region.ValueOf(row))}.";
        return [.. fitting.Select(OfOtherBranch), new([row], misfit, 2, Hypothesis.Unexplained, unexplained)];

        Hypothesis OfOtherBranch(int branch) =>
            new([row], misfit, 0, "wrong-branch", $"It does not fit its own branch, but fits {model.Grid.DescribeBranch(branch)}.");
    }

    private bool Fits(int row, BranchEnd end)
    {
        var expected = region.CurrentAt(end);
        return (expected - region.ValueOf(row)).Magnitude <= 5 * MeasurementVariances.CurrentError * expected.Magnitude;
    }

    private List<Hypothesis> OfBranch(int branch)
    {
        int[] currents = [.. model.CurrentsOf(branch).Where(point.Uses)];
        int[] rows = [.. currents, .. model.BalancesOf(branch).Where(point.Uses)];
        if (currents.All(point.IsDead))
        {
            return [new(rows, region.FitWithoutRows(rows), 0, Hypothesis.OpenBranch)];
        }

        return currents.All(region.Uses) ? WrongImpedance(branch, currents, rows) : [];
    }

    /// <param name="branch">Its index.</param>
    /// <param name="currents">Those that measure it.</param>
    /// <param name="rows">Those, and the sums at its ends, which hold the same impedance and so cannot check it.</param>
    private List<Hypothesis> WrongImpedance(int branch, int[] currents, int[] rows)
    {
        var freed = region.FitWithoutRows(rows.Except(currents));
        var curve = region.Along(currents.Select(row => (row, ImpedanceCheck.SeriesCurrent(region, row))));
        var (ratio, name) = (1 + curve.Best, model.Grid.DescribeBranch(branch));
        var (isLikely, freedom) = (Math.Abs(ratio.Degrees()) < LikelyAngleDegrees, rows.Length - currents.Length);
        var gainsLittle = freed - curve.At(curve.Best) < ChiSquare.Threshold(0) / 2;
        if (gainsLittle || ratio.Magnitude is > MostImpedanceFactor or < 1 / MostImpedanceFactor)
        {
            return [];
        }

        if (currents.DistinctBy(row => model.Rows[row].Bus).Count() == 2)
        {
            var both = $"The two ends of {name} agree with each other, but not with its impedance or tap. Correct the grid.";
            return [new(rows, curve.At(curve.Best), freedom + (isLikely ? 1 : 2), Hypothesis.Impedance, both)];
        }

        var one = Invariant(
            $"It fits if {name} has {1 + curve.Best.Real:0.##} times the grid's impedance, or if its own ratio is off by that."
        );
        return isLikely ? [new(rows, curve.At(curve.Best.Real), freedom + 1, Hypothesis.Impedance, one)] : [];
    }

    /// <summary>A usual mistake, with the factor and the shift in degrees that undo it.</summary>
    private sealed record Mistake(string Kind, string Description, double Factor, double Shift, bool IsRare = false)
    {
        private string Advice =>
            (Factor, Shift) switch
            {
                (1, 180) => "Rewire it, or give it a 'factor' of -1 in the table.",
                (1, _) => Invariant($"Rewire it, or give it a 'shift' of {Shift} in the table."),
                (_, 0) => Invariant($"Correct it, or give it a 'factor' of {Factor:0.####} in the table."),
                _ => Invariant($"Rewire it, or give it a 'factor' of {Factor:0.####} and a 'shift' of {Shift} in the table."),
            };

        public Hypothesis Explain(int[] rows, MisfitCurve curve, string subject) =>
            new(rows, curve.At(Factor * Phasor.Turn(Shift) - 1), IsRare ? 1 : 0, Kind, $"{subject} {Description}. {Advice}");
    }
}
