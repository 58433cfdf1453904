using System.Numerics;
using Gridwarden.Grids;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>
/// The rows of H for a grid and its channels, grouped by witness: the unit that is believed or not as a whole. The PMUs
/// are the first witnesses, and each bus without injection is one more. Row i is channel i.
/// </summary>
internal sealed class MeasurementModel
{
    private readonly int[] firstRow;
    private readonly ILookup<int, int> rowsOfBranch;
    private readonly ILookup<int, int> witnessesOfBus;
    private readonly Dictionary<int, int> balanceOfBus = [];
    private readonly Dictionary<int, Complex> tapChanges = [];

    /// <param name="grid">The baseline.</param>
    /// <param name="channels">With each PMU's together.</param>
    /// <param name="zeroInjectionBuses">By their numbers.</param>
    /// <param name="openBranches">The indices of those that carry nothing, and so are no part of a bus's sum.</param>
    public MeasurementModel(Grid grid, IReadOnlyList<Channel> channels, IEnumerable<int> zeroInjectionBuses, IReadOnlySet<int> openBranches)
    {
        (Grid, Channels, PmuIds) = (grid, channels, [.. channels.Select(channel => channel.Pmu).Distinct()]);
        var witnessOf = PmuIds.Index().ToDictionary(pmu => pmu.Item, pmu => pmu.Index);
        var branchesAt = BranchesByBus(grid, openBranches);
        Rows =
        [
            .. channels.Select(channel => RowOf(channel, witnessOf[channel.Pmu])),
            .. zeroInjectionBuses.Select(grid.IndexOf).Select((bus, at) => BalanceOf(bus, branchesAt[bus], PmuIds.Length + at)),
        ];
        firstRow = new int[Rows[^1].Witness + 2];
        foreach (var (index, row) in Rows.Index())
        {
            firstRow[row.Witness + 1] = index + 1;
        }

        foreach (var (index, row) in Rows.Index())
        {
            row.OwnVoltage = RowsOf(row.Witness).FirstOrDefault(other => IsVoltage(other) && Rows[other].Bus == row.Bus, -1);
            if (index >= channels.Count)
            {
                balanceOfBus[row.Bus] = index;
            }
        }

        rowsOfBranch = Enumerable.Range(0, channels.Count).Where(row => Rows[row].IsCurrent).ToLookup(row => Rows[row].Branch);
        witnessesOfBus = Rows.SelectMany(row => row.Buses.Select(bus => (Bus: bus, row.Witness)))
            .Distinct()
            .ToLookup(seen => seen.Bus, seen => seen.Witness);
    }

    public Grid Grid { get; }

    public IReadOnlyList<Channel> Channels { get; }

    public int[] PmuIds { get; }

    public Measurement[] Rows { get; }

    public int Witnesses => firstRow.Length - 1;

    public IEnumerable<int> MeasuredBranches => rowsOfBranch.Select(rows => rows.Key);

    public bool IsPmu(int witness) => witness < PmuIds.Length;

    public bool IsVoltage(int row) => row < Channels.Count && !Rows[row].IsCurrent;

    public Range RangeOf(int witness) => firstRow[witness]..firstRow[witness + 1];

    public IEnumerable<int> RowsOf(int witness) => Enumerable.Range(firstRow[witness], firstRow[witness + 1] - firstRow[witness]);

    public IEnumerable<int> CurrentsOf(int branch) => rowsOfBranch[branch];

    /// <summary>The rows of the buses without injection at a branch's ends.</summary>
    public IEnumerable<int> BalancesOf(int branch) =>
        new[] { Grid.Ends[branch].From, Grid.Ends[branch].To }.Where(balanceOfBus.ContainsKey).Select(bus => balanceOfBus[bus]);

    /// <summary>The other witnesses that see a bus which this one sees.</summary>
    public IEnumerable<int> NeighboursOf(int witness) =>
        RowsOf(witness)
            .SelectMany(row => Rows[row].Buses)
            .Distinct()
            .SelectMany(bus => witnessesOfBus[bus])
            .Distinct()
            .Where(other => other != witness);

