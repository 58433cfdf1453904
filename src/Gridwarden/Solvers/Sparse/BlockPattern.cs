using CSparse;
using CSparse.Ordering;
using CSparse.Storage;

namespace Gridwarden.Solvers.Sparse;

/// <summary>
/// The symbolic half of <see cref="BlockLdl"/>: a fill-reducing order for the nodes of a graph, and the blocks that
/// its factor has in that order.
/// </summary>
internal sealed class BlockPattern
{
    /// <param name="ranks">One for each node. Lower ranks are eliminated first, and minimum degree orders each rank.</param>
    /// <param name="edges">The pairs of nodes with an off-diagonal block. Repeats and loops do no harm.</param>
    public BlockPattern(IReadOnlyList<int> ranks, IReadOnlyList<(int, int)> edges)
    {
        Position = new int[ranks.Count];
        foreach (var (position, node) in MinimumDegree(ranks.Count, edges).OrderBy(node => ranks[node]).Index())
        {
            Position[node] = position;
        }

        var below = ranks.Select(_ => new List<int>()).ToArray();
        foreach (var (first, second) in edges)
        {
            below[Math.Min(Position[first], Position[second])].Add(Math.Max(Position[first], Position[second]));
        }

        ColumnStarts = new int[ranks.Count + 1];
        List<int> rows = [];
        for (var column = 0; column < below.Length; column++)
        {
            var start = rows.Count;
            rows.Add(column);
            below[column].Sort();
            foreach (var row in below[column])
            {
                if (row != rows[^1])
                {
                    rows.Add(row);
                }
            }

            // Eliminating a node joins its neighbours; the first of them inherits the others.
            for (var k = start + 2; k < rows.Count; k++)
            {
                below[rows[start + 1]].Add(rows[k]);
            }

            below[column] = [];
            ColumnStarts[column + 1] = rows.Count;
        }

        Rows = [.. rows];
    }

    /// <summary>Each node's place in the elimination order.</summary>
    public int[] Position { get; }

    /// <summary>Where each column begins in <see cref="Rows"/>, with its diagonal block.</summary>
    public int[] ColumnStarts { get; }

    /// <summary>The row of each block, rising within a column.</summary>
    public int[] Rows { get; }

    public int Find(int row, int column) =>
        Array.BinarySearch(Rows, ColumnStarts[column], ColumnStarts[column + 1] - ColumnStarts[column], row);

    private static IEnumerable<int> MinimumDegree(int nodes, IReadOnlyList<(int, int)> edges)
    {
        var graph = new CoordinateStorage<double>(nodes, nodes, edges.Count + nodes);
        foreach (var (first, second) in edges.Concat(Enumerable.Range(0, nodes).Select(node => (node, node))))
        {
            graph.At(first, second, 1);
        }

        return AMD.Generate(CompressedColumnStorage<double>.OfIndexed(graph), ColumnOrdering.MinimumDegreeAtPlusA).Take(nodes);
    }
}
