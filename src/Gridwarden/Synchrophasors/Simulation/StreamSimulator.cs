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
/// of power flows with a wandering frequency, not a dynamic simulation. Lies are put into its honest frames afterwards. Thread-safe.
/// </summary>
internal sealed class StreamSimulator
{
    public const int FirstStreamId = 900;

    /// <summary>What a bus without a nominal voltage is taken to have.</summary>
    public const double UnknownKv = 138;

    private const int NominalHz = 60;
    private const int MostPhasorsInStream = 1600;

    // A replay can go back a minute, or in a large fleet as far as 32 MB of phasors reach.
    private const double LongestReplaySeconds = 60;
    private const double MostKeptPhasors = 2e6;

    private readonly Lock gate = new();
    private readonly Grid grid;
    private readonly SimulatorSettings settings;
    private readonly Device[][] devices;
    private readonly RandomStream noise;
    private readonly FrameTamperer tamperer;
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
        this.grid = grid;
        this.settings = settings ??= new();
        truth = TrueGrid.Of(grid, settings.ImpedanceError, settings.Seed);
        noise = new RandomStream(settings.Seed, 2);
        var phasors = 0;
        var all = pmus.Select(pmu => NewDevice(pmu.Id, pmu.Pmu));
        devices = [.. all.GroupBy(device => (phasors += device.Gains.Length) / MostPhasorsInStream).Select(group => group.ToArray())];
        Streams = [.. devices.Select((group, at) => StreamOf(FirstStreamId + at, group))];
        Channels = [.. devices.SelectMany(group => group).SelectMany(device => device.Channels)];
        tamperer = NewTamperer(TimeSpan.FromSeconds(Math.Min(LongestReplaySeconds, MostKeptPhasors / phasors / settings.FramesPerSecond)));
    }

    /// <summary>More than one only if the PMUs do not fit in a frame.</summary>
    public ImmutableArray<StreamConfiguration> Streams { get; }

    /// <summary>The channels table.</summary>
    public ImmutableArray<ChannelRow> Channels { get; }

    private double Seconds => (double)frames / settings.FramesPerSecond;

    private int Phases => settings.IsThreePhase ? 3 : 1;

    /// <summary>From the next frame on. Null makes the PMU honest again.</summary>
    public void Set(int pmuId, Misbehaviour? misbehaviour)
    {
        lock (gate)
        {
            tamperer.Set(pmuId, misbehaviour);
        }
    }

    /// <summary>For the frames of <see cref="NextHonest"/>. Its liar knows the true impedances and its own transformers' errors.</summary>
    public FrameTamperer NewTamperer(TimeSpan reach) => new(Channels, AdmittanceOf, reach);

    /// <summary>The stamp of a frame, from 0.</summary>
    public DateTimeOffset TimeOf(long frame) =>
        StreamConfiguration.NearestInstant(settings.Start.AddSeconds((double)frame / settings.FramesPerSecond), settings.FramesPerSecond);

    /// <summary>Fails now rather than at the next frame.</summary>
    /// <exception cref="NoSolutionException">The grid has no power flow.</exception>
    public void RequirePowerFlow()
    {
        lock (gate)
        {
            truth.VoltagesAt(settings.Load(Seconds));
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
            return tamperer.Apply(NextHonest());
        }
    }

    /// <summary>The next frame as the PMUs measure it, whatever has been <see cref="Set"/>.</summary>
    public AlignedFrame NextHonest()
    {
        lock (gate)
        {
            var time = TimeOf(frames);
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
        var phasors = device.Channels.SelectMany(row => row.Names.Select(name => new PhasorChannel(name, row.Kind)));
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
            NewChannel(id, pmu.Bus, null),
            .. branches
                .Where(branch => pmu.Branches?.Contains(branch + 1) ?? true)
                .Select(branch => NewChannel(id, pmu.Bus, branch + 1)),
        ];
        var gains = channels.SelectMany(channel => Enumerable.Repeat(channel, Phases)).Select(channel =>
            (channel.Branch is null ? Phasor.BaseVolts(kv) : Phasor.BaseAmperes(kv, grid.BaseMva))
            * (1 + settings.TransformerError * new Complex(random.Normal(), random.Normal()))
        );
        return new Device(id, bus, channels, [.. gains]) { Ends = EndsOf(bus, channels) };
    }

    private ChannelRow NewChannel(int id, int bus, int? branch)
    {
        return settings.IsThreePhase ? ChannelRow.OfPhases(Named("A"), Named("B"), Named("C")) : Named("");

        ChannelRow Named(string phase) => new(id, branch is null ? $"V{phase}" : Invariant($"I{phase} {branch}"), bus, branch);
    }

    private Complex AdmittanceOf(ChannelRow current)
    {
        var device = devices.SelectMany(group => group).First(device => device.Id == current.Pmu);
        var channel = Array.IndexOf(device.Channels, current);
        return device.Ends[channel].Own * GainOf(channel) / GainOf(0);

        Complex GainOf(int at) => device.Gains.Skip(at * Phases).Take(Phases).Aggregate(Complex.Add) / Phases;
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
        return new(truth.VoltagesAt(settings.Load(seconds)), Complex.FromPolarCoordinates(1, angle), NominalHz + deviation);
    }

    private void Report(Device device, Moment moment, DataFrame frame, int block)
    {
        var phasors = frame.PhasorsOf(block);
        frame.Frequency[block] = moment.Frequency;
        for (var at = 0; at < phasors.Length; at++)
        {
            var (channel, phase) = Math.DivRem(at, Phases);
            var exact = device.Ends[channel].Current(moment.Voltages) * moment.Turn * (phase == 0 ? 1 : Phasor.Turn(-120 * phase));
            var sigma = channel == 0 ? settings.Noise : settings.Noise * (3 * exact.Magnitude + 0.3);
            phasors[at] = (exact + sigma * new Complex(noise.Normal(), noise.Normal())) * device.Gains[at];
        }

        if (noise.Chance(settings.Dropouts))
        {
            FrameTamperer.Blank(frame, block);
        }
    }

    private sealed record Moment(Complex[] Voltages, Complex Turn, double Frequency);

    /// <summary>A PMU, with a gain for each phasor that turns per unit into volts or amperes with its transformer's error.</summary>
    private sealed record Device(int Id, int Bus, ChannelRow[] Channels, Complex[] Gains)
    {
        public required BranchEnd[] Ends { get; set; }
    }
}
