using System.Numerics;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>A channel that is left out of the calibration, with the reason in words.</summary>
internal sealed record DoubtfulChannel(int Pmu, string Channel, string Kind, string Evidence);

/// <summary>
/// Finds what is too far off to be a steady error. Around the worst disagreement it tries the usual wiring mistakes, an
/// open line, a wrong impedance and a channel that is simply wrong, takes the one that fits best, and looks again.
/// </summary>
internal sealed class WiringCheck(OperatingPoint point)
{
    // What an explanation must gain on a named mistake, for each complex number that it is free to choose.
    private const double FreedomCost = 5;

    // Explanations this close are equally good.
    private const double Tie = 2;

    // A witness whose rows hold less misfit than this is not worth a look.
    private const double LeastHeat = 3;

    private static readonly Mistake[] Mistakes =
    [
        new("reversed", "reversed", 1, 180),
        new("phase", "120 degrees ahead, as when wired to another phase", 1, -120),
        new("phase", "120 degrees behind, as when wired to another phase", 1, 120),
        new("phase", "60 degrees ahead, as when reversed and wired to another phase", 1, -60),
        new("phase", "60 degrees behind, as when reversed and wired to another phase", 1, 60),
        new("phase", "30 degrees ahead, as across a delta winding", 1, -30),
        new("phase", "30 degrees behind, as across a delta winding", 1, 30),
        new("root-3", "too large by the root of 3, as when line-to-line is taken for line-to-neutral", 1 / Math.Sqrt(3), 0),
        new("root-3", "too small by the root of 3", Math.Sqrt(3), 0),
        new("root-3", "too large by the root of 3 and 30 degrees ahead, as when wired line-to-line", 1 / Math.Sqrt(3), -30),
        new("unit", "a thousand times too small, as when sent in kV or kA", 1000, 0),
    ];

    private readonly MeasurementModel model = point.Model;

    public List<DoubtfulChannel> Doubts { get; } = [];

    /// <summary>The indices of branches that the grid has closed and the PMUs show open.</summary>
    public List<int> OpenBranches { get; } = [];

    /// <summary>The indices of branches whose currents agree with each other, but not with the grid's impedance or tap.</summary>
    public List<int> MisfitBranches { get; } = [];

    /// <summary>The rows of currents that do not fit, on branches that nothing else measures.</summary>
    public HashSet<int> LoneMisfits { get; } = [];

    /// <summary>The numbers of buses that do have an injection.</summary>
    public List<int> InjectingBuses { get; } = [];

    public void Run(CancellationToken cancellation)
    {
        HashSet<int> cleared = [];
        while (Hottest(cleared) is { } centre)
        {
            cancellation.ThrowIfCancellationRequested();
            var best = Best(centre);
            if (best is [var first, ..] && model.Rows[first.Rows[0]].Witness is var witness && witness != centre)
            {
                best = Best(witness) is [_, ..] nearer ? nearer : best;
            }

            if (best.Count == 0)
            {
                cleared.Add(centre);
                continue;
            }

            best.ForEach(explanation => explanation.Record(best.Count > 1 ? Ambiguity(best, explanation) : ""));
            point.LeaveOut(best.SelectMany(explanation => explanation.Rows));
        }
    }

    /// <summary>Whether the recording would have shown this current to be reversed. One that is small beside the voltages' errors would not.</summary>
    public static bool ConfirmsDirection(Region region, int row) => region.Scaling([row]) is var curve && curve.At(-2) - curve.Misfit > 9;

    private string Ambiguity(List<Explanation> tied, Explanation one)
    {
        var others = tied.Where(other => other != one).Select(other => other.Rows[0]).Where(row => row < model.Channels.Count).ToList();
        var names = others.Select(row => $"PMU {model.Channels[row].Pmu}'s {Words.Quote(model.Channels[row].Name)}");
        return others.Count == 0 ? "" : $" The fault could as well be in {Words.List(names, most: 4, conjunction: "or")}.";
    }

    private int? Hottest(HashSet<int> cleared)
    {
        var (weights, residuals) = (point.Estimator.Weights, point.Estimator.Residuals);
        var heats = Enumerable
            .Range(0, model.Witnesses)
            .Where(witness => !cleared.Contains(witness))
            .Select(witness =>
                (Witness: witness, Heat: model.RowsOf(witness).Where(point.Uses).Sum(row => weights[row] * residuals[row].Energy()))
            );
        return heats.DefaultIfEmpty().MaxBy(entry => entry.Heat) is { Heat: > LeastHeat } hottest ? hottest.Witness : null;
    }

