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

    public static (List<SuspectEdit[]> Changes, bool IsComplete) Find(Snapshot snapshot, Residuals imbalances) =>
        new LoopSearch(snapshot, imbalances).Search();

    private (List<SuspectEdit[]>, bool) Search()
    {
        var fit = Pruned(Grown());
        List<SuspectEdit[]> changes = [.. fit.Branches.OrderByDescending(CirculatingMw).Select(Readings)];
        return (fit.Explains ? changes : changes[..Math.Min(changes.Count, 3)], fit.Explains);

        double CirculatingMw(int branch) => Math.Abs(fit.Error(branch) * Signature(branch)[branch]) * loops.Tolerances[branch];

        SuspectEdit[] Readings(int branch) =>
            SuspectEdit.Ranked(StandIns(fit, branch).Select(other => Read(other, other.Branches[^1])), snapshot);
    }

    /// <summary>Adds the best branch for as long as that helps.</summary>
    private Fit Grown()
    {
        var fit = FitOf([]);
        while (!fit.Explains && fit.Branches.Length < MostBranches)
        {
            if (BestWith(fit.Branches, fit) is not { } larger || larger.Misfit >= fit.Misfit)
            {
                break;
            }

            fit = Improved(larger);
        }

        return fit;
    }

    /// <summary>An early choice that later ones made needless goes.</summary>
    private Fit Pruned(Fit fit)
    {
        if (!fit.Explains)
        {
            return fit;
        }

        var smaller = fit.Branches.Select(branch => FitOf(Without(fit, branch))).FirstOrDefault(other => other.Explains);
        return smaller is null ? fit : Pruned(smaller);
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
    private SuspectEdit Read(Fit fit, int branch)
    {
        var (grid, flow) = (snapshot.Grid, snapshot.Period.FlowMw[branch]);
        var due = flow - fit.Error(branch);
        if (snapshot.CarriesNothing(branch))
        {
            return SuspectEdit.Removed(grid, branch, due);
        }

        var line = DcBranch.Of(grid, branch);
        var uncertainty = loops.Tolerances[branch] / Math.Abs(Signature(branch)[branch] * loops.Tolerances[branch]) / 3;
        var shift = double.RadiansToDegrees((due - flow) / grid.BaseMva / line.Susceptance);
        return SuspectEdit.ShiftOrReactance(branch, flow, due, shift, due / flow > 0 ? due / flow : null, uncertainty)
            .Concat(UnmeteredEnds(fit, branch, uncertainty))
            .MaxBy(edit => edit.Likelihood)!;
    }

    /// <summary>A move that balance could not reveal, for want of generation: the new end's angle gives it away.</summary>
    private IEnumerable<SuspectEdit> UnmeteredEnds(Fit fit, int branch, double uncertaintyMw)
    {
        var (grid, flow, line) = (snapshot.Grid, snapshot.Period.FlowMw[branch], DcBranch.Of(snapshot.Grid, branch));
        var angles = flows.Angles(flows.Outflows([.. snapshot.Period.FlowMw.Select((mw, index) => mw - fit.Error(index))]));
        var uncertaintyDegrees = double.RadiansToDegrees(Math.Abs(uncertaintyMw / grid.BaseMva / line.Susceptance));
        (int Bus, double TakenMw)[] ends = [(line.From, flow), (line.To, -flow)];
        foreach (var (end, taken) in ends.Where(end => IsLeftWith(end.Bus, -end.TakenMw)))
        {
            var isFromEnd = end == line.From;
            foreach (var target in grid.Topology.Buses.Where(bus => bus != line.From && bus != line.To && IsLeftWith(bus, taken)))
            {
                var moved = isFromEnd ? line with { From = target } : line with { To = target };
                if (Math.Abs(moved.Flow(angles) * grid.BaseMva - flow) <= 3 * uncertaintyMw)
                {
                    var isSeen = imbalances.IsKnown(end) || imbalances.IsKnown(target);
                    var likelihood = isSeen ? double.MaxValue : 1 / (12 * grid.Buses.Length * uncertaintyDegrees);
                    yield return SuspectEdit.Repointed(grid, branch, isFromEnd, target, flow) with { Likelihood = likelihood };
                }
            }
        }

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
