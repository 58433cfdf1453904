using Gridwarden.Grids;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.Observability;

/// <summary>
/// Confirms the matching by the numbers. Matching only counts equations, so it passes where they repeat each other: an
/// injection meter with flow meters on all its branches, an island with no PMU, or twin transformers between the same buses.
/// </summary>
/// <remarks>
/// The equations are the linear (DC) measurements A θ = b in the angles that no PMU sees. Whether they are dependent is
/// decided exactly. Independent ones may still be weak: with each scaled to length 1, so that an error of 1 in the measured
/// angles puts about 1 in b, the error of angle i is the length of row i of the pseudo-inverse of A.
/// </remarks>
internal sealed class NumericalRank(ObservabilityRules rules)
{
    private readonly Topology topology = rules.Topology;
    private readonly long[] exactSusceptances = new long[rules.Topology.Grid.Branches.Length];

    /// <summary>Smallest sets of buses that the matching takes as observed, but whose angles the equations do not fix.</summary>
    public List<int[]> Dependencies(Coverage coverage)
    {
        var unknown = coverage.Inferred().ToHashSet();
        List<Dictionary<int, long>> rows = [];
        foreach (var equation in Usable(unknown, coverage.InDoubt))
        {
            rows.Add([]);
            foreach (var (bus, coefficient) in Terms(equation, ExactSusceptance).Where(term => unknown.Contains(term.Bus)))
            {
                Modular.Add(rows[^1], bus, coefficient);
            }
        }

        return ExactElimination.DependentColumns(rows, unknown);
    }

    /// <summary>The bus whose angle the equations fix worst, and by how much it multiplies an error in the measured angles.</summary>
    /// <param name="coverage">What the PMUs see.</param>
    /// <param name="undetermined">The buses of the dependencies, which are left out.</param>
    public (int Bus, double Amplification)? Weakest(Coverage coverage, int[] undetermined)
    {
        int[] unknown = [.. coverage.Inferred()];
        var columnOf = unknown.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        int[] determined = [.. unknown.Except(undetermined).Select(bus => columnOf[bus])];
        if (determined.Length == 0)
        {
            return null;
        }

        // An undetermined angle gets a faint row of its own, which keeps the factors regular and tells nothing of the rest.
        var faint = undetermined.Distinct().Select(bus => new Dictionary<int, double> { [columnOf[bus]] = 1e-9 });
        var rows = Usable([.. unknown], coverage.InDoubt).Select(equation => UnitRow(equation, columnOf));
        var (column, length) = new PseudoInverse([.. faint, .. rows], unknown.Length).LongestOf(determined);
        return (unknown[column], length);
    }

    private Dictionary<int, double> UnitRow(Equation equation, Dictionary<int, int> columnOf)
    {
        var terms = Terms(equation, Susceptance).AggregateBy(term => term.Bus, 0.0, (sum, term) => sum + term.Coefficient).ToList();
        var length = Math.Sqrt(terms.Sum(term => term.Value * term.Value)) + double.Epsilon;
        return terms.Where(term => columnOf.ContainsKey(term.Key)).ToDictionary(term => columnOf[term.Key], term => term.Value / length);
    }

    /// <summary>An equation that touches a bus in doubt is used up there.</summary>
    private IEnumerable<Equation> Usable(HashSet<int> unknown, IReadOnlySet<int> inDoubt) =>
        rules.Equations.Where(equation => equation.Buses.Any(unknown.Contains) && !equation.Buses.Any(inDoubt.Contains));

    private IEnumerable<(int Bus, T Coefficient)> Terms<T>(Equation equation, Func<int, T> susceptance)
        where T : System.Numerics.INumber<T>
    {
        if (equation.InjectionBus is not { } bus)
        {
            return [(equation.Buses[0], T.One), (equation.Buses[1], -T.One)];
        }

        return topology
            .BranchesAt(bus)
            .SelectMany(branch => new[] { (bus, susceptance(branch)), (topology.OtherEnd(branch, bus), -susceptance(branch)) });
    }

    private double Reactance(int branch) => topology.Grid.Branches[branch].Reactance is not 0 and var reactance ? reactance : 1e-4;

    private double Susceptance(int branch) => 1 / (Reactance(branch) * topology.Grid.Branches[branch].Ratio);

    private long ExactSusceptance(int branch)
    {
        if (exactSusceptances[branch] == 0)
        {
            var product = Modular.OfDecimal(Reactance(branch)) * Modular.OfDecimal(topology.Grid.Branches[branch].Ratio);
            exactSusceptances[branch] = Modular.Inverse(product % Modular.Prime);
        }

        return exactSusceptances[branch];
    }
}
