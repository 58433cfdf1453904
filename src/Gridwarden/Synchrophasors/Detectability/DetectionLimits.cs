using System.Numerics;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Changes;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Detectability;

/// <summary>
/// What the monitor checks, channel by channel, and how large a lie could hide. It asks the monitor's own tests, at the calibration's
/// flows and with the allowance that they make once those have moved through a day. Immutable.
/// </summary>
internal sealed class DetectionLimits
{
    // A day's load swings by about a fifth each way.
    private const double DailyMove = 0.2;

    private readonly StreamCalibration calibration;

    // For each PMU, the groups on which its limits depend.
    private readonly int[][] reach;

    private DetectionLimits(StreamCalibration calibration, IEnumerable<(PmuLimits Limits, int[] Reach)> pmus)
    {
        var all = pmus.ToList();
        this.calibration = calibration;
        reach = [.. all.Select(pmu => pmu.Reach)];
        Pmus = [.. all.Select(pmu => pmu.Limits)];
    }

    /// <summary>In the calibration's order.</summary>
    public ImmutableArray<PmuLimits> Pmus { get; }

    public double BaseMva => calibration.Grid.BaseMva;

    /// <summary>The IDCODEs of the PMUs that share no bus with another, or have no channel in use.</summary>
    public ImmutableArray<int> UncheckedPmus =>
        [.. Pmus.Where(pmu => !pmu.HasNeighbour).Select(pmu => pmu.Pmu).Union(calibration.Learned.Unchecked).Order()];

    /// <summary>The calibrated channels in which a steady lie would go unseen.</summary>
    public IEnumerable<ChannelLimit> Unchecked => Pmus.SelectMany(pmu => pmu.Channels).Where(channel => !channel.IsChecked);

    /// <summary>The table's channels that the calibration does not use.</summary>
    public ImmutableArray<ChannelName> LeftOut => calibration.Learned.LeftOut ?? [];

    /// <summary>Both of those, by their names in the channels table.</summary>
    public ImmutableArray<ChannelName> UncheckedChannels =>
        [
            .. Unchecked.SelectMany(limit => limit.Channel.Names, (limit, name) => new ChannelName(limit.Channel.Pmu, name)),
            .. LeftOut,
        ];

    /// <summary>How many channels the table had, counting each phase.</summary>
    public int ChannelCount => Pmus.Sum(pmu => pmu.Channels.Sum(limit => limit.Channel.Names.Length)) + LeftOut.Length;

    /// <summary>With every calibrated PMU sending.</summary>
    public static DetectionLimits Of(StreamCalibration calibration)
    {
        var fleet = new Fleet(calibration, [], []);
        return new(calibration, calibration.PmuIds.Select((_, pmu) => fleet.LimitsOf(pmu)));
    }

    /// <summary>The whole fleet's limits, as they are while some PMUs cannot be used and some measured branches are open.</summary>
    /// <param name="pmus">Their IDCODEs.</param>
    /// <param name="branches">Their positions from 1.</param>
    public DetectionLimits Without(IEnumerable<int> pmus, IEnumerable<int> branches)
    {
        var fleet = new Fleet(calibration, [.. pmus], [.. branches.Except(calibration.Learned.OpenBranches)]);
        return new(
            calibration,
            Pmus.Select((limits, pmu) => fleet.Changed.Overlaps(reach[pmu]) ? fleet.LimitsOf(pmu) : (limits, reach[pmu]))
        );
    }

    private static double? Finite(double size) => double.IsFinite(size) ? size : null;

    // A turn of more than a radian is beyond the straight line that these limits rest on.
    private static double? Degrees(double radians) => radians < 1 ? double.RadiansToDegrees(radians) : null;

    /// <summary>The calibration's phasors and their weights, without what is out of use.</summary>
    private sealed class Fleet
    {
        private readonly CalibrationModel learned;
        private readonly MeasurementModel model;
        private readonly Complex[] values;
        private readonly double[] weights;
        private readonly double[] unitWeights;
        private readonly Dictionary<int, double> idleWeights;

        public Fleet(StreamCalibration calibration, HashSet<int> pmus, int[] branches)
        {
            learned = calibration.Learned;
            model = calibration.NewModel();
            values = [.. learned.Channels.Select(channel => (Complex)channel.Usual), .. learned.ZeroInjections.Select(_ => Complex.Zero)];
            weights = new MeasurementVariances(model, learned).WeightsAfterMove(DailyMove);
            var absent = Enumerable.Range(0, model.PmuIds.Length).Where(pmu => pmus.Contains(model.PmuIds[pmu])).SelectMany(model.RowsOf);
            var opened = branches.SelectMany(branch => model.CurrentsOf(branch - 1).Concat(model.BalancesOf(branch - 1)));
            Changed = [.. absent.Concat(opened).Select(row => model.Rows[row].Group)];
            foreach (var row in absent.Concat(opened).Concat(learned.OpenRows(model)))
            {
                weights[row] = 0;
                values[row] = Complex.NaN;
            }

            unitWeights = PmuRedundancy.Weights(model, row => weights[row] > 0);

            // A line that carries nothing may as well be open, and the monitor would sooner believe that than a lie.
            idleWeights = Enumerable.Range(0, learned.Channels.Length).Where(IsIdle).ToDictionary(row => row, row => weights[row]);
            foreach (var row in idleWeights.Keys)
            {
                weights[row] = 0;
            }
        }

        /// <summary>The groups that have lost a row since the calibration.</summary>
        public HashSet<int> Changed { get; }

        public (PmuLimits Limits, int[] Reach) LimitsOf(int pmu)
        {
            var region = new Region(model, pmu);
            var hasNeighbour = PmuRedundancy.ChecksByOthers(region.Load(values, unitWeights)) > 0;
            var idle = model.RowsOf(pmu).Where(idleWeights.ContainsKey).ToDictionary(row => row, row => LeastInIdle(region, row));
            var steady = new SteadyLies(region.Load(values, weights));
            var channels = model
                .RowsOf(pmu)
                .Select(row => new ChannelLimit(model.Channels[row], Finite(idle.GetValueOrDefault(row, steady.LeastIn(row))), Usual(row)));
            var clock = steady.LeastClock;
            var voltage = steady.LeastVoltage;
            var limits = new PmuLimits(model.PmuIds[pmu], hasNeighbour, [.. channels], Degrees(clock), Degrees(clock), Finite(voltage));
            if (!region.UsesPmu(pmu) || steady.AreSeenClosely)
            {
                return (limits, region.Groups);
            }

            var vicinity = new Vicinity(model, pmu, other => model.RowsOf(other).Any(row => weights[row] > 0));
            var sudden = new SuddenLies(new ChangeModel(model, learned, vicinity, values), values);
            var withSteps = limits with
            {
                LeastClockStepDegrees = Degrees(Math.Min(clock, sudden.LeastClock)),
                LeastVoltageStep = Finite(Math.Min(voltage, sudden.LeastVoltage)),
            };
            return (withSteps, [.. region.Groups.Union(vicinity.Pmus)]);
        }

        private bool IsIdle(int row) =>
            model.Rows[row].IsCurrent && weights[row] > 0 && Usual(row) <= learned.Channels[row].DeadBand() + learned.Channels[row].Noise;

        private double LeastInIdle(Region region, int row)
        {
            region.Load(values, weights).Weigh(row, idleWeights[row], values[row]);
            return new SteadyLies(region).LeastIn(row);
        }

        private double Usual(int row) => ((Complex)learned.Channels[row].Usual).Magnitude;
    }
}
