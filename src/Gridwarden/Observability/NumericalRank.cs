using Gridwarden.Solvers;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.Observability;

/// <summary>
/// Confirms the matching by the numbers. Matching only counts equations, so it passes where they repeat each other: an
/// injection meter with flow meters on all its branches, or an island with no PMU.
/// </summary>
/// <remarks>
/// The equations are the linear (DC) measurements in the angles that no PMU sees. They have full rank exactly when their
/// null space is empty, and a random vector's projection on it is non-zero at just the buses left undetermined.
/// </remarks>
internal static class NumericalRank
{
    // With rows of length 1, singular values below about 3e-7 count as zero.
    private const double Ridge = 1e-13;

    /// <summary>The buses that the matching takes as observed, but whose angles the equations do not fix.</summary>
    public static List<int> Undetermined(ObservabilityRules rules, Coverage coverage)
    {
        // An equation that touches a bus in doubt is used up there.
        List<Dictionary<int, double>> rows =
        [
            .. rules
                .Equations.Where(equation => !equation.Buses.Any(coverage.InDoubt.Contains))
                .Select(equation =>
                    Coefficients(rules, equation).Where(term => coverage.Counts[term.Key] == 0 && term.Value != 0).ToDictionary()
                ),
        ];
        var unknown = rules.Topology.Buses.Where(bus => coverage.Counts[bus] == 0 && !coverage.InDoubt.Contains(bus)).ToHashSet();
        SolveSingles(rows, unknown);

        var columns = unknown.Order().Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        var normal = new Triplets();
        foreach (var row in rows)
        {
            var squares = row.Values.Sum(value => value * value);
            foreach (var (first, second) in row.SelectMany(first => row.Select(second => (first, second))))
            {
                normal.Add(columns[first.Key], columns[second.Key], first.Value * second.Value / squares);
            }
        }

        foreach (var column in columns.Values)
        {
            normal.Add(column, column, Ridge);
        }

        var (factors, random) = (SparseLu.Factor(columns.Count, normal), new RandomStream(0));
        double[] projection = [.. columns.Select(_ => random.Between(1, 2))];
        for (var pass = 0; pass < 4 && factors is not null; pass++)
        {
            projection = [.. factors.Solve(projection).Select(value => Ridge * value)];
        }

        return [.. columns.Keys.Where(bus => !(Math.Abs(projection[columns[bus]]) < 1e-6))];
    }

    private static IEnumerable<KeyValuePair<int, double>> Coefficients(ObservabilityRules rules, Equation equation)
    {
        if (equation.InjectionBus is not { } bus)
        {
            return [new(equation.Buses[0], 1), new(equation.Buses[1], -1)];
        }

        var topology = rules.Topology;
        return topology
            .BranchesAt(bus)
            .Select(index => (Other: topology.OtherEnd(index, bus), Branch: topology.Grid.Branches[index]))
            .Select(end => (end.Other, Susceptance: 1 / ((end.Branch.Reactance == 0 ? 1e-4 : end.Branch.Reactance) * end.Branch.Ratio)))
            .SelectMany(end => new[] { (Bus: bus, Value: end.Susceptance), (Bus: end.Other, Value: -end.Susceptance) })
            .AggregateBy(term => term.Bus, 0.0, (sum, term) => sum + term.Value);
    }

    /// <summary>An equation with one unknown fixes it exactly. Long chains of these would otherwise look ill-conditioned.</summary>
    private static void SolveSingles(List<Dictionary<int, double>> rows, HashSet<int> unknown)
    {
        var rowsOf = rows.SelectMany(row => row.Keys.Select(bus => (Bus: bus, Row: row))).ToLookup(pair => pair.Bus, pair => pair.Row);
        Queue<Dictionary<int, double>> pending = new(rows);
        while (pending.TryDequeue(out var row))
        {
            if (row.Count == 1 && row.Keys.First() is var bus && unknown.Remove(bus))
            {
                foreach (var other in rowsOf[bus])
                {
                    other.Remove(bus);
                    pending.Enqueue(other);
                }
            }
        }
    }
}
