using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>One account of a misfit that is too large to be a steady error.</summary>
/// <param name="Rows">Those that it puts out of use.</param>
/// <param name="Misfit">What remains if it is so.</param>
/// <param name="Freedom">The real numbers that it is free to choose.</param>
/// <param name="Kind">A word for it.</param>
/// <param name="Evidence">Whole sentences about each of its channels.</param>
internal sealed record Explanation(int[] Rows, double Misfit, int Freedom, string Kind, string Evidence = "")
{
    public const string OpenBranch = "open";
    public const string Injection = "injection";
    public const string Impedance = "impedance";
    public const string Unexplained = "unexplained";

    /// <summary>What it must gain on a named mistake, for each free number.</summary>
    public const double FreedomCost = 2.5;

    public double Cost => Misfit + FreedomCost * Freedom;
}

/// <summary>Tries on a region the usual wiring mistakes, an open line, a wrong impedance, and a channel that is simply wrong.</summary>
internal sealed class Explanations(OperatingPoint point, Region region)
{
    // A model's impedance is seldom further off than this in size, or in angle.
    private const double MostImpedanceFactor = 5;
    private const double LikelyAngleDegrees = 15;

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
    public List<Explanation> Significant()
    {
        var misfit = region.MisfitWithout();
        var branches = region.Rows.Where(row => region.Uses(row) && model.Rows[row].IsCurrent).Select(row => model.Rows[row].Branch);
        List<Explanation> all = [.. region.Witnesses.SelectMany(OfWitness), .. branches.Distinct().SelectMany(OfBranch)];

        // Dropping a whole PMU always gains most, so it counts only where nothing narrower comes near.
        var bestGain = misfit - all.Select(explanation => explanation.Misfit).DefaultIfEmpty(misfit).Min();
        all.AddRange(region.Witnesses.Where(model.IsPmu).Select(WholePmu).Where(whole => misfit - whole.Misfit > 2 * bestGain));
        return all.FindAll(explanation => misfit - explanation.Misfit >= Significance.Threshold(explanation.Freedom / 2));
    }

    private static string Against(Complex remedy) =>
        Invariant($"{1 / remedy.Magnitude:0.###} times what the other channels give, ")
        + Invariant($"at {Math.Round(-remedy.Degrees(), 1) + 0.0:0.#} degrees from it");

    private Explanation WholePmu(int pmu)
    {
        int[] rows = [.. region.UsedRowsOf(pmu)];
        const string Evidence = "This PMU disagrees with its neighbours in several ways, as when it is at another bus.";
        return new(rows, region.MisfitWithout(pmu), 2 * rows.Length, Explanation.Unexplained, Evidence);
    }

    private List<Explanation> OfWitness(int witness)
    {
        int[] rows = [.. region.UsedRowsOf(witness)];
        if (!model.IsPmu(witness))
        {
            return [.. rows.Select(row => new Explanation([row], region.MisfitWithoutRows([row]), 1, Explanation.Injection))];
        }

        region.MisfitWithout();
        int[] currents = [.. rows.Where(row => model.Rows[row].IsCurrent)];
        List<Explanation> found = [.. rows.SelectMany(row => Scalings([row], "It is")), .. Exchanges(currents)];
        found.AddRange(currents.Length > 1 && currents.Length < rows.Length ? Scalings(currents, "All of this PMU's currents are") : []);
        found.AddRange(rows.Length > 1 ? Scalings(rows, "All of this PMU's phasors are") : []);
        found.AddRange(rows.SelectMany(row => WithoutChannel(row, currents)));
        return found;
    }

    private List<Explanation> Scalings(int[] rows, string subject)
    {
        var curve = region.Scaling(rows);
        var mistakes = Mistakes.Where(mistake => rows.Length > 1 || !point.IsDead(rows[0]) || mistake.Kind == "unit");
        List<Explanation> found = [.. mistakes.Select(mistake => mistake.Explain(rows, curve, subject))];
        if (rows.Length > 1)
        {
            found.Add(new(rows, curve.At(curve.Best), 2, Explanation.Unexplained, $"{subject} {Against(1 + curve.Best)}."));
        }

        return found;
    }

