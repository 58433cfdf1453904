using System.Numerics.Tensors;
using Gridwarden.PowerFlow;
using MathNet.Numerics.LinearAlgebra;

namespace Gridwarden.Detection.Checks.Flows;

/// <summary>
/// Finds the fewest branches whose flows must be wrong for all the others to obey the loop law, by orthogonal matching
/// pursuit. A wrong flow on one branch has a fixed signature of circulation. Branches in series have the same one.
/// </summary>
internal sealed class LoopSearch(Snapshot snapshot, Residuals imbalances)
{
    private const int MostBranches = 6;
    private const int CandidatesPerRound = 24;

    private readonly DcNetwork flows = snapshot.Network;
    private readonly Residuals loops = KirchhoffResiduals.Loops(snapshot);
    private readonly Dictionary<int, double[]> signatures = [];

    private double[] Observed => field ??= Scaled(loops.Values);

    public static (List<Clue[]> Changes, bool IsComplete) Find(Snapshot snapshot, Residuals imbalances) =>
        new LoopSearch(snapshot, imbalances).Search();

    private (List<Clue[]>, bool) Search()
    {
        var fit = FitOf([]);
        while (
            !fit.Explains && fit.Branches.Length < MostBranches && BestWith(fit.Branches, fit) is { } larger && larger.Misfit < fit.Misfit
        )
        {
            fit = Improved(larger);
        }

        // An early choice that later ones made needless goes.
        while (
            fit.Explains
            && fit.Branches.Select(branch => FitOf(Without(fit, branch))).FirstOrDefault(smaller => smaller.Explains) is { } pruned
        )
        {
            fit = pruned;
        }

        List<Clue[]> changes =
        [
            .. fit
                .Branches.OrderByDescending(branch => Math.Abs(fit.Error(branch) * Signature(branch)[branch]) * loops.Tolerances[branch])
                .Select(branch => Clue.Ranked(StandIns(fit, branch).Select(other => Read(other, other.Branches[^1])), snapshot)),
        ];
        return (fit.Explains ? changes : changes[..Math.Min(changes.Count, 3)], fit.Explains);
    }

    /// <summary>Chooses each branch anew given the others, since neighbouring changes mislead the first choice.</summary>
    private Fit Improved(Fit fit)
    {
        foreach (var branch in fit.Explains ? [] : fit.Branches[..^1])
        {
            var rest = Without(fit, branch);
            fit = BestWith(rest, FitOf(rest)) is { } other && other.Misfit < fit.Misfit ? other : fit;
        }

        return fit;
    }

    private Fit? BestWith(int[] chosen, Fit current) =>
        Candidates(chosen, current).Select(branch => FitOf([.. chosen, branch])).MinBy(fit => fit.Misfit);

    /// <summary>The fits in which one branch is swapped for another that does as well. The first is the fit itself.</summary>
    private IEnumerable<Fit> StandIns(Fit fit, int branch)
    {
        var rest = Without(fit, branch);
        return Candidates(rest, FitOf(rest))
            .Prepend(branch)
            .Distinct()
            .Select(other => FitOf([.. rest, other]))
            .Where(other => fit.Explains ? other.Explains : other.Misfit <= fit.Misfit * (1 + 1e-6));
    }

    /// <summary>All the circulation passes through the branch that causes it, so the heaviest are tried.</summary>
    private IEnumerable<int> Candidates(int[] chosen, Fit current) =>
        flows
            .Network.Branches.Where(branch => Math.Abs(current.Left[branch]) > 0.2 && !chosen.Contains(branch))
            .OrderByDescending(branch => Math.Abs(current.Left[branch]) * loops.Tolerances[branch])
            .Take(CandidatesPerRound);

    private static int[] Without(Fit fit, int branch) => [.. fit.Branches.Except([branch])];

    /// <summary>Least squares, with each branch's circulation in units of its tolerance.</summary>
    private Fit FitOf(int[] branches)
    {
        if (branches.Length == 0)
        {
            return new Fit(branches, [], Observed);
        }

        var columns = Array.ConvertAll(branches, Signature);
        var gram = Matrix<double>.Build.Dense(branches.Length, branches.Length, (i, j) =>
            TensorPrimitives.Dot<double>(columns[i], columns[j]) * (i == j ? 1 + 1e-13 : 1)
        );
        var errors = gram.Solve(Vector<double>.Build.Dense(branches.Length, i => TensorPrimitives.Dot<double>(columns[i], Observed)));
        double[] left = [.. Observed];
        for (var i = 0; i < columns.Length; i++)
        {
            TensorPrimitives.MultiplyAdd(columns[i], -errors[i], left, left);
        }

        return new Fit(branches, [.. errors], left);
    }