    /// <summary>The best explanation around a witness with those that tie with it, or none if nothing there needs one.</summary>
    private List<Explanation> Best(int centre)
    {
        var region = point.Around(centre);
        var misfit = region.MisfitWithout();
        var branches = region
            .Rows.Where(row => region.Uses(row) && model.Rows[row].IsCurrent)
            .Select(row => model.Rows[row].Branch)
            .Distinct()
            .ToList();
        List<Explanation> all =
        [
            .. region.Witnesses.SelectMany(witness => OfWitness(region, witness)),
            .. branches.SelectMany(branch => OfBranch(region, branch)),
        ];
        all.RemoveAll(explanation => misfit - explanation.Misfit < Significance.Threshold(explanation.Freedom));
        if (all.MinBy(explanation => explanation.Cost) is not { } best)
        {
            return [];
        }

        var rivals = all.Where(other =>
            other.Cost <= best.Cost + Tie && other.Freedom == best.Freedom && !other.Rows.Intersect(best.Rows).Any()
        );

        // Two faults of the same size are no tie: each is still there when the other is gone.
        var remaining = region.MisfitWithoutRows(best.Rows);
        var tied = rivals.Where(other =>
            remaining - region.MisfitWithoutRows([.. best.Rows, .. other.Rows]) < Significance.Threshold(0) / 2
        );
        return [best, .. tied.DistinctBy(other => other.Rows[0])];
    }

    private List<Explanation> OfWitness(Region region, int witness)
    {
        int[] rows = [.. region.UsedRowsOf(witness)];
        if (!model.IsPmu(witness))
        {
            var bus = model.Grid.Buses[model.Rows[model.RowsOf(witness).First()].Bus].Number;
            return rows.Select(row => new Explanation([row], region.MisfitWithoutRows([row]), 1, _ => InjectingBuses.Add(bus))).ToList();
        }

        region.MisfitWithout();
        int[] currents = [.. rows.Where(row => model.Rows[row].IsCurrent)];
        List<Explanation> found = [.. rows.SelectMany(row => Scalings(region, [row], "It is")), .. Misplacements(region, currents)];
        found.AddRange(
            currents.Length > 1 && currents.Length < rows.Length ? Scalings(region, currents, "All of this PMU's currents are") : []
        );
        found.AddRange(rows.Length > 1 ? Scalings(region, rows, "All of this PMU's phasors are") : []);
        found.AddRange(rows.Select(row => Unexplained(region, row)));
        if (rows.Length > 2)
        {
            const string Evidence = "This PMU disagrees with its neighbours in several ways, as when it is at another bus.";
            found.Add(Doubt(rows, region.MisfitWithout(witness), rows.Length, "unexplained", Evidence));
        }

        return found;
    }

    private List<Explanation> Scalings(Region region, int[] rows, string subject)
    {
        var curve = region.Scaling(rows);
        List<Explanation> found =
        [
            .. Mistakes
                .Where(mistake => rows.Length > 1 || !point.IsDead(rows[0]) || mistake.Kind == "unit")
                .Select(mistake =>
                    Doubt(rows, curve.At(mistake.Remedy - 1), 0, mistake.Kind, $"{subject} {mistake.Description}. {mistake.Advice}")
                ),
        ];
        if (rows.Length > 1)
        {
            found.Add(Doubt(rows, curve.At(curve.Best), 1, "unexplained", $"{subject} {Against(1 + curve.Best)}."));
        }

        return found;
    }

    private static string Against(Complex remedy) =>
        Invariant(
            $"{1 / remedy.Magnitude:0.###} times what the other channels give, at {Math.Round(-remedy.Degrees(), 1) + 0.0:0.#} degrees from it"
        );

    private Explanation Unexplained(Region region, int row)
    {
        var (misfit, measurement) = (region.MisfitWithoutRows([row]), model.Rows[row]);
        var expected = measurement
            .Buses.Zip(measurement.Coefficients, (bus, coefficient) => coefficient * region.VoltageAt(bus))
            .Aggregate(Complex.Add);
        if (point.IsDead(row))
        {
            return Doubt(
                [row],
                misfit,
                1,
                "dead",
                Invariant($"It reads nothing, where the other channels give {expected.Magnitude:0.###} per unit.")
            );
        }

        var isOnlyCurrent = measurement.IsCurrent && model.CurrentsOf(measurement.Branch).Count(point.Uses) == 1;
        var otherCause = isOnlyCurrent ? " No other PMU measures this branch, so the grid's impedance or tap could be what is wrong." : "";
        var doubt = Doubt([row], misfit, 1, "unexplained", $"It is {Against(expected / region.ValueOf(row))}.{otherCause}");
        return isOnlyCurrent ? doubt with { Record = doubt.Record + (_ => LoneMisfits.Add(row)) } : doubt;
    }

