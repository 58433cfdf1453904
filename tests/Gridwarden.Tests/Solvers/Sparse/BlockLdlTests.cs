using Gridwarden.Solvers.Sparse;
using MathNet.Numerics.LinearAlgebra;

namespace Gridwarden.Tests.Solvers.Sparse;

public class BlockLdlTests
{
    [Fact]
    public void Solution_and_inertia_agree_with_dense_algebra() => Check.ForAll(200, random =>
        {
            var nodes = 1 + random.Next(10);
            (int, int)[] edges = [.. Enumerable.Range(0, 2 * nodes).Select(_ => (random.Next(nodes), random.Next(nodes)))];
            var factor = new BlockLdl(new BlockPattern([.. Enumerable.Range(0, nodes).Select(_ => random.Next(3))], edges));
            var dense = Matrix<double>.Build.Dense(factor.Dimension, factor.Dimension);
            var hasZeroDiagonal = random.Chance(0.5);
            foreach (var (first, second) in edges.Concat(Enumerable.Range(0, nodes).Select(node => (node, node))))
            {
                for (var entry = 0; entry < 16; entry++)
                {
                    var (row, column) = (factor.RowOf(first, entry / 4), factor.RowOf(second, entry % 4));
                    var value = row == column && hasZeroDiagonal ? 0 : random.Normal();
                    factor.Entries[factor.EntryOf(row, column)] = dense[row, column] = dense[column, row] = value;
                }
            }

            var expected = Vector<double>.Build.Dense(factor.Dimension, _ => random.Normal());
            var solution = (dense * expected).ToArray();
            Assert.Equal(dense.Evd(Symmetricity.Symmetric).EigenValues.Count(value => value.Real < 0), factor.Factor());
            factor.Solve(solution);
            Check.Near(expected, solution, 1e-6);
        });
}
