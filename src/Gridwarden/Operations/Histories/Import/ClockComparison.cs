using Gridwarden.Grids;

namespace Gridwarden.Operations.Histories.Import;

/// <summary>
/// Notices tables whose clocks are whole periods apart, from the balance of power. It keeps a few sums of each period,
/// and asks whether they would balance far better with one table moved.
/// </summary>
internal sealed class ClockComparison
{
    private const int LeastPeriods = 12;
    private const double MuchBetter = 0.5;

    private static readonly TimeSpan WidestOffset = TimeSpan.FromHours(14);

    private readonly HistoryColumn[] columns;

    /// <summary>What each column adds to a random mix of the balances of the buses whose flows are all reported.</summary>
    private readonly double[] weights;
    private readonly Dictionary<DateTimeOffset, Sums> sums = [];

    public ClockComparison(Grid grid, SeriesMap map)
    {
        var random = new RandomStream(0);
        double[] busWeights = [.. grid.Buses.Select((_, bus) => HasAllFlows(bus) ? random.Between(-1, 1) : 0)];
        foreach (var (from, to) in grid.DcEnds)
        {
            busWeights[from] = busWeights[to] = 0;
        }

        columns = map.Columns;
        weights = Array.ConvertAll(columns, Weight);

        bool HasAllFlows(int bus) => grid.Topology.BranchesAt(bus).All(branch => map.Has(ColumnKind.Flow, branch));

        double Weight(HistoryColumn column) =>
            column.Kind switch
            {
                var kind when kind == ColumnKind.Flow => busWeights[grid.Ends[column.Index].From] - busWeights[grid.Ends[column.Index].To],
                var kind when kind == ColumnKind.Generation => busWeights[grid.GeneratorBuses[column.Index]],
                var kind when kind == ColumnKind.Load => -busWeights[column.Index],
                _ => 0,
            };
    }

    /// <param name="time">The period.</param>
    /// <param name="values">One for each column, NaN where there is none.</param>
    public void Add(DateTimeOffset time, double[] values)
    {
        var (generation, load, outflow, injection) = (0.0, 0.0, 0.0, 0.0);
        for (var at = 0; at < values.Length; at++)
        {
            var (kind, value) = (columns[at].Kind, double.IsNaN(values[at]) ? 0 : values[at]);
            generation += kind == ColumnKind.Generation ? value : 0;
            load += kind == ColumnKind.Load ? value : 0;
            outflow += kind == ColumnKind.Flow ? weights[at] * value : 0;
            injection += kind == ColumnKind.Flow ? 0 : weights[at] * value;
        }

        sums[time] = new Sums(generation, load, outflow, injection);
    }

    public IEnumerable<string> Mismatches(TimeSpan step)
    {
        if (!sums.Values.Any(period => period.Generation != 0) || !sums.Values.Any(period => period.Load != 0))
        {
            yield break;
        }

        if (BestShift(step, period => period.Generation, period => period.Load) is { } loads)
        {
            yield return Describe("loads", "generation", loads);
        }
        else if (BestShift(step, period => period.Injection, period => period.Outflow) is { } flows)
        {
            yield return Describe("flows", "generation and loads", flows);
        }
    }

    private static string Describe(string table, string others, TimeSpan shift)
    {
        var move = Invariant($"{shift.Duration().TotalHours:0.##} h {(shift > TimeSpan.Zero ? "earlier" : "later")}");
        return $"the {table} match the {others} far better if they are stamped {move}. "
            + "Check their time zones, and whether a time starts or ends its period. Nothing was moved.";
    }

    private TimeSpan? BestShift(TimeSpan step, Func<Sums, double> one, Func<Sums, double> other)
    {
        // Losses and missing elements add a steady amount, so the misfit is the spread of the difference.
        double Misfit(TimeSpan shift)
        {
            List<double> differences =
            [
                .. sums.Where(period => sums.ContainsKey(period.Key + shift))
                    .Select(period => one(period.Value) - other(sums[period.Key + shift])),
            ];
            var mean = differences.DefaultIfEmpty().Average();
            return differences.Count < LeastPeriods
                ? double.PositiveInfinity
                : differences.Average(difference => Math.Abs(difference - mean));
        }

        var reach = (int)Math.Min(WidestOffset / step, 200);
        var best = Enumerable.Range(-reach, 2 * reach + 1).Select(steps => steps * step).MinBy(Misfit);
        return Misfit(TimeSpan.Zero) > 1e-3 && Misfit(best) < MuchBetter * Misfit(TimeSpan.Zero) ? best : null;
    }

    private readonly record struct Sums(double Generation, double Load, double Outflow, double Injection);
}
