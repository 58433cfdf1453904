using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Operations;

/// <summary>A generator as a two-state continuous-time Markov chain.</summary>
/// <param name="Generator">Its position in the grid, from 1.</param>
/// <param name="MeanHoursToFailure">How long it runs, on average.</param>
/// <param name="MeanHoursToRepair">How long it stays down, on average.</param>
public sealed record Reliability(int Generator, double MeanHoursToFailure, double MeanHoursToRepair)
{
    /// <summary>The share of time that it is down.</summary>
    internal double Unavailability => MeanHoursToRepair / (MeanHoursToFailure + MeanHoursToRepair);

    /// <summary>
    /// Whether it is up in each hour. The first is drawn from the long-run distribution, and each later one from the
    /// chain's exact transition, in which the memory of the last state decays as exp(-(λ + μ) t).
    /// </summary>
    internal IEnumerable<bool> Sample(RandomStream random)
    {
        var memory = Math.Exp(-(1 / MeanHoursToFailure + 1 / MeanHoursToRepair));
        var isDown = random.Chance(Unavailability);
        while (true)
        {
            yield return !isDown;
            isDown = random.Chance(Unavailability * (1 - memory) + (isDown ? memory : 0));
        }
    }
}

/// <summary>The table of reliability: <c>generator</c>, <c>mttf_hours</c> and <c>mttr_hours</c>.</summary>
public static class ReliabilityTable
{
    private static readonly Column Failure = new("mttf_hours", "mttf", "mttf h", "mean time to failure");
    private static readonly Column Repair = new("mttr_hours", "mttr", "mttr h", "mean time to repair");

    /// <summary>Reads the generators that can fail. The others never do.</summary>
    /// <exception cref="InputException">A row is bad, or names an unknown or repeated generator.</exception>
    public static ImmutableArray<Reliability> Read(InputSource source, Grid grid)
    {
        Dictionary<int, int> lineOf = [];
        return [.. Table.Read(source, [GridReferences.GeneratorColumn, Failure, Repair], [], row =>
            {
                var generator = row.Generator(grid) + 1;
                return lineOf.TryAdd(generator, row.Line)
                    ? new Reliability(generator, Hours(Failure), Hours(Repair))
                    : throw row.Error($"generator {generator} is already on line {lineOf[generator]}.");

                double Hours(Column column) => row.Number(column) is > 0 and var hours ? hours : throw row.Bad(column, "a time above 0");
            })];
    }
}
