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
        var indexOf = PmuNetwork.IndexById(pmus);
        using var table = Table.Open(
            source,
            (cells, _) => cells.Skip(1).Any(cell => indexOf.ContainsKey(Row.AsIdentifier(cell))),
            "the PMUs' ids across the top"
        );

        var width = table.Headings.Index().Last(heading => heading.Item != "").Index;
        HashSet<int> across = [],
            down = [];
        int[] columns = [.. table.Headings.Skip(1).Take(width).Select(id => Claim(id, across, table.HeaderLine, "column"))];
        RequireAll(across, table.HeaderLine, "column");

        var distances = new double[pmus.Count][];
        table.ReadAll(row =>
        {
            var from = Claim(row[0], down, row.Line, "row");
            if (row.Cells.Count < width + (columns[^1] == from ? 0 : 1))
            {
                throw row.WrongLength();
            }

            distances[from] = new double[pmus.Count];
            foreach (var (position, to) in columns.Index())
            {
                distances[from][to] = Distance(row, position + 1, isDiagonal: to == from);
            }

            return from;
        });
        RequireAll(down, null, "row");
        WarnIfAsymmetric(source, pmus, distances);
        int[] sites = [.. Enumerable.Range(0, pmus.Count)];
        return new PmuNetwork(pmus, sites, from =>
            sites
                .Where(to => to != from && double.IsFinite(distances[from][to]))
                .Select(to => new Route(to, (int)distances[from][to], Paths: 1))
                .OrderBy(route => route.Routers)
        );

        int Claim(string id, HashSet<int> claimed, int line, string side) =>
            !indexOf.TryGetValue(Row.AsIdentifier(id), out var index)
                ? throw source.Error(line, $"there is a {side} for PMU {Words.Quote(id)}, which is not in the table of PMUs.")
            : claimed.Add(index) ? index
            : throw source.Error(line, $"PMU {pmus[index].Id} has more than one {side}.");

        void RequireAll(HashSet<int> claimed, int? line, string side)
        {
            if (pmus.Where((_, index) => !claimed.Contains(index)).Select(pmu => pmu.Id).ToArray() is [_, ..] missing)
            {
                throw source.Error(line, $"there is no {side} for {Words.Named("PMU", missing)}.");
            }
        }
    }

    /// <summary>A zero off the diagonal is refused: it more likely means "unknown" than "no router at all".</summary>
    private static double Distance(Row row, int position, bool isDiagonal) =>
        isDiagonal && row[position] is "" or "-" ? 0
        : row[position].ToUpperInvariant() is "INF" or "INFINITY" or "∞" ? double.PositiveInfinity
        : row.Integer(position) is var routers && routers >= (isDiagonal ? 0 : 1) ? routers
        : throw row.Bad(position, isDiagonal ? "0" : "a number of routers: 1 or more, or 'inf' where there is no path");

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
}
