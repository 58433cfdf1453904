using Gridwarden.Observability;
using Gridwarden.Placement.Covering;
using Gridwarden.Solvers;
using Gridwarden.Solvers.Integer;

namespace Gridwarden.Placement;

/// <summary>
/// The best choice when the goal cannot be afforded: the fewest buses dark after phase 1, then the fewest that one loss
/// could blind, then the least cost, then the tie-break. A bus counts only if it holds on every topology.
/// </summary>
internal sealed class BudgetSearch
{
    private readonly IntegerProgram program = new();
    private readonly SiteColumns columns;
    private readonly Requirements requirements;
    private readonly Deadline deadline;
    private readonly double budget;
    private readonly int[] buses;
    private readonly int[] open;
    private readonly Variables pmu;
    private readonly Variables dark;
    private readonly Variables fragile;
    private readonly LinearExpression cost;

    /// <summary>The last aim's solution, which meets every constraint of the next.</summary>
    private double[]? start;

    public BudgetSearch(SiteColumns columns, Requirements requirements, double budget, Deadline deadline)
    {
        (this.columns, this.requirements, this.budget, this.deadline) = (columns, requirements, budget, deadline);
        buses = requirements.Topologies[0].Rules.Topology.Buses;
        open = [.. Enumerable.Range(0, columns.Prices.Length).Where(column => columns.IsOpen(columns.BusOf(column)))];
        (pmu, dark, fragile) = (program.AddBinaries(open), program.AddBinaries(buses), program.AddBinaries(buses));

        var unit = CoverSolver.CostUnit(open.Select(column => columns.Prices[column].Cost));
        cost = pmu.Sum(open, column => columns.Prices[column].Cost / unit);
        program.Require(cost <= (budget - columns.GivenCost) / unit);
        foreach (var column in open.Where(column => columns.Needs[column] != CoverProblem.Nothing))
        {
            program.Require(pmu[column] <= pmu[columns.Needs[column]]);
        }

        foreach (var (scenario, rules) in requirements.Topologies)
        {
            var matched = program.AddMatching(buses, rules.EquationsAt);
            foreach (var bus in buses)
            {
                var row = columns.RowOf(new Rule(scenario, Phase.First, [bus], rules.Topology.Neighbourhood(bus), 1));
                program.Require(pmu.Sum(row.Columns) + matched[bus] + dark[bus] >= row.Demand);
            }
        }
    }

    /// <summary>Allows for a budget that is the printed cost of a plan.</summary>
    public static bool Affords(double budget, double cost) => cost <= budget * (1 + 1e-9);

    /// <returns>The choice, and the most buses that any choice could observe.</returns>
    /// <exception cref="NoSolutionException">The required PMUs and the critical buses alone cannot be afforded.</exception>
    public (bool[] Chosen, double MostObserved, bool IsProved) Run(CoverSolver solver)
    {
        var known = requirements.Known().Where(rule => rule.Phase == Phase.Final).ToLookup(rule => rule.IsCritical);
        var best = Extended(Essentials([.. known[true]], solver));
        Require(known[true]);

        var fewestDark = Minimise(dark.Sum(buses), ref best);
        var isProved = fewestDark.IsComplete;
        if (isProved && requirements.GuardsLosses)
        {
            Require(known[false]);
            Array.ForEach(fragile.Sum(buses).Terms, term => start![term.Variable] = 1);
            isProved = Minimise(fragile.Sum(buses), ref best, guardsLosses: true).IsComplete;
        }

        isProved = isProved && Minimise(cost, ref best, requirements.GuardsLosses).IsComplete;
        if (isProved && open.Any(column => columns.Prices[column].TieBreak != 0))
        {
            isProved = Minimise(pmu.Sum(open, column => columns.Prices[column].TieBreak), ref best, requirements.GuardsLosses).IsComplete;
        }

        return (best, buses.Length - Math.Ceiling(Math.Max(0, fewestDark.Bound) - 1e-6), isProved);
    }

    /// <summary>The buses given up on: in turn for each topology, those that its matching leaves over.</summary>
    public int DarkCount(bool[] chosen)
    {
        List<int> waived = [];
        foreach (var (_, rules) in requirements.Topologies)
        {
            waived.AddRange(new Coverage(rules, columns.Fleet(chosen, Phase.First).Select(bus => new Device(bus)), waived).BlindSpots().Select(spot => spot[0]));
        }

        return waived.Count;
    }

