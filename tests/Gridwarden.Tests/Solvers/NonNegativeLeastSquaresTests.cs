using Gridwarden.Solvers;
using MathNet.Numerics.LinearAlgebra;

namespace Gridwarden.Tests.Solvers;

public class NonNegativeLeastSquaresTests
{
    [Fact]
    public void Leaves_the_residual_of_the_best_subset_of_columns_from_any_start() => Check.ForAll(100, random =>
        {
            var (rows, count) = (7, 1 + random.Next(6));
            var matrix = new Columns(Matrix<double>.Build.Dense(rows, count, (_, _) => random.Normal()));
            double[] Draw() => [.. Enumerable.Range(0, rows).Select(_ => random.Normal())];
            int[] all = [.. Enumerable.Range(0, count)];
            var (target, allowed) = (Draw(), Array.FindAll(all, _ => random.Chance(0.8)));

            var start = new NonNegativeLeastSquares<int>(matrix, Draw(), all, (_, _) => false);
            var startWeights = Array.ConvertAll(all, column => start[column]);
            var fit = new NonNegativeLeastSquares<int>(matrix, target, allowed, (_, _) => false, start);

            var left = Vector<double>.Build.Dense(target) - matrix.Dense * Vector<double>.Build.Dense(count, column => fit[column]);
            Assert.Equal(Check.Subsets(allowed).Min(subset => matrix.Misfit(subset, target)), left.L2Norm(), 1e-9);
            Check.Near(left, fit.Residual, 1e-9);
            Assert.Equal(startWeights, Array.ConvertAll(all, column => start[column]));
        });

    private sealed record Columns(Matrix<double> Dense) : IColumns<int>
    {
        public double[] Column(int key) => [.. Dense.Column(key)];

        public Func<int, double> Products(double[] vector) => key => Dense.Column(key) * Vector<double>.Build.Dense(vector);

        /// <summary>Of plain least squares on some columns, or infinite if a weight is negative.</summary>
        public double Misfit(int[] subset, double[] target)
        {
            var b = Vector<double>.Build.Dense(target);
            if (subset.Length == 0)
            {
                return b.L2Norm();
            }

            var a = Matrix<double>.Build.DenseOfColumnVectors(subset.Select(column => Dense.Column(column)));
            var x = a.QR().Solve(b);
            return x.Minimum() < 0 ? double.PositiveInfinity : (b - a * x).L2Norm();
        }
    }
}
