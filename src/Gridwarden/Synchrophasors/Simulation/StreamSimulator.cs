using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Solvers;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Simulation;

/// <summary>
/// A concentrator's stream for a grid, in which each PMU measures its bus's voltage and its currents. It is a series
/// of power flows with a wandering frequency, not a dynamic simulation. Thread-safe.
/// </summary>
internal sealed class StreamSimulator
{
    public const int FirstStreamId = 900;

    private const int NominalHz = 60;
    private const double UnknownKv = 138;
    private const int MostChannelsInStream = 1600;

    private readonly Lock gate = new();
    private readonly Grid grid;
    private readonly SimulatorSettings settings;
    private readonly Device[][] devices;
    private readonly RandomStream noise;
    private readonly Dictionary<int, (Misbehaviour What, double Since)> misbehaving = [];
    private readonly Dictionary<int, (Complex[] Phasors, double Frequency)> held = [];
    private TrueGrid truth;
    private long frames;

    /// <param name="grid">The model. The true grid differs from it.</param>
    /// <param name="pmus">Each one's IDCODE, and the number of its bus.</param>
    /// <param name="settings">The rate, the load and the errors.</param>
    public StreamSimulator(Grid grid, IEnumerable<(int Id, int Bus)> pmus, SimulatorSettings? settings = null)
        : this(grid, pmus.Select(pmu => (pmu.Id, Pmu.At(pmu.Bus))), settings) { }

    /// <summary>For PMUs that may measure only some of their branches.</summary>
    public StreamSimulator(Grid grid, IEnumerable<(int Id, Pmu Pmu)> pmus, SimulatorSettings? settings = null)
    {
        (this.grid, this.settings) = (grid, settings ??= new());
        (truth, noise) = (TrueGrid.Of(grid, settings.ImpedanceError, settings.Seed), new RandomStream(settings.Seed, 2));
        var channels = 0;
        var all = pmus.Select(pmu => NewDevice(pmu.Id, pmu.Pmu));
        devices = [.. all.GroupBy(device => (channels += device.Channels.Length) / MostChannelsInStream).Select(group => group.ToArray())];
        Streams = [.. devices.Select((group, at) => StreamOf(FirstStreamId + at, group))];
        Channels = [.. devices.SelectMany(group => group).SelectMany(device => device.Channels)];
    }

    /// <summary>More than one only if the PMUs do not fit in a frame.</summary>
    public ImmutableArray<StreamConfiguration> Streams { get; }

    /// <summary>The channels table.</summary>
    public ImmutableArray<ChannelRow> Channels { get; }

    private double Seconds => (double)frames / settings.FramesPerSecond;

    /// <summary>From the next frame on. Null makes the PMU honest again.</summary>
    public void Set(int pmuId, Misbehaviour? misbehaviour)
    {
        lock (gate)
        {
            misbehaving.Remove(pmuId);
            held.Remove(pmuId);
            if (misbehaviour is not null)
            {
                misbehaving[pmuId] = (misbehaviour, Seconds);
            }
        }
    }

    /// <summary>Opens or closes a branch, by its position from 1.</summary>
    /// <exception cref="NoSolutionException">The grid would then have no power flow. Nothing is changed.</exception>
    public void Switch(int branch, bool isClosed) => Change(branch, line => line with { InService = isClosed });

    /// <summary>Changes a branch of the true grid alone, by its position from 1.</summary>
    public void Change(int branch, Func<Branch, Branch> change)
    {
        lock (gate)
        {
            var changed = truth.With(branch - 1, change);
            changed.VoltagesAt(settings.Load(Seconds));
            truth = changed;
            foreach (var device in devices.SelectMany(group => group))
            {
                device.Ends = EndsOf(device.Bus, device.Channels);
            }
        }
    }

    /// <summary>Without end. Each is made when it is asked for, and a second reading goes on from the first.</summary>
    public IEnumerable<AlignedFrame> Frames()
    {
        while (true)
        {
            yield return Next();
        }
    }

    public AlignedFrame Next()
    {
        lock (gate)
        {
            var time = StreamConfiguration.NearestInstant(settings.Start.AddSeconds(Seconds), settings.FramesPerSecond);
            var moment = MomentAt(Seconds);
            ImmutableArray<DataFrame> parts = [.. Streams.Select(stream => new DataFrame(stream, time))];
            foreach (var (part, group) in parts.Zip(devices))
            {
                for (var block = 0; block < group.Length; block++)
                {
                    Report(group[block], moment, part, block);
                }
            }

            frames++;
            return new AlignedFrame(time, parts);
        }
    }

    private static PmuConfiguration Configuration(Device device)
    {
        var phasors = device.Channels.Select(row => new PhasorChannel(row.Name, row.Kind));
        return new(device.Id, Invariant($"BUS {device.Channels[0].Bus}"), DataFormat.Floats, [.. phasors]);
    }

    private StreamConfiguration StreamOf(int id, Device[] group) => new(id, settings.FramesPerSecond, group.Select(Configuration));