    /// <summary>Two currents that have changed places, or one that is of a branch which the table gives no channel.</summary>
    private List<Explanation> Misplacements(Region region, int[] currents)
    {
        List<Explanation> found = [];
        foreach (var row in currents)
        {
            var (bus, value) = (model.Rows[row].Bus, region.ValueOf(row));
            foreach (var other in currents.Where(other => other > row && model.Rows[other].Bus == bus))
            {
                var misfit = region.Along([(row, region.ValueOf(other) - value), (other, value - region.ValueOf(other))]).At(1);
                var (one, two) = (model.Channels[row], model.Channels[other]);
                var evidence =
                    $"{Words.Quote(one.Name)} fits branch {two.Branch} and {Words.Quote(two.Name)} fits branch {one.Branch}. Exchange them in the table.";
                found.Add(Doubt([row, other], misfit, 0, "wrong-branch", evidence));
            }
        }

        foreach (var row in currents.Where(row => !point.IsDead(row)))
        {
            var (misfit, bus) = (region.MisfitWithoutRows([row]), model.Rows[row].Bus);
            var fitting = model
                .Grid.Topology.BranchesAt(bus)
                .Where(branch => branch != model.Rows[row].Branch && Fits(region, row, BranchEnd.Of(model.Grid, branch, bus)));
            found.AddRange(
                fitting.Select(branch =>
                    Doubt(
                        [row],
                        misfit + FreedomCost / 2,
                        0,
                        "wrong-branch",
                        $"It does not fit its own branch, but fits {model.Grid.DescribeBranch(branch)}."
                    )
                )
            );
        }

        region.MisfitWithout();
        return found;
    }

    private static bool Fits(Region region, int row, BranchEnd end)
    {
        var expected = end.Own * region.VoltageAt(end.Near) + end.Mutual * region.VoltageAt(end.Far);
        return (expected - region.ValueOf(row)).Magnitude <= 5 * Allowances.CurrentError * expected.Magnitude;
    }

    private IEnumerable<Explanation> OfBranch(Region region, int branch)
    {
        int[] currents = [.. model.CurrentsOf(branch).Where(point.Uses)];
        int[] rows = [.. currents, .. model.BalancesOf(branch)];
        if (currents.All(point.IsDead))
        {
            yield return new(rows, region.MisfitWithoutRows(rows), 0, _ => OpenBranches.Add(branch));
        }
        else if (currents.DistinctBy(row => model.Rows[row].Bus).Count() == 2 && currents.All(region.Uses))
        {
            region.MisfitWithout();
            var curve = region.Along(currents.Select(row => (row, ImpedanceCheck.SeriesCurrent(region, row))));
            yield return new(rows, curve.At(curve.Best), 1, _ => MisfitBranches.Add(branch));
        }
    }

    private Explanation Doubt(int[] rows, double misfit, int freedom, string kind, string evidence) =>
        new(rows, misfit, freedom, more =>
            Doubts.AddRange(
                rows.Select(row => new DoubtfulChannel(model.Channels[row].Pmu, model.Channels[row].Name, kind, evidence + more))
            )
        );

    /// <param name="Rows">Those that it puts out of use.</param>
    /// <param name="Misfit">What remains if it is so.</param>
    /// <param name="Freedom">The complex numbers that it is free to choose.</param>
    /// <param name="Record">Notes it, with some words more.</param>
    private sealed record Explanation(int[] Rows, double Misfit, int Freedom, Action<string> Record)
    {
        public double Cost => Misfit + FreedomCost * Freedom;
    }

    /// <summary>A usual mistake, with the factor and the shift in degrees that undo it.</summary>
    private sealed record Mistake(string Kind, string Description, double Factor, double Shift)
    {
        public Complex Remedy => Factor * Phasor.Turn(Shift);

        public string Advice =>
            (Factor, Shift) switch
            {
                (1, 180) => "Rewire it, or give it a 'factor' of -1 in the table.",
                (1, _) => Invariant($"Rewire it, or give it a 'shift' of {Shift} in the table."),
                (_, 0) => Invariant($"Correct it, or give it a 'factor' of {Factor:0.####} in the table."),
                _ => Invariant($"Rewire it, or give it a 'factor' of {Factor:0.####} and a 'shift' of {Shift} in the table."),
            };
    }
}
