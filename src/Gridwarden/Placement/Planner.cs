using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Solvers;
using Gridwarden.Solvers.Integer;

namespace Gridwarden.Placement;

/// <summary>Places PMUs at the least present cost (Mousavian 2014, chapter 3).</summary>
public static class Planner
{
    /// <summary>Finds the cheapest plan.</summary>
    /// <exception cref="InputException">The request is not valid.</exception>
    /// <exception cref="NoSolutionException">No plan can meet it.</exception>
    public static PlacementPlan Plan(Grid grid, PlacementRequest request, CancellationToken cancellation = default)
    {
        request.Validate();
        var scenarios = request.Switching.Prepend(SwitchingScenario.Base).ToList();
        var topologies = scenarios.ConvertAll(scenario => scenario.TopologyOf(grid));
        var (now, eventually) = (request.Goal == PlacementGoal.NMinus1 ? 2 : 1, request.Goal == PlacementGoal.Observable ? 1 : 2);
        foreach (var (scenario, topology) in scenarios.Zip(topologies))
        {
            if (grid.NumbersOf(topology.Buses.Where(bus => topology.Neighbourhood(bus).Length < eventually)) is { IsEmpty: false } alone)
            {
                throw new NoSolutionException($"{scenario.Description} isolates {Words.Named("bus", alone)}, so two PMUs cannot observe it.");
            }
        }

        var buses = grid.Topology.Buses;
        var program = new IntegerProgram();
        var first = program.AddBinaries(buses);
        var second = program.AddBinaries(buses);
        foreach (var observers in topologies.SelectMany(topology => buses.Select(topology.Neighbourhood)).DistinctBy(set => string.Join(',', set)))
        {
            program.Require(first.Sum(observers) >= now);
            program.Require(first.Sum(observers) + second.Sum(observers) >= eventually);
        }

        foreach (var bus in buses)
        {
            program.Require(first[bus] + second[bus] <= 1);
        }

        program.Minimise(first.Sum(buses) + (now == eventually ? 1 : request.Discount) * second.Sum(buses));
        var solution = program.Solve(new Deadline(null, cancellation));
        cancellation.ThrowIfCancellationRequested();

        var (phase1, phase2) = (solution.Chosen(first), solution.Chosen(second));
        foreach (var rules in topologies.Select(topology => new ObservabilityRules(topology, [])))
        {
            var (early, late) = (new Coverage(rules, phase1), new Coverage(rules, [.. phase1, .. phase2]));
            if (buses.Any(bus => early.Counts[bus] < now || late.Counts[bus] < eventually))
            {
                throw new InvalidOperationException("The solver's plan breaks the observability rules.");
            }
        }

        return new PlacementPlan
        {
            Phase1 = grid.NumbersOf(phase1),
            Phase2 = grid.NumbersOf(phase2),
            PresentCost = phase1.Length + request.Discount * phase2.Length,
            Redundancy = new Coverage(new ObservabilityRules(grid.Topology, []), [.. phase1, .. phase2]).Redundancy,
            IsOptimal = solution.IsComplete,
        };
    }
}
