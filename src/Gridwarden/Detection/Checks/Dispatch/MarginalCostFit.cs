using System.Numerics.Tensors;

namespace Gridwarden.Detection.Checks.Dispatch;

/// <summary>Guesses which branches bind from the prices that a DC dispatch reveals.</summary>
/// <remarks>
/// A unit between its limits runs at its bus's price, and prices differ only by the binding branches' shadow prices times
/// their shift factors. With many such units, a beam search finds the few branches that give the pattern.
/// </remarks>
internal static class MarginalCostFit
{
    private const int BeamWidth = 30;

    /// <summary>The smallest sets of branches that explain the prices. None unless there are enough prices to tell.</summary>
    public static List<int[]> Guesses(ReportedPoint point, DcNetwork lossless, double stepMw, int mostBranches)
    {
        var (grid, units) = (lossless.Grid, point.Units);
        var island = lossless.Network.LiveIslands.MaxBy(part => part.Buses.Length);
        int[] marginal =
        [
            .. (island?.Generators ?? []).Where(unit =>
                units[unit].InService && !ReportedPoint.Corners(units[unit]).Contains(units[unit].OutputMw)
            ),
        ];
        double Price(int unit, double mw) => (units[unit].Cost!.At(mw + 1e-3) - units[unit].Cost!.At(mw - 1e-3)) / 2e-3;
        double PriceError(int unit) => Price(unit, units[unit].OutputMw + stepMw) - Price(unit, units[unit].OutputMw);
        var noise = marginal.Sum(unit => Math.Pow(Math.Abs(PriceError(unit)) + 1e-5, 2));

        // Too few prices to tell anything beyond the system price.
        if (marginal.Length <= 3)
        {
            return [];
        }

        var atRest = lossless.Flows(new double[grid.Buses.Length]);
        double[][] responses =
        [
            .. marginal.Select(unit => lossless.Flows(Injection(grid.GeneratorBuses[unit]))),
        ];
        double[] Factors(int branch) => [.. responses.Select(flows => flows[branch] - atRest[branch])];

        // The system price and the branches at their true ratings come free.
        var free = new Fit([], [], [.. marginal.Select(unit => Price(unit, units[unit].OutputMw))]).With(
            -1,
            [.. marginal.Select(_ => 1.0)]
        );
        foreach (var branch in lossless.Network.Branches.Where(point.IsAtRating))
        {
            free = free?.With(-1, Factors(branch)) ?? free;
        }

        var factors = lossless.Network.Branches.ToDictionary(branch => branch, Factors);
        List<Fit> beam = free is null ? [] : [free];
        while (beam is [var best, ..] && best.Branches.Length < mostBranches && best.Basis.Length + 2 < marginal.Length)
        {
            var larger = beam.SelectMany(fit => factors.Select(column => fit.With(column.Key, column.Value)))
                .OfType<Fit>()
                .OrderBy(fit => fit.Misfit)
                .ToList();
            if (larger is [var found, ..] && found.Misfit <= noise)
            {
                // Branches in series give the same prices, and the beam kept only one of them.
                return [.. Swaps(found.Branches).Take(1000)];
            }

            beam = [.. larger.DistinctBy(fit => (float)fit.Misfit).Take(BeamWidth)];
        }

        return [];

        double[] Injection(int bus)
        {
            var injections = new double[grid.Buses.Length];
            injections[bus] = 1;
            return injections;
        }

        IEnumerable<int[]> Swaps(int[] set) =>
            set.Aggregate<int, IEnumerable<int[]>>(
                [
                    [],
                ],
                (sets, branch) =>
                {
                    var others = set.Except([branch]).Aggregate(free!, (fit, other) => fit.With(other, factors[other]) ?? fit);
                    int[] equal =
                    [
                        .. factors
                            .Where(column => others.With(column.Key, column.Value)?.Misfit <= noise)
                            .Select(column => column.Key)
                            .Take(BeamWidth),
                    ];
                    return sets.SelectMany(start => equal.Except(start).Select(last => (int[])[.. start, last]));
                }
            );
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