    /// <summary>An estimator of every bus of the grid, with the rows as they now stand.</summary>
    public LinearStateEstimator NewEstimator()
    {
        var estimator = new LinearStateEstimator(Grid.Buses.Length, [.. Rows.Select(row => row.Buses)]);
        CopyRowsTo(estimator);
        return estimator;
    }

    public void CopyRowsTo(LinearStateEstimator estimator)
    {
        foreach (var (index, row) in Rows.Index())
        {
            estimator.SetRow(index, row.Coefficients);
        }
    }

    /// <summary>Each witness's part of J in an estimator's last solve: the sum of its weighted squared residuals.</summary>
    public void SumMisfits(LinearStateEstimator estimator, Span<double> misfits)
    {
        misfits.Clear();
        for (var row = 0; row < Rows.Length; row++)
        {
            if (estimator.Weights[row] > 0)
            {
                misfits[Rows[row].Witness] += estimator.Weights[row] * estimator.Residuals[row].Abs2();
            }
        }
    }

    /// <summary>A transformer's end in each row that involves it, before and after its tap is multiplied by 1 + change.</summary>
    public IEnumerable<(int Row, BranchEnd Before, BranchEnd After)> TapEffects(int branch, Complex change)
    {
        var present = tapChanges.GetValueOrDefault(branch);
        foreach (var row in CurrentsOf(branch).Concat(BalancesOf(branch)))
        {
            var before = BranchEnd.Of(Grid, branch, Rows[row].Bus, present);
            if (Rows[row].Ends.Contains(before))
            {
                yield return (row, before, BranchEnd.Of(Grid, branch, before.Near, (1 + present) * (1 + change) - 1));
            }
        }
    }

    public void MoveTap(int branch, Complex change)
    {
        foreach (var (index, before, after) in TapEffects(branch, change).ToList())
        {
            var row = Rows[index];
            row.Coefficients[0] += after.Own - before.Own;
            row.Coefficients[Array.IndexOf(row.Buses, after.Far)] += after.Mutual - before.Mutual;
            row.Ends[Array.IndexOf(row.Ends, before)] = after;
        }

        tapChanges[branch] = (1 + tapChanges.GetValueOrDefault(branch)) * (1 + change) - 1;
    }

    private static ILookup<int, int> BranchesByBus(Grid grid, IReadOnlySet<int> openBranches) =>
        Enumerable
            .Range(0, grid.Branches.Length)
            .Where(branch => !openBranches.Contains(branch) && grid.Ends[branch].From != grid.Ends[branch].To)
            .SelectMany(branch => new[] { (Bus: grid.Ends[branch].From, Branch: branch), (Bus: grid.Ends[branch].To, Branch: branch) })
            .ToLookup(end => end.Bus, end => end.Branch);

    private Measurement RowOf(Channel channel, int witness)
    {
        var bus = Grid.IndexOf(channel.Bus);
        if (channel.Branch is not { } number)
        {
            return new(witness, [bus], [1]);
        }

        var end = BranchEnd.Of(Grid, number - 1, bus);
        return new(witness, [bus, end.Far], [end.Own, end.Mutual]) { Branch = number - 1, Ends = [end] };
    }

    private Measurement BalanceOf(int bus, IEnumerable<int> branches, int witness)
    {
        BranchEnd[] ends = [.. branches.Select(branch => BranchEnd.Of(Grid, branch, bus))];
        OrderedDictionary<int, Complex> terms = new()
        {
            [bus] = new Complex(Grid.Buses[bus].ShuntMw, Grid.Buses[bus].ShuntMvar) / Grid.BaseMva,
        };
        foreach (var end in ends)
        {
            terms[bus] += end.Own;
            terms[end.Far] = terms.GetValueOrDefault(end.Far) + end.Mutual;
        }

        return new(witness, [.. terms.Keys], [.. terms.Values]) { Ends = ends };
    }
}
