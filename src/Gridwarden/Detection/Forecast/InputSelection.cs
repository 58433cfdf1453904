using Gridwarden.Grids;
using Gridwarden.Solvers.Integer;

namespace Gridwarden.Detection.Forecast;

/// <summary>Which loads and flows the dissertation's network is given.</summary>
/// <param name="Buses">The buses whose loads are inputs.</param>
/// <param name="Lines">For each flow input, the branches that it sums, from 1: negative for one that runs the other way.</param>
/// <param name="IsOptimal">False if a reduction stopped at its time limit.</param>
internal sealed record InputSelection(int[] Buses, int[][] Lines, bool IsOptimal)
{
    /// <summary>Every bus and every branch: ANN-1.</summary>
    public static InputSelection All(Grid grid) =>
        new(
            [.. Enumerable.Range(0, grid.Buses.Length)],
            [.. Enumerable.Range(1, grid.Branches.Length).Select(branch => new[] { branch })],
            true
        );

    /// <summary>The fewest buses and lines from which the others follow (Mousavian 2014, equations 1.6-1.17).</summary>
    public static InputSelection Reduced(Grid grid, Deadline deadline)
    {
        var topology = grid.Topology;
        var circuits = topology
            .ClosedBranches.GroupBy(branch =>
                (Math.Min(grid.Ends[branch].From, grid.Ends[branch].To), Math.Max(grid.Ends[branch].From, grid.Ends[branch].To))
            )
            .ToList();
        int[] lines = [.. circuits.Select(parallel => parallel.First())];
        var linesAt = lines
            .SelectMany(line => new[] { (Bus: grid.Ends[line].From, Line: line), (Bus: grid.Ends[line].To, Line: line) })
            .ToLookup(end => end.Bus, end => end.Line);
        var zeroInjection = grid.ZeroInjectionBuses().Select(grid.IndexOf).ToHashSet();

        var program = new IntegerProgram();
        var bus = program.AddBinaries(topology.Buses);
        var line = program.AddBinaries(lines);
        foreach (var i in topology.Buses)
        {
            if (!zeroInjection.Contains(i))
            {
                program.Require(bus[i] + LinearExpression.Sum(linesAt[i].Select(l => AllOf([line[l], bus[topology.OtherEnd(l, i)]]))) >= 1);
            }

            if (linesAt[i].Any())
            {
                program.Require(line.Sum(linesAt[i]) >= 1);
            }
        }

        foreach (var l in lines)
        {
            int[] ends = [grid.Ends[l].From, grid.Ends[l].To];
            var byBalance = ends.Where(zeroInjection.Contains).Select(end => AllOf(linesAt[end].Except([l]).Select(other => line[other])));
            program.Require(line[l] + AllOf(ends.Select(end => bus[end])) + LinearExpression.Sum(byBalance) >= 1);
        }

        program.Minimise(bus.Sum(topology.Buses) + line.Sum(lines));
        var solution = program.Solve(deadline);
        var (buses, chosen) = solution.Values is null ? (topology.Buses, lines) : (solution.Chosen(bus), solution.Chosen(line));
        if (!Suffice([.. buses], [.. chosen]))
        {
            throw new InvalidOperationException("The solver's inputs break the rules of the reduction.");
        }

        return new InputSelection(
            buses,
            [
                .. circuits
                    .IntersectBy(chosen, parallel => parallel.First())
                    .Select(parallel =>
                        parallel.Select(branch => grid.Ends[branch] == grid.Ends[parallel.First()] ? branch + 1 : -(branch + 1)).ToArray()
                    ),
            ],
            solution.IsComplete
        );

        LinearExpression AllOf(IEnumerable<LinearExpression> parts)
        {
            var all = program.AddContinuous(max: 1);
            parts.ToList().ForEach(part => program.Require(all <= part));
            return all;
        }

        bool Suffice(HashSet<int> hasBus, HashSet<int> hasLine) =>
            topology.Buses.All(i =>
                zeroInjection.Contains(i)
                || hasBus.Contains(i)
                || linesAt[i].Any(l => hasLine.Contains(l) && hasBus.Contains(topology.OtherEnd(l, i)))
            )
            && linesAt.All(around => around.Any(hasLine.Contains))
            && lines.All(l =>
                hasLine.Contains(l)
                || (
                    new[] { grid.Ends[l].From, grid.Ends[l].To } is var ends
                    && (
                        ends.All(hasBus.Contains)
                        || ends.Any(end => zeroInjection.Contains(end) && linesAt[end].Except([l]).All(hasLine.Contains))
                    )
                )
            );
    }

    public double[] Of(Operations.Period period) =>
        [
            .. Buses.Select(bus => period.LoadMw[bus]),
            .. Lines.Select(line => line.Sum(branch => Math.Sign(branch) * period.FlowMw[Math.Abs(branch) - 1])),
        ];

    public bool Fits(Grid grid) =>
        Buses.All(bus => bus >= 0 && bus < grid.Buses.Length)
        && Lines.SelectMany(line => line).All(branch => branch != 0 && branch >= -grid.Branches.Length && branch <= grid.Branches.Length);
}
