using Gridwarden.Grids;
using Gridwarden.Solvers.Integer;

namespace Gridwarden.Detection.Forecast;

/// <summary>The fewest buses and lines from which the others follow: Mousavian (2014), section 1.5.2, equations 1.6-1.17.</summary>
/// <remarks>
/// With y[k] for a chosen bus, x[l] for a chosen line, and parallel circuits merged into one line:
/// <code>
/// minimise   Σ x + Σ y                                                                                     (1.6)
/// y[k] + Σ x[l] y[other end of l] ≥ 1, over the lines at k       each bus with an injection                (1.7, 1.11)
/// x[l] + y[from] y[to] + Σ Π x[other lines at k] ≥ 1             each line, over its zero-injection ends k (1.8-1.10)
/// Σ x[l] ≥ 1, over the lines at k                                each bus                                  (1.12)
/// </code>
/// Each product is a variable that none of its factors may be below, which does the work of 1.14-1.17.
/// </remarks>
internal sealed class InputReduction
{
    private readonly Grid grid;
    private readonly HashSet<int> zeroInjection;

    // A line goes by its first circuit.
    private readonly Dictionary<int, int[]> circuitsOf;
    private readonly int[] lines;
    private readonly ILookup<int, int> linesAt;
    private readonly IntegerProgram program = new();

    private InputReduction(Grid grid)
    {
        (this.grid, zeroInjection) = (grid, [.. grid.ZeroInjectionBuses().Select(grid.IndexOf)]);
        var parallel = grid.Topology.ClosedBranches.GroupBy(branch => (EndsOf(branch).Min(), EndsOf(branch).Max())).ToList();
        lines = [.. parallel.Select(circuits => circuits.First())];
        circuitsOf = parallel.ToDictionary(circuits => circuits.First(), circuits => circuits.ToArray());
        linesAt = lines.SelectMany(EndsOf, (line, bus) => (line, bus)).ToLookup(end => end.bus, end => end.line);
    }

    /// <summary>If time runs out with no answer, every bus and line.</summary>
    public static InputSelection Of(Grid grid, Deadline deadline) => new InputReduction(grid).Solve(deadline);

    private InputSelection Solve(Deadline deadline)
    {
        var buses = grid.Topology.Buses;
        var y = program.AddBinaries(buses);
        var x = program.AddBinaries(lines);
        foreach (var k in buses)
        {
            if (!zeroInjection.Contains(k))
            {
                program.Require(y[k] + LinearExpression.Sum(linesAt[k].Select(l => AllOf([x[l], y[grid.Topology.OtherEnd(l, k)]]))) >= 1);
            }

            if (linesAt[k].Any())
            {
                program.Require(x.Sum(linesAt[k]) >= 1);
            }
        }

        foreach (var l in lines)
        {
            var byBalance = EndsOf(l).Where(zeroInjection.Contains).Select(k => AllOf(linesAt[k].Except([l]).Select(other => x[other])));
            program.Require(x[l] + AllOf(EndsOf(l).Select(k => y[k])) + LinearExpression.Sum(byBalance) >= 1);
        }

        program.Minimise(y.Sum(buses) + x.Sum(lines));
        var solution = program.Solve(deadline);
        var (chosenBuses, chosenLines) = solution.Values is null ? (buses, lines) : (solution.Chosen(y), solution.Chosen(x));
        return Suffice([.. chosenBuses], [.. chosenLines])
            ? new(chosenBuses, [.. lines.Intersect(chosenLines).Select(SignedCircuits)], solution.IsComplete)
            : throw new InvalidOperationException("The solver's inputs break the rules of the reduction.");
    }

    private int[] EndsOf(int branch) => [grid.Ends[branch].From, grid.Ends[branch].To];

    /// <summary>From 1, and negative for a circuit that runs the other way.</summary>
    private int[] SignedCircuits(int line) =>
        Array.ConvertAll(circuitsOf[line], branch => grid.Ends[branch] == grid.Ends[line] ? branch + 1 : -(branch + 1));

    private LinearExpression AllOf(IEnumerable<LinearExpression> factors)
    {
        var product = program.AddContinuous(max: 1);
        foreach (var factor in factors)
        {
            program.Require(product <= factor);
        }

        return product;
    }

    /// <summary>The same rules, checked without the solver.</summary>
    private bool Suffice(HashSet<int> hasBus, HashSet<int> hasLine)
    {
        return grid.Topology.Buses.Except(zeroInjection).All(IsBusKnown)
            && lines.All(IsFlowKnown)
            && linesAt.All(around => around.Any(hasLine.Contains));

        bool IsBusKnown(int k) =>
            hasBus.Contains(k) || linesAt[k].Any(l => hasLine.Contains(l) && hasBus.Contains(grid.Topology.OtherEnd(l, k)));

        bool IsFlowKnown(int l) => hasLine.Contains(l) || EndsOf(l).All(hasBus.Contains) || EndsOf(l).Any(k => FollowsFromBalance(l, k));

        bool FollowsFromBalance(int l, int k) => zeroInjection.Contains(k) && linesAt[k].Except([l]).All(hasLine.Contains);
    }
}
