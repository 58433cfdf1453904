using System.Collections.Concurrent;
using Gridwarden.Solvers;
using Gridwarden.Solvers.Integer;

namespace Gridwarden.Placement.Covering;

/// <summary>
/// Reduces a covering problem and solves its parts on all cores. It remembers the parts that it has proved, so a problem
/// that differs from an earlier one in a few places costs only those places.
/// </summary>
internal sealed class CoverSolver(Deadline deadline)
{
    // Beyond this, SCIP may not even finish its first linear program before it is needed.
    private const int MostRowsSolvedBlind = 15_000;

    private readonly ConcurrentDictionary<CoverProblem, Cover> proved = [];

    public Cover Solve(CoverProblem problem)
    {
        var reduction = new Reduction(problem);
        var parts = reduction.Parts();
        var covers = SolveAll([.. parts.Select(part => part.Problem).Distinct()]);

        var chosen = reduction.Chosen;
        var bound = problem.PriceOf(chosen).Cost + parts.Sum(part => covers[part.Problem].Bound);
        foreach (var (part, columns) in parts)
        {
            foreach (var (local, isChosen) in covers[part].Chosen.Index())
            {
                chosen[columns[local]] = isChosen;
            }
        }

        return new Cover(chosen, bound, covers.Values.All(cover => cover.IsProved));
    }

    /// <summary>Under a time limit each part first gets its share, so that one hard part cannot starve the others.</summary>
    private ConcurrentDictionary<CoverProblem, Cover> SolveAll(List<CoverProblem> parts)
    {
        ConcurrentDictionary<CoverProblem, Cover> covers = [];
        for (var pass = 0; pass == 0 || (pass < 3 && !deadline.HasPassed); pass++)
        {
            parts.Sort((a, b) => deadline.Remaining is null ? b.Rows.Length - a.Rows.Length : a.Rows.Length - b.Rows.Length);
            var rowsLeft = parts.Sum(part => part.Rows.Length);
            Batch.Run(parts, part =>
            {
                var share =
                    (double)part.Rows.Length
                    * Environment.ProcessorCount
                    / (Interlocked.Add(ref rowsLeft, -part.Rows.Length) + part.Rows.Length);
                covers[part] = proved.GetValueOrDefault(part)
                    ?? SmallSearch.Solve(part)
                    ?? SolveLarge(part, covers.GetValueOrDefault(part), deadline.Share(share));
                if (covers[part].IsProved)
                {
                    proved[part] = covers[part];
                }
            });
            parts.RemoveAll(proved.ContainsKey);
        }

        return covers;
    }

    private static Cover SolveLarge(CoverProblem part, Cover? earlier, Deadline deadline)
    {
        if (earlier is null && part.Rows.Length > MostRowsSolvedBlind)
        {
            earlier = new WindowSearch(part, (window, brief) => new CoverSolver(brief).Solve(window)).Run(deadline);
        }

        return earlier is not null && deadline.HasPassed ? earlier : ByIntegerProgram(part, earlier, deadline);
    }

    private static Cover ByIntegerProgram(CoverProblem part, Cover? earlier, Deadline deadline)
    {
        int[] columns = [.. Enumerable.Range(0, part.Prices.Length)];
        var program = new IntegerProgram { IsReducedCovering = true };
        var chosen = program.AddBinaries(columns);
        foreach (var row in part.Rows)
        {
            program.Require(chosen.Sum(row.Columns) >= row.Demand);
        }

        foreach (var column in columns.Where(column => part.Needs[column] != CoverProblem.Nothing))
        {
            program.Require(chosen[column] <= chosen[part.Needs[column]]);
        }

        var unit = CostUnit(part.Prices.Select(price => price.Cost));
        var cost = chosen.Sum(columns, column => part.Prices[column].Cost / unit);
        program.Minimise(cost);
        var cheapest = program.Solve(deadline);
        if (!cheapest.IsComplete || cheapest.Values is null)
        {
            var found = new[] { earlier?.Chosen, Read(cheapest) }
                .OfType<bool[]>()
                .Append(new bool[columns.Length])
                .Select(start => Greedy.Complete(part, start));
            var bound = Math.Max(
                cheapest.IsComplete ? 0 : cheapest.Bound * unit,
                earlier?.Bound ?? Lagrangian.Solve(part, Deadline.None).Bound
            );
            return new Cover(found.MinBy(cover => part.PriceOf(cover).Cost)!, bound, IsProved: false);
        }

        var best = new Cover(Read(cheapest)!, part.PriceOf(Read(cheapest)!).Cost, IsProved: true);
        if (Array.TrueForAll(part.Prices, price => price.TieBreak == 0))
        {
            return best;
        }

        program.Require(cost <= best.Bound / unit * (1 + 1e-12));
        program.Minimise(chosen.Sum(columns, column => part.Prices[column].TieBreak));
        var tied = program.Solve(deadline);
        return Read(tied) is { } rival && !part.PriceOf(best.Chosen).IsBelow(part.PriceOf(rival))
            ? best with
            {
                Chosen = rival,
                IsProved = tied.IsComplete,
            }
            : best with
            {
                IsProved = false,
            };

        static bool[]? Read(IntegerSolution solution) =>
            solution.Values is { } values ? Array.ConvertAll(values, value => value > 0.5) : null;
    }

    /// <summary>What to divide costs by, so that the solver sees the smallest and is not swamped by the largest.</summary>
    public static double CostUnit(IEnumerable<double> costs) =>
        costs.Where(cost => cost > 0).ToList() is [_, ..] paid ? Math.Max(paid.Min(), paid.Max() * 1e-7) : 1;
}