    private Device NewDevice(int id, Pmu pmu)
    {
        var (bus, random) = (grid.RequirePmuBus(pmu.Bus), new RandomStream(settings.Seed, 3, id));
        var kv = grid.Buses[bus].BaseKv > 0 ? grid.Buses[bus].BaseKv : UnknownKv;
        var branches = grid.Topology.BranchesAt(bus).Where(branch => grid.Ends[branch].From != grid.Ends[branch].To);
        ChannelRow[] channels =
        [
            new(id, "V", pmu.Bus, null),
            .. branches
                .Where(branch => pmu.Branches?.Contains(branch + 1) ?? true)
                .Select(branch => new ChannelRow(id, Invariant($"I {branch + 1}"), pmu.Bus, branch + 1)),
        ];
        var gains = channels.Select(channel =>
            (channel.Branch is null ? Phasor.BaseVolts(kv) : Phasor.BaseAmperes(kv, grid.BaseMva))
            * (1 + settings.TransformerError * new Complex(random.Normal(), random.Normal()))
        );
        return new Device(id, bus, channels, [.. gains]) { Ends = EndsOf(bus, channels) };
    }

    /// <summary>A voltage is written as a branch end too, so that every channel is read off the voltages in one way.</summary>
    private BranchEnd[] EndsOf(int bus, ChannelRow[] channels) =>
        Array.ConvertAll(channels, channel =>
            channel.Branch switch
            {
                null => new BranchEnd(bus, bus, 1, 0, 0),
                { } number when truth.Grid.IsClosed(number - 1) => BranchEnd.Of(truth.Grid, number - 1, bus),
                _ => new BranchEnd(bus, bus, 0, 0, 0),
            }
        );

    /// <summary>The frequency swings by some tens of millihertz, and all angles turn by its integral.</summary>
    private Moment MomentAt(double seconds)
    {
        (double Hertz, double Period)[] swings = [(0.02, 47), (0.008, 11)];
        var deviation = swings.Sum(swing => swing.Hertz * Math.Cos(Math.Tau * seconds / swing.Period));
        var angle = swings.Sum(swing => swing.Hertz * swing.Period * Math.Sin(Math.Tau * seconds / swing.Period));
        return new(truth.VoltagesAt(settings.Load(Math.Max(0, seconds))), Complex.FromPolarCoordinates(1, angle), NominalHz + deviation);
    }

    private void Report(Device device, Moment moment, DataFrame frame, int block)
    {
        var (what, since) = misbehaving.GetValueOrDefault(device.Id);
        var phasors = frame.PhasorsOf(block);
        moment = what is Misbehaviour.Replay replay ? MomentAt(Seconds - replay.Seconds) : moment;
        frame.Frequency[block] = moment.Frequency;
        for (var channel = 0; channel < phasors.Length; channel++)
        {
            var exact = Distorted(device.Ends[channel], moment.Voltages, channel, what, Seconds - since) * moment.Turn;
            var sigma = channel == 0 ? settings.Noise : settings.Noise * (3 * exact.Magnitude + 0.3);
            phasors[channel] = (exact + sigma * new Complex(noise.Normal(), noise.Normal())) * device.Gains[channel];
        }

        if (what is Misbehaviour.Frozen)
        {
            held.TryAdd(device.Id, (phasors.ToArray(), moment.Frequency));
            held[device.Id].Phasors.CopyTo(phasors);
            frame.Frequency[block] = held[device.Id].Frequency;
        }

        frame.Status[block] = what is Misbehaviour.Unlocked ? StatusWord.Unlocked : default;
        if (what is Misbehaviour.Dropout || noise.Chance(settings.Dropouts))
        {
            (frame.Status[block], frame.Frequency[block]) = (StatusWord.Absent, double.NaN);
            phasors.Fill(DataFrameCodec.NoPhasor);
        }
    }

    private static Complex Distorted(BranchEnd end, Complex[] voltages, int channel, Misbehaviour? what, double seconds) =>
        what switch
        {
            Misbehaviour.Clock clock => end.Current(voltages) * Phasor.Turn(clock.Degrees + clock.DegreesPerSecond * seconds),
            Misbehaviour.Unlocked unlocked => end.Current(voltages) * Phasor.Turn(unlocked.Degrees),
            Misbehaviour.Scaled scaled when scaled.Channel == channel => end.Current(voltages)
                * scaled.Factor
                * Phasor.Turn(scaled.Degrees),
            Misbehaviour.FalseState state => end.Current(voltages) + end.Own * voltages[end.Near] * (Phasor.Turn(state.Degrees) - 1),
            _ => end.Current(voltages),
        };

    private sealed record Moment(Complex[] Voltages, Complex Turn, double Frequency);

    /// <summary>A PMU, whose gains turn per unit into volts and amperes with its transformers' errors.</summary>
    private sealed record Device(int Id, int Bus, ChannelRow[] Channels, Complex[] Gains)
    {
        public required BranchEnd[] Ends { get; set; }
    }
}
