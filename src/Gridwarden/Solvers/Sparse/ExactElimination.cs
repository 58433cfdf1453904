namespace Gridwarden.Solvers.Sparse;

/// <summary>Gaussian elimination in <see cref="Modular"/> arithmetic, which tells a singular matrix from an ill-conditioned one.</summary>
internal static class ExactElimination
{
    /// <summary>
    /// For each vector of a basis of the null space, the columns in which it is not zero. Each is a smallest dependent set,
    /// and together they hold every column that the rows do not determine. The rows are used up.
    /// </summary>
    public static List<int[]> DependentColumns(IReadOnlyList<Dictionary<int, long>> rows, IEnumerable<int> columns)
    {
        var rowsOf = columns.ToDictionary(column => column, _ => new HashSet<int>());
        var shortestFirst = new PriorityQueue<int, int>();
        foreach (var (index, row) in rows.Index())
        {
            row.Keys.ToList().ForEach(column => rowsOf[column].Add(index));
            shortestFirst.Enqueue(index, row.Count);
        }

        List<(int Column, Dictionary<int, long> Row)> pivots = [];
        var isPivot = new bool[rows.Count];
        while (shortestFirst.TryDequeue(out var index, out var length))
        {
            if (!isPivot[index] && length == rows[index].Count && length > 0)
            {
                isPivot[index] = true;
                Eliminate(index, rows[index].Keys.MinBy(column => rowsOf[column].Count));
            }
        }

        pivots.Reverse();
        return [.. rowsOf.Keys.Select(free => NullVector(free, pivots))];

        void Eliminate(int index, int column)
        {
            var (pivot, inverse) = (rows[index], Modular.Inverse(rows[index][column]));
            pivot.Keys.ToList().ForEach(key => rowsOf[key].Remove(index));
            foreach (var other in rowsOf[column].ToArray())
            {
                var factor = rows[other][column] * inverse % Modular.Prime;
                foreach (var (key, value) in pivot)
                {
                    Modular.Add(rows[other], key, -factor * value);
                    _ = rows[other].ContainsKey(key) ? rowsOf[key].Add(other) : rowsOf[key].Remove(other);
                }

                shortestFirst.Enqueue(other, rows[other].Count);
            }

            rowsOf.Remove(column);
            pivots.Add((column, pivot));
        }
    }

    private static int[] NullVector(int free, List<(int Column, Dictionary<int, long> Row)> lastPivotsFirst)
    {
        Dictionary<int, long> vector = new() { [free] = 1 };
        foreach (var (column, row) in lastPivotsFirst)
        {
            var sum = 0L;
            foreach (var (key, value) in row)
            {
                sum += value * vector.GetValueOrDefault(key) % Modular.Prime;
            }

            if (Modular.Reduce(sum) is not 0 and var rest)
            {
                Modular.Add(vector, column, -rest * Modular.Inverse(row[column]));
            }
        }

        return [.. vector.Keys];
    }
}
