using Gridwarden.Input;
using Gridwarden.Observability;

namespace Gridwarden.Response;

/// <summary>
/// The square matrix of routers between PMUs, with their ids across the top and down the side. A row is "from" and a
/// column is "to". <c>inf</c> means that there is no path.
/// </summary>
public static class DistanceTable
{
    /// <summary>Reads the distances between some PMUs.</summary>
    /// <exception cref="InputException">The matrix is not square over exactly these PMUs, or holds a bad distance.</exception>
    public static PmuNetwork Read(InputSource source, IReadOnlyList<Pmu> pmus)
    {
        var distances = ReadMatrix(source, pmus);
        WarnIfAsymmetric(source, pmus, distances);
        return new PmuNetwork(pmus, [.. Enumerable.Range(0, pmus.Count)], from => RoutesFrom(from, distances[from]));
    }

    private static double[][] ReadMatrix(InputSource source, IReadOnlyList<Pmu> pmus)
    {
        var indexOf = PmuNetwork.IndexById(pmus);
        using var table = Table.Open(
            source,
            (cells, _) => cells.Skip(1).Any(cell => indexOf.ContainsKey(Row.AsIdentifier(cell))),
            "the PMUs' ids across the top"
        );

        var (across, down) = (new Side("column", source, pmus, indexOf), new Side("row", source, pmus, indexOf));
        var width = table.Headings.Index().Last(heading => heading.Item != "").Index;
        int[] columns = [.. table.Headings.Skip(1).Take(width).Select(id => across.Claim(id, table.HeaderLine))];
        across.RequireAll(table.HeaderLine);

        var distances = new double[pmus.Count][];
        table.ReadAll(row =>
        {
            var from = down.Claim(row[0], row.Line);
            return distances[from] = ReadRow(row, from, columns);
        });
        down.RequireAll(null);
        return distances;
    }

    /// <summary>A row whose last cell is on the diagonal may leave that out.</summary>
    private static double[] ReadRow(Row row, int from, int[] columns)
    {
        if (row.Cells.Count < columns.Length + (columns[^1] == from ? 0 : 1))
        {
            throw row.WrongLength();
        }

        var distances = new double[columns.Length];
        foreach (var (position, to) in columns.Index())
        {
            distances[to] = Distance(row, position + 1, isDiagonal: to == from);
        }

        return distances;
    }

    private static IEnumerable<Route> RoutesFrom(int from, double[] distances) =>
        Enumerable
            .Range(0, distances.Length)
            .Where(to => to != from && double.IsFinite(distances[to]))
            .Select(to => new Route(to, (int)distances[to], Paths: 1))
            .OrderBy(route => route.Routers);

    /// <summary>A zero off the diagonal is refused: it more likely means "unknown" than "no router at all".</summary>
    private static double Distance(Row row, int position, bool isDiagonal)
    {
        if (isDiagonal && row[position] is "" or "-")
        {
            return 0;
        }

        if (row[position].ToUpperInvariant() is "INF" or "INFINITY" or "∞")
        {
            return double.PositiveInfinity;
        }

        var (least, expected) = isDiagonal ? (0, "0") : (1, "a number of routers: 1 or more, or 'inf' where there is no path");
        var routers = row.Integer(position);
        return routers >= least ? routers : throw row.Bad(position, expected);
    }

    private static void WarnIfAsymmetric(InputSource source, IReadOnlyList<Pmu> pmus, double[][] distances)
    {
        string[] pairs =
        [
            .. from i in Enumerable.Range(0, pmus.Count)
            from j in Enumerable.Range(0, i)
            where distances[i][j] != distances[j][i]
            select $"{pmus[j].Id} and {pmus[i].Id}",
        ];
        if (pairs.Length > 0)
        {
            var others = pairs.Length > 1 ? $", and for {Words.Count(pairs.Length - 1, "other pair")}" : "";
            source.Warn(null, $"the matrix is not symmetric for PMUs {pairs[0]}{others}. A row is read as 'from' and a column as 'to'.");
        }
    }

    /// <summary>The ids along one side of the matrix, which must have each PMU once.</summary>
    private sealed class Side(string name, InputSource source, IReadOnlyList<Pmu> pmus, Dictionary<string, int> indexOf)
    {
        private readonly HashSet<int> claimed = [];

        public int Claim(string id, int line)
        {
            if (!indexOf.TryGetValue(Row.AsIdentifier(id), out var index))
            {
                throw source.Error(line, $"there is a {name} for PMU {Words.Quote(id)}, which is not in the table of PMUs.");
            }

            return claimed.Add(index) ? index : throw source.Error(line, $"PMU {pmus[index].Id} has more than one {name}.");
        }

        public void RequireAll(int? line)
        {
            string[] missing = [.. pmus.Where((_, index) => !claimed.Contains(index)).Select(pmu => pmu.Id)];
            if (missing.Length > 0)
            {
                throw source.Error(line, $"there is no {name} for {Words.Named("PMU", missing)}.");
            }
        }
    }
}