    /// <summary>Two currents that have changed places.</summary>
    private IEnumerable<Explanation> Exchanges(int[] currents) =>
        from row in currents
        from other in currents
        where other > row && model.Rows[other].Bus == model.Rows[row].Bus
        let difference = region.ValueOf(other) - region.ValueOf(row)
        let one = model.Channels[row]
        let two = model.Channels[other]
        select new Explanation(
            [row, other],
            region.Along([(row, difference), (other, -difference)]).At(1),
            0,
            "wrong-branch",
            $"{Words.Quote(one.Name)} fits branch {two.Branch} and {Words.Quote(two.Name)} branch {one.Branch}. Exchange them in the table."
        );

    /// <summary>A channel that is dead, of a branch to which the table gives no channel, or just wrong.</summary>
    private List<Explanation> WithoutChannel(int row, int[] currents)
    {
        var (misfit, bus) = (region.MisfitWithoutRows([row]), model.Rows[row].Bus);
        var expected = region.Expected(row);
        if (point.IsDead(row))
        {
            return
            [
                new(
                    [row],
                    misfit,
                    1,
                    "dead",
                    Invariant($"It reads nothing, where the other channels give {expected.Magnitude:0.###} per unit.")
                ),
            ];
        }

        var unlisted = model.Grid.Topology.BranchesAt(bus).Except(currents.Select(current => model.Rows[current].Branch));
        var fitting = unlisted.Where(branch => model.Rows[row].IsCurrent && Fits(row, BranchEnd.Of(model.Grid, branch, bus)));
        return
        [
            .. fitting.Select(branch => new Explanation(
                [row],
                misfit,
                0,
                "wrong-branch",
                $"It does not fit its own branch, but fits {model.Grid.DescribeBranch(branch)}."
            )),
            new([row], misfit, 2, Explanation.Unexplained, $"It is {Against(expected / region.ValueOf(row))}."),
        ];
    }

    private bool Fits(int row, BranchEnd end)
    {
        var expected = end.Own * region.VoltageAt(end.Near) + end.Mutual * region.VoltageAt(end.Far);
        return (expected - region.ValueOf(row)).Magnitude <= 5 * Allowances.CurrentError * expected.Magnitude;
    }

    private List<Explanation> OfBranch(int branch)
    {
        int[] currents = [.. model.CurrentsOf(branch).Where(point.Uses)];
        int[] rows = [.. currents, .. model.BalancesOf(branch).Where(point.Uses)];
        if (currents.All(point.IsDead))
        {
            return [new(rows, region.MisfitWithoutRows(rows), 0, Explanation.OpenBranch)];
        }

        if (!currents.All(region.Uses))
        {
            return [];
        }

        // The sums at its ends hold the same impedance, so they are no witnesses to it.
        var freed = region.MisfitWithoutRows(rows.Except(currents));
        var curve = region.Along(currents.Select(row => (row, ImpedanceCheck.SeriesCurrent(region, row))));
        var (ratio, name) = (1 + curve.Best, model.Grid.DescribeBranch(branch));
        var (isLikely, freedom) = (Math.Abs(ratio.Degrees()) < LikelyAngleDegrees, rows.Length - currents.Length);
        if (
            freed - curve.At(curve.Best) < Significance.Threshold(0) / 2
            || ratio.Magnitude is > MostImpedanceFactor or < 1 / MostImpedanceFactor
        )
        {
            return [];
        }

        if (currents.DistinctBy(row => model.Rows[row].Bus).Count() == 2)
        {
            var both = $"The two ends of {name} agree with each other, but not with its impedance or tap. Correct the grid.";
            return [new(rows, curve.At(curve.Best), freedom + (isLikely ? 1 : 2), Explanation.Impedance, both)];
        }

        var one = Invariant(
            $"It fits if {name} has {1 + curve.Best.Real:0.##} times the grid's impedance, or if its own ratio is off by that."
        );
        return isLikely ? [new(rows, curve.At(curve.Best.Real), freedom + 1, Explanation.Impedance, one)] : [];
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

        public Explanation Explain(int[] rows, MisfitCurve curve, string subject) =>
            new(rows, curve.At(Factor * Phasor.Turn(Shift) - 1), IsRare ? 1 : 0, Kind, $"{subject} {Description}. {Advice}");
    }
}