    private double[] Signature(int branch)
    {
        if (!signatures.TryGetValue(branch, out var signature))
        {
            var unit = new double[loops.Values.Length];
            unit[branch] = 1;
            signatures[branch] = signature = Scaled(flows.LoopResidualsOfChange(unit));
        }

        return signature;
    }

    private double[] Scaled(double[] circulation)
    {
        var scaled = new double[circulation.Length];
        TensorPrimitives.Divide<double>(circulation, loops.Tolerances, scaled);
        return scaled;
    }

    /// <summary>The likeliest reading of one branch's wrong flow.</summary>
    private Clue Read(Fit fit, int branch)
    {
        var (grid, flow) = (snapshot.Grid, snapshot.Period.FlowMw[branch]);
        var due = flow - fit.Error(branch);
        if (snapshot.CarriesNothing(branch))
        {
            return Clue.Removed(grid, branch, due);
        }

        var line = DcBranch.Of(grid, branch);
        var uncertainty = loops.Tolerances[branch] / Math.Abs(Signature(branch)[branch] * loops.Tolerances[branch]) / 3;
        var shift = double.RadiansToDegrees((due - flow) / grid.BaseMva / line.Susceptance);
        return Clue.Misflow(branch, flow, due, shift, due / flow > 0 ? due / flow : null, uncertainty)
            .Concat(UnmeteredEnds(fit, branch, uncertainty))
            .MaxBy(clue => clue.Likelihood)!;
    }

    /// <summary>A move that balance could not reveal, for want of generation: the new end's angle gives it away.</summary>
    private IEnumerable<Clue> UnmeteredEnds(Fit fit, int branch, double uncertaintyMw)
    {
        var (grid, flow, line) = (snapshot.Grid, snapshot.Period.FlowMw[branch], DcBranch.Of(snapshot.Grid, branch));
        var angles = flows.Angles(flows.Outflows([.. snapshot.Period.FlowMw.Select((mw, index) => mw - fit.Error(index))]));
        var uncertaintyDegrees = double.RadiansToDegrees(Math.Abs(uncertaintyMw / grid.BaseMva / line.Susceptance));
        return from end in new[] { (Bus: line.From, Taken: flow), (Bus: line.To, Taken: -flow) }
               where IsLeftWith(end.Bus, -end.Taken)
               from target in grid.Topology.Buses
               where target != line.From && target != line.To && IsLeftWith(target, end.Taken)
               let moved = end.Bus == line.From ? line with { From = target } : line with { To = target }
               where Math.Abs(moved.Flow(angles) * grid.BaseMva - flow) <= 3 * uncertaintyMw
               let isSeen = imbalances.IsKnown(end.Bus) || imbalances.IsKnown(target)
               select Clue.Repointed(grid, branch, end.Bus == line.From, target, flow) with
               {
                   Likelihood = isSeen ? double.MaxValue : 1 / (12 * grid.Buses.Length * uncertaintyDegrees),
               };

        bool IsLeftWith(int bus, double mw) => Math.Abs(imbalances.Values[bus] - mw) <= imbalances.Tolerances[bus] + snapshot.Resolution.Mw;
    }

    /// <param name="Branches">The branches taken to be wrong.</param>
    /// <param name="Errors">By how many MW.</param>
    /// <param name="Left">The circulation that remains, in tolerances.</param>
    private sealed record Fit(int[] Branches, double[] Errors, double[] Left)
    {
        public double Misfit { get; } =
            TensorPrimitives.SumOfSquares<double>(Left) is var squares && double.IsFinite(squares) ? squares : double.MaxValue;

        public bool Explains => Math.Abs(TensorPrimitives.MaxMagnitude<double>(Left)) <= 1;

        public double Error(int branch) => Array.IndexOf(Branches, branch) is >= 0 and var at ? Errors[at] : 0;
    }
}
