using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.PowerFlow.Sensitivities;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>
/// The rows of H for a grid and its channels. Row i is channel i and group i is PMU i; each zero-injection bus then adds a row
/// and a group.
/// </summary>
internal sealed class MeasurementModel
{
    private readonly ILookup<int, int> rowsOfBranch;
    private readonly ILookup<int, int> groupsOfBus;
    private readonly Dictionary<int, int> balanceOfBus = [];
    private readonly Dictionary<int, Complex> tapChanges = [];
    private bool[]? bridges;

    /// <param name="grid">The baseline.</param>
    /// <param name="channels">With each PMU's together.</param>
    /// <param name="zeroInjectionBuses">By their numbers.</param>
    /// <param name="openBranches">The indices of those that carry nothing, and so are no part of a bus's sum.</param>
    public MeasurementModel(Grid grid, IReadOnlyList<Channel> channels, IEnumerable<int> zeroInjectionBuses, IReadOnlySet<int> openBranches)
    {
        Grid = grid;
        Channels = channels;
        PmuIds = [.. channels.Select(channel => channel.Pmu).Distinct()];
        var groupOf = PmuIds.Index().ToDictionary(pmu => pmu.Item, pmu => pmu.Index);
        var branchesAt = BranchesByBus(grid, openBranches);
        Rows =
        [
            .. channels.Select(channel => RowOf(channel, groupOf[channel.Pmu])),
            .. zeroInjectionBuses.Select(grid.IndexOf).Select((bus, at) => BalanceOf(bus, branchesAt[bus], PmuIds.Length + at)),
        ];
        Groups = [.. Rows.Index().GroupBy(row => row.Item.Group, row => row.Index).Select(rows => GroupOf(rows.First(), rows.Count()))];
        foreach (var (index, row) in Rows.Index())
        {
            row.OwnVoltage = RowsOf(row.Group).Where(other => IsVoltage(other) && Rows[other].Bus == row.Bus).Cast<int?>().FirstOrDefault();
            if (row.IsZeroInjection)
            {
                balanceOfBus[row.Bus] = index;
            }
        }

        rowsOfBranch = Enumerable.Range(0, Rows.Length).Where(row => Rows[row].IsCurrent).ToLookup(row => Rows[row].Branch);
        groupsOfBus = Rows.SelectMany(row => row.Buses.Select(bus => (Bus: bus, row.Group)))
            .Distinct()
            .ToLookup(seen => seen.Bus, seen => seen.Group);
    }

    public Grid Grid { get; }

    public IReadOnlyList<Channel> Channels { get; }

    public int[] PmuIds { get; }

    public Measurement[] Rows { get; }

    public MeasurementGroup[] Groups { get; }

    public IEnumerable<int> MeasuredBranches => rowsOfBranch.Select(rows => rows.Key);

    public bool IsPmu(int group) => Groups[group].Kind == GroupKind.Pmu;

    public bool IsVoltage(int row) => Rows[row].IsVoltage;

    /// <summary>Whether a branch lies on no loop, so that its loss would split the grid.</summary>
    public bool IsBridge(int branch) => (bridges ??= Bridges.Of(Grid))[branch];

    /// <summary>The PMUs whose first channel is at a bus.</summary>
    public IEnumerable<int> PmusAt(int bus) => groupsOfBus[bus].Where(group => IsPmu(group) && Groups[group].Bus == bus);

    /// <summary>The row of a PMU's voltage at the bus of its first channel, if it has one.</summary>
    public int? VoltageOf(int pmu) => Rows[Groups[pmu].FirstRow].OwnVoltage;

    public Range RangeOf(int group) => Groups[group].FirstRow..(Groups[group].FirstRow + Groups[group].RowCount);

    public IEnumerable<int> RowsOf(int group) => Enumerable.Range(Groups[group].FirstRow, Groups[group].RowCount);

    public IEnumerable<int> CurrentsOf(int branch) => rowsOfBranch[branch];

    /// <summary>The rows of the buses without injection at a branch's ends.</summary>
    public IEnumerable<int> BalancesOf(int branch) =>
        new[] { Grid.Ends[branch].From, Grid.Ends[branch].To }.Where(balanceOfBus.ContainsKey).Select(bus => balanceOfBus[bus]);

    /// <summary>The other groups that see a bus which this one sees.</summary>
    public IEnumerable<int> NeighboursOf(int group) =>
        RowsOf(group)
            .SelectMany(row => Rows[row].Buses)
            .Distinct()
            .SelectMany(bus => groupsOfBus[bus])
            .Distinct()
            .Where(other => other != group);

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

    /// <summary>Each group's part of J in an estimator's last solve: the sum of its weighted squared residuals.</summary>
    public void SumMisfits(LinearStateEstimator estimator, Span<double> misfits)
    {
        misfits.Clear();
        for (var row = 0; row < Rows.Length; row++)
        {
            if (estimator.Weights[row] > 0)
            {
                misfits[Rows[row].Group] += estimator.Weights[row] * estimator.Residuals[row].Abs2();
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

    private MeasurementGroup GroupOf(int firstRow, int rowCount) =>
        new(Rows[firstRow].IsZeroInjection ? GroupKind.ZeroInjection : GroupKind.Pmu, Rows[firstRow].Bus, firstRow, rowCount);

    private Measurement RowOf(Channel channel, int group)
    {
        var bus = Grid.IndexOf(channel.Bus);
        return channel.Branch is { } number
            ? Measurement.Current(group, number - 1, BranchEnd.Of(Grid, number - 1, bus))
            : Measurement.Voltage(group, bus);
    }

    private Measurement BalanceOf(int bus, IEnumerable<int> branches, int group)
    {
        var shunt = new Complex(Grid.Buses[bus].ShuntMw, Grid.Buses[bus].ShuntMvar) / Grid.BaseMva;
        return Measurement.ZeroInjection(group, bus, shunt, [.. branches.Select(branch => BranchEnd.Of(Grid, branch, bus))]);
    }
}
