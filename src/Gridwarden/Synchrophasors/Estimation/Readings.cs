using System.Numerics;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>
/// The latest instant in the order of a model's rows. Channels are found by their PMU's IDCODE and their name, so it does
/// not matter which stream brings them or in what order. Of a PMU that comes in two streams, the first sound copy counts.
/// </summary>
internal sealed class Readings
{
    // No phasor is truly this large, and a larger one would drown the others in rounding.
    private const double MostPerUnit = 1e3;

    private readonly MeasurementModel model;
    private readonly Complex[] gains;
    private readonly Complex[] lastRaw;
    private readonly double ceiling;
    private readonly Dictionary<int, int> pmuOfId;
    private readonly Dictionary<(string, int), Binding> bindings = [];

    /// <param name="model">The rows.</param>
    /// <param name="gains">What turns each channel into per unit, or null to leave volts and amperes.</param>
    public Readings(MeasurementModel model, IEnumerable<Complex>? gains = null)
    {
        this.model = model;
        this.gains = [.. gains ?? model.Channels.Select(_ => Complex.One)];
        ceiling = gains is null ? double.MaxValue : MostPerUnit;
        pmuOfId = model.PmuIds.Index().ToDictionary(pmu => pmu.Item, pmu => pmu.Index);
        lastRaw = new Complex[model.Rows.Length];
        Values = new Complex[model.Rows.Length];
        Phases = new ThreePhases[model.Channels.Any(channel => !channel.Phases.IsEmpty) ? model.Channels.Count : 0];
        PhaseFaults = new PhaseFault[model.Channels.Count];
        Faults = new DataFault[pmuOfId.Count];
        Status = new StatusWord[pmuOfId.Count];
        Frequency = new double[pmuOfId.Count];
        Repeats = new int[pmuOfId.Count];
        Intervals = new TimeSpan[pmuOfId.Count];
    }

    /// <summary>NaN for a channel that is absent, flagged or has a faulty phase, and 0 for the sum at a bus without injection.</summary>
    public Complex[] Values { get; }

    /// <summary>The volts or amperes behind each row of three phases. Empty if there is no such row.</summary>
    public ThreePhases[] Phases { get; }

    /// <summary>For each channel.</summary>
    public PhaseFault[] PhaseFaults { get; }

    /// <summary>For each PMU, as are the rest.</summary>
    public DataFault[] Faults { get; }

    public StatusWord[] Status { get; }

    public double[] Frequency { get; }

    /// <summary>How many frames in a row have had exactly the phasors of the one before.</summary>
    public int[] Repeats { get; }

    /// <summary>The time between its frames.</summary>
    public TimeSpan[] Intervals { get; }

    public void Load(AlignedFrame frame)
    {
        Values.AsSpan(0, gains.Length).Fill(DataFrameCodec.NoPhasor);
        Array.Fill(Phases, new(DataFrameCodec.NoPhasor, DataFrameCodec.NoPhasor, DataFrameCodec.NoPhasor));
        Array.Clear(PhaseFaults);
        Array.Fill(Faults, DataFault.Absent);
        foreach (var part in frame.Parts)
        {
            var binding = BindingOf(part.Stream);
            foreach (var (block, pmu, inputs) in binding.Blocks)
            {
                if (Faults[pmu] == DataFault.None)
                {
                    continue;
                }

                Status[pmu] = part.Status[block];
                Intervals[pmu] = binding.Interval;
                Faults[pmu] = part.FaultOf(block);
                if (Faults[pmu] == DataFault.None)
                {
                    Frequency[pmu] = part.Frequency[block];
                    Faults[pmu] = LoadPhasors(part, inputs, pmu);
                }
            }
        }
    }

    /// <summary>Returns why none of the PMU's channels has a value, if so.</summary>
    private DataFault LoadPhasors(DataFrame part, ChannelInput[] inputs, int pmu)
    {
        var fault = DataFault.Absent;
        var isRepeat = true;
        foreach (var input in inputs)
        {
            var row = input.Row;
            var raw = input.IsThreePhase ? Combine(part, input) : input.Single(part);
            if (raw.IsPresent())
            {
                fault = DataFault.None;
                isRepeat &= raw == lastRaw[row];
                lastRaw[row] = raw;
                var value = raw * gains[row];
                Values[row] = value.Abs2() > ceiling * ceiling ? value * (ceiling / value.Magnitude) : value;
            }
            else if (fault == DataFault.Absent && PhaseFaults[row].Exists)
            {
                fault = DataFault.Phases;
            }
        }

        if (fault == DataFault.None)
        {
            Repeats[pmu] = isRepeat ? Repeats[pmu] + 1 : 0;
        }

        return fault;
    }

    private Complex Combine(DataFrame part, ChannelInput input)
    {
        var phases = Phases[input.Row] = input.Phases(part);
        var fault = PhaseFaults[input.Row] = phases.Fault(input.Channel.Branch is null, input.Channel.UnbalanceFloor);
        return fault.Exists ? DataFrameCodec.NoPhasor : phases.Positive;
    }

    private Binding BindingOf(StreamConfiguration stream)
    {
        if (bindings.TryGetValue(stream.Key, out var known) && known.Stream == stream)
        {
            return known;
        }

        var blocks =
            from block in Enumerable.Range(0, stream.Pmus.Length)
            let pmu = pmuOfId.GetValueOrDefault(stream.Pmus[block].Id, -1)
            where pmu >= 0
            select new Block(block, pmu, [.. model.RowsOf(pmu).Select(row => new ChannelInput(row, model.Channels[row], stream, block))]);
        return bindings[stream.Key] = new Binding(stream, stream.Interval, [.. blocks]);
    }

    private sealed record Binding(StreamConfiguration Stream, TimeSpan Interval, Block[] Blocks);

    private readonly record struct Block(int Position, int Pmu, ChannelInput[] Inputs);
}
