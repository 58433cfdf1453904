using System.Numerics.Tensors;
using Gridwarden.Grids;

namespace Gridwarden.Detection.Checks.Dispatch;

/// <summary>Guesses which branches bind from the prices that a DC dispatch reveals.</summary>
/// <remarks>
/// A unit between its limits runs at its bus's price, and prices differ only by the binding branches' shadow prices times
/// their shift factors. With many such units, a beam search finds the few branches that give the pattern.
/// </remarks>
internal sealed class MarginalCostFit
{
    private const int BeamWidth = 30;

    // What each branch's shadow price does at the marginal units, and the misfit that the rounding of their outputs explains.
    private readonly Dictionary<int, double[]> factors;
    private readonly double noise;

    private MarginalCostFit(Dictionary<int, double[]> factors, double noise) => (this.factors, this.noise) = (factors, noise);

    /// <summary>The smallest sets of branches that explain the prices. None unless there are enough prices to tell.</summary>
    public static List<int[]> Guesses(ReportedPoint point, DcNetwork network, double stepMw, int mostBranches)
    {
        var island = network.Network.LiveIslands.MaxBy(part => part.Buses.Length);
        int[] marginal = [.. (island?.Generators ?? []).Where(unit => IsMarginal(point.Units[unit]))];

        // Too few prices to tell anything beyond the system price.
        if (marginal.Length <= 3)
        {
            return [];
        }

        var units = Array.ConvertAll(marginal, unit => point.Units[unit]);
        var prices = Array.ConvertAll(units, unit => ReportedPoint.MarginalCost(unit, unit.OutputMw));
        var errors = units.Zip(prices, (unit, price) => ReportedPoint.MarginalCost(unit, unit.OutputMw + stepMw) - price);
        var search = new MarginalCostFit(ShiftFactors(network, marginal), errors.Sum(error => Math.Pow(Math.Abs(error) + 1e-5, 2)));

        // The system price and the branches at their true ratings come free.
        var free = new Fit([], [], prices).With(-1, [.. prices.Select(_ => 1.0)])!;
        foreach (var branch in network.Network.Branches.Where(point.IsAtRating))
        {
            free = free.With(-1, search.factors[branch]) ?? free;
        }

        // Branches in series give the same prices, and the beam keeps only one of them.
        return search.Smallest(free, mostBranches) is { } found ? [.. search.Swaps(found, free).Take(1000)] : [];
    }

    private static bool IsMarginal(Generator unit) => unit.InService && !ReportedPoint.Corners(unit).Contains(unit.OutputMw);

    /// <summary>For each branch, what 1 MW from each of some units puts on it.</summary>
    private static Dictionary<int, double[]> ShiftFactors(DcNetwork network, int[] units)
    {
        var grid = network.Grid;
        var atRest = network.Flows(new double[grid.Buses.Length]);
        var responses = Array.ConvertAll(units, unit =>
        {
            var injections = new double[grid.Buses.Length];
            injections[grid.GeneratorBuses[unit]] = 1;
            return network.Flows(injections);
        });
        return network.Network.Branches.ToDictionary(branch => branch, ColumnOf);

        double[] ColumnOf(int branch) => Array.ConvertAll(responses, flows => flows[branch] - atRest[branch]);
    }

    /// <summary>Adds one branch after another to the best few fits, while there are prices to spare.</summary>
    private int[]? Smallest(Fit free, int mostBranches)
    {
        List<Fit> beam = [free];
        while (beam is [var best, ..] && best.Branches.Length < mostBranches && best.Basis.Length + 2 < best.Left.Length)
        {
            var extended = beam.SelectMany(fit => factors.Select(column => fit.With(column.Key, column.Value))).OfType<Fit>();
            var larger = extended.OrderBy(fit => fit.Misfit).ToList();
            if (larger is [var found, ..] && found.Misfit <= noise)
            {
                return found.Branches;
            }

            beam = [.. larger.DistinctBy(fit => (float)fit.Misfit).Take(BeamWidth)];
        }

        return null;
    }

    /// <summary>Every way to put in each branch's place one that does as well beside the others.</summary>
    private IEnumerable<int[]> Swaps(int[] set, Fit free)
    {
        IEnumerable<int[]> sets = [Array.Empty<int>()];
        foreach (var branch in set)
        {
            var others = set.Except([branch]).Aggregate(free, (fit, other) => fit.With(other, factors[other]) ?? fit);
            int[] equal = [.. factors.Keys.Where(other => others.With(other, factors[other])?.Misfit <= noise).Take(BeamWidth)];
            sets = sets.SelectMany(start => equal.Except(start).Select(last => (int[])[.. start, last]));
        }

        return sets;
    }

    /// <summary>The prices left unexplained by some branches, whose shift factors span an orthonormal basis.</summary>
    private sealed record Fit(int[] Branches, double[][] Basis, double[] Left)
    {
        public double Misfit { get; } = TensorPrimitives.SumOfSquares<double>(Left);

        /// <summary>The fit with one more column, or null if that adds nothing. A negative branch is not listed.</summary>
        public Fit? With(int branch, double[] column)
        {
            var direction = Basis.Aggregate(column, Without);
            var length = TensorPrimitives.Norm<double>(direction);
            if (length < 1e-6)
            {
                return null;
            }

            direction = [.. direction.Select(value => value / length)];
            return new Fit(branch < 0 ? Branches : [.. Branches, branch], [.. Basis, direction], Without(Left, direction));
        }

        private static double[] Without(double[] vector, double[] direction)
        {
            var rest = new double[vector.Length];
            TensorPrimitives.MultiplyAdd(direction, -TensorPrimitives.Dot<double>(vector, direction), vector, rest);
            return rest;
        }
    }
}
