using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.Response;

/// <summary>The fewest forecast injections that would make the buses in doubt observable, as Mousavian (2014) proposes.</summary>
/// <remarks>
/// The angles in doubt are the unknowns, and each measurement is a row in them. Independent rows form a matroid, so taking
/// the meters first and then each injection that adds to the rank, the best forecasts first, gives the fewest and the best.
/// Only the topology should matter, so admittances are random numbers modulo a prime, and elimination is exact.
/// </remarks>
internal sealed class PseudoMeasurements
{
    private readonly Topology topology;
    private readonly HashSet<int> unknown;

    /// <summary>The rows so far, by their first unknown, in which each is 1.</summary>
    private readonly Dictionary<int, SortedDictionary<int, long>> echelon = [];

    private PseudoMeasurements(Topology topology, HashSet<int> unknown) => (this.topology, this.unknown) = (topology, unknown);

    /// <returns>The buses whose injections to forecast, and those in islands with no PMU, where nothing gives a reference angle.</returns>
    public static (List<int> Injections, List<int> Unrestorable) Choose(ObservabilityRules rules, Coverage coverage)
    {
        if (coverage.UnobservedCount == 0)
        {
            return ([], []);
        }

        var withoutPmu = rules.Topology.Islands().Where(island => Array.TrueForAll(island, bus => coverage.Counts[bus] == 0));
        List<int> unrestorable = [.. withoutPmu.SelectMany(island => island).Where(coverage.InDoubt.Contains)];
        var system = new PseudoMeasurements(rules.Topology, [.. coverage.InDoubt.Except(unrestorable)]);
        foreach (var equation in system.unknown.SelectMany(rules.EquationsAt).Distinct().Select(index => rules.Equations[index]))
        {
            system.TryAdd(equation.InjectionBus is { } bus ? system.Injection(bus) : [(equation.Buses[0], 1), (equation.Buses[1], -1)]);
        }

        return ([.. system.BestForecastsFirst().Where(bus => system.TryAdd(system.Injection(bus)))], unrestorable);
    }

    private static long Admittance(int branch) => 1 + new RandomStream(0, branch).Next(int.MaxValue - 1);

    /// <summary>A load is easier to forecast than a dispatch, and the smaller it is, the smaller the error. None at all is exact.</summary>
    private IEnumerable<int> BestForecastsFirst()
    {
        var grid = topology.Grid;
        var (zero, generating) = (
            grid.ZeroInjectionBuses().ToHashSet(),
            grid.GeneratorBuses.Where((_, unit) => grid.IsRunning(unit)).ToHashSet()
        );
        return unknown
            .SelectMany(topology.Neighbourhood)
            .Distinct()
            .OrderBy(bus => (!zero.Contains(grid.Buses[bus].Number), generating.Contains(bus), Math.Abs(grid.Buses[bus].LoadMw), bus));
    }

    private IEnumerable<(int Bus, long Coefficient)> Injection(int bus) =>
        topology
            .BranchesAt(bus)
            .SelectMany(branch => new[] { (bus, Admittance(branch)), (topology.OtherEnd(branch, bus), -Admittance(branch)) });

    /// <summary>Adds a row, if it is independent of those before.</summary>
    private bool TryAdd(IEnumerable<(int Bus, long Coefficient)> terms)
    {
        SortedDictionary<int, long> row = [];
        foreach (var (bus, coefficient) in terms.Where(term => unknown.Contains(term.Bus)))
        {
            Modular.Add(row, bus, coefficient);
        }

        while (row.Count > 0 && echelon.Count < unknown.Count)
        {
            var (first, leading) = row.First();
            if (!echelon.TryGetValue(first, out var pivot))
            {
                var inverse = Modular.Inverse(leading);
                echelon[first] = new(row.ToDictionary(term => term.Key, term => term.Value * inverse % Modular.Prime));
                return true;
            }

            foreach (var (bus, coefficient) in pivot)
            {
                Modular.Add(row, bus, -leading * coefficient);
            }
        }

        return false;
    }
}