    private double CostOf(bool[] chosen) => columns.GivenCost + open.Sum(column => chosen[column] ? columns.Prices[column].Cost : 0);

    private bool[] Essentials(List<Rule> critical, CoverSolver solver)
    {
        if (critical.Find(rule => columns.RowOf(rule) is var row && row.Demand > row.Columns.Length) is { } impossible)
        {
            throw new NoSolutionException(requirements.WhyImpossible(impossible));
        }

        var least = solver
            .Solve(new CoverProblem(columns.Prices, columns.Needs, [.. critical.Select(columns.RowOf).Where(row => row.Demand > 0)]))
            .Chosen;
        return Affords(budget, CostOf(least))
            ? least
            : throw new NoSolutionException(
                Invariant(
                    $"the required PMUs and the critical buses alone cost {CostOf(least):#,0.###}, above the budget of {budget:#,0.###}."
                )
            );
    }

    /// <summary>Spends the rest on the PMUs that see the most new buses for their cost, in case the solver finds nothing in time.</summary>
    private bool[] Extended(bool[] chosen)
    {
        var topology = requirements.Topologies[0].Rules.Topology;
        var (seen, spent) = (columns.Fleet(chosen, Phase.First).SelectMany(topology.Neighbourhood).ToHashSet(), CostOf(chosen));
        double Rate(int bus) => (columns[bus].Cost + 1e-30) / topology.Neighbourhood(bus).Count(other => !seen.Contains(other));
        var queue = new PriorityQueue<int, (double Rate, int)>(
            buses.Where(bus => columns.IsOpen(bus) && !chosen[bus]).Select(bus => (bus, (Rate(bus), bus)))
        );
        while (queue.TryDequeue(out var bus, out var rank) && double.IsFinite(rank.Rate))
        {
            if (Rate(bus) > rank.Rate)
            {
                queue.Enqueue(bus, (Rate(bus), bus));
            }
            else if (spent + columns[bus].Cost <= budget)
            {
                (chosen[bus], chosen[columns.ColumnOf(bus, Phase.First)], spent) = (true, true, spent + columns[bus].Cost);
                seen.UnionWith(topology.Neighbourhood(bus));
            }
        }

        return chosen;
    }

    private void Require(IEnumerable<Rule> rules)
    {
        foreach (var rule in rules)
        {
            var row = columns.RowOf(rule);
            var waiver = rule.IsCritical ? 0 : fragile.Sum(rule.Buses);
            if (row.Demand > 0)
            {
                program.Require(pmu.Sum(row.Columns) + row.Demand * waiver >= row.Demand);
            }

            // The same once for each PMU that could be lost. Its relaxation cannot buy half a waiver with one PMU.
            foreach (var lost in row.Demand == 2 ? row.Columns : [])
            {
                program.Require(pmu.Sum(row.Columns.Except([lost])) + waiver >= 1);
            }
        }
    }

    /// <summary>Minimises one aim, takes its answer if that holds up, and keeps the aim there for the aims that follow.</summary>
    private IntegerSolution Minimise(LinearExpression aim, ref bool[] best, bool guardsLosses = false)
    {
        program.Minimise(aim);
        while (true)
        {
            var solution = program.Solve(deadline, start);
            if (solution.Values is null)
            {
                return solution with { IsComplete = false, Bound = solution.IsComplete ? 0 : solution.Bound };
            }

            var (chosen, picked) = (new bool[best.Length], solution.Chosen(pmu));
            Array.ForEach(picked, column => chosen[column] = true);
            if (!Affords(budget, CostOf(chosen)))
            {
                // Over by less than the solver's tolerance.
                program.Require(pmu.Sum(picked) <= picked.Length - 1);
            }
            else if (guardsLosses && requirements.Broken(chosen, solution.Chosen(fragile)).ToList() is [_, ..] broken)
            {
                Require(broken);
            }
            else
            {
                best = solution.IsComplete || DarkCount(chosen) <= DarkCount(best) ? chosen : best;
                var reached = aim.ValueAt(Array.ConvertAll(solution.Values, value => Math.Round(value)));
                start = solution.Values;
                program.Require(aim <= reached + 1e-12 * Math.Abs(reached));
                return solution;
            }
        }
    }
}
