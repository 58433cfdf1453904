using System.Numerics;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>Two streams have both brought a PMU's data for one instant.</summary>
/// <param name="Pmu">Its position in the model.</param>
/// <param name="Used">The stream whose copy is in the readings.</param>
/// <param name="Other">The stream whose copy was held against that.</param>
/// <param name="DifferingRow">The first channel in which they differ, if any.</param>
internal readonly record struct CopyComparison(int Pmu, StreamConfiguration Used, StreamConfiguration Other, int? DifferingRow);

/// <summary>
/// The latest instant in the order of a model's rows. Channels are found by their PMU and their name, so their order in a stream
/// does not matter. Of a PMU that comes in two streams, the first sound copy is used and the other is compared with it.
/// </summary>
internal sealed class Readings
{
    // No phasor is truly this large, and a larger one would drown the others in rounding.
    private const double MostPerUnit = 1e3;

    // Copies differ by rounding alone, which a polar integer's angle keeps to 0.01%. One that has been resampled went through
    // another filter, and is held to the standard's 1%. A current near zero has only noise, so it gets a floor in per unit.
    private const double CopyTolerance = 0.0005;
    private const double ResampledTolerance = 0.01;
    private const double CopyFloor = 0.2;

    private readonly MeasurementModel model;
    private readonly Complex[] gains;
    private readonly Complex[] lastRaw;
    private readonly double ceiling;
    private readonly (DataFrame Part, ChannelInput[] Inputs)[] used;
    private readonly Dictionary<(string, int), Binding> bindings = [];
    private AlignedFrame? loaded;
    private bool isReload;

    /// <param name="model">The rows.</param>
    /// <param name="gains">What turns each channel into per unit, or null to leave volts and amperes.</param>
    public Readings(MeasurementModel model, IEnumerable<Complex>? gains = null)
    {
        this.model = model;
        this.gains = [.. gains ?? model.Channels.Select(_ => Complex.One)];
        ceiling = gains is null ? double.MaxValue : MostPerUnit;
        var pmus = model.PmuIds.Length;
        Directory = new([.. model.Channels.DistinctBy(channel => channel.Pmu).Select(channel => channel.Address ?? new(channel.Pmu))]);
        used = new (DataFrame, ChannelInput[])[pmus];
        lastRaw = new Complex[model.Rows.Length];
        Values = new Complex[model.Rows.Length];
        Phases = new ThreePhases[model.Channels.Any(channel => !channel.Phases.IsEmpty) ? model.Channels.Count : 0];
        PhaseFaults = new PhaseFault[model.Channels.Count];
        Faults = new DataFault[pmus];
        Status = new StatusWord[pmus];
        Frequency = new double[pmus];
        Repeats = new int[pmus];
        Intervals = new TimeSpan[pmus];
    }

    public PmuDirectory Directory { get; }

    /// <summary>The copies that differ, and those that are shunned whether or not they do.</summary>
    public List<CopyComparison> Copies { get; } = [];

    /// <summary>The copies that are compared but never used.</summary>
    public HashSet<(int Pmu, (string, int) Stream)> Shunned { get; } = [];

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
        Copies.Clear();
        isReload = ReferenceEquals(frame, loaded);
        loaded = frame;
        if (Directory.Learn(frame))
        {
            bindings.Clear();
        }

        LoadCopies(frame, shunned: false);
        if (Shunned.Count > 0)
        {
            LoadCopies(frame, shunned: true);
        }
    }

    private void LoadCopies(AlignedFrame frame, bool shunned)
    {
        foreach (var part in frame.Parts)
        {
            var binding = BindingOf(part.Stream);
            foreach (var block in binding.Blocks)
            {
                var pmu = block.Pmu;
                if (shunned != (Shunned.Count > 0 && Shunned.Contains((pmu, part.Stream.Key))))
                {
                    continue;
                }

                var fault = part.FaultOf(block.Position);
                if (Faults[pmu] != DataFault.None && !shunned)
                {
                    used[pmu] = (part, block.Inputs);
                    Status[pmu] = part.Status[block.Position];
                    Intervals[pmu] = binding.Interval;
                    Frequency[pmu] = fault == DataFault.None ? part.Frequency[block.Position] : Frequency[pmu];
                    Faults[pmu] = fault == DataFault.None ? LoadPhasors(part, block.Inputs, pmu) : fault;
                }
                else if (Faults[pmu] == DataFault.None && fault == DataFault.None)
                {
                    var row = Compare(part, block, shunned);
                    if (shunned || row is not null)
                    {
                        Copies.Add(new(pmu, used[pmu].Part.Stream, part.Stream, row));
                    }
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
                Values[row] = PerUnit(raw, row);
            }
            else if (fault == DataFault.Absent && PhaseFaults[row].Exists)
            {
                fault = DataFault.Phases;
            }
        }

        if (fault == DataFault.None && !isReload)
        {
            Repeats[pmu] = isRepeat ? Repeats[pmu] + 1 : 0;
        }

        return fault;
    }

    private Complex PerUnit(Complex raw, int row)
    {
        var value = raw * gains[row];
        return value.Abs2() > ceiling * ceiling ? value * (ceiling / value.Magnitude) : value;
    }

    /// <summary>Returns the first row in which a second copy differs. One that is not shunned also fills in what the first lacks.</summary>
    private int? Compare(DataFrame part, Block block, bool isShunned)
    {
        var (first, firstInputs) = used[block.Pmu];
        var tolerance = part.IsResampled || first.IsResampled ? ResampledTolerance : CopyTolerance;
        int? differing = null;
        for (var at = 0; at < block.Inputs.Length; at++)
        {
            var input = block.Inputs[at];
            var row = input.Row;
            if (!isShunned && !Values[row].IsPresent() && !PhaseFaults[row].Exists)
            {
                Values[row] = PerUnit(input.IsThreePhase ? Combine(part, input) : input.Single(part), row);
            }

            var one = firstInputs[at].Unjudged(first);
            var floor = CopyFloor * CopyFloor / gains[row].Abs2();
            var allowed = tolerance * Math.Sqrt(one.Abs2() + floor) + input.Step + firstInputs[at].Step;
            differing ??= (input.Unjudged(part) - one).Abs2() > allowed * allowed ? row : null;
        }

        return differing;
    }

    private Complex Combine(DataFrame part, ChannelInput input)
    {
        var phases = Phases[input.Row] = input.Phases(part);
        var fault = PhaseFaults[input.Row] = phases.Fault(input.Channel.Branch is null, input.Channel.UnbalanceFloor);
        return fault.Exists ? DataFrameCodec.NoPhasor : phases.Positive;
    }

    private Binding BindingOf(StreamConfiguration stream)
    {
        if (bindings.TryGetValue(stream.Key, out var known))
        {
            return known;
        }

        var blocks =
            from block in Enumerable.Range(0, stream.Pmus.Length)
            let pmu = Directory.Find(stream, stream.Pmus[block]) ?? -1
            where pmu >= 0
            select new Block(block, pmu, [.. model.RowsOf(pmu).Select(row => new ChannelInput(row, model.Channels[row], stream, block))]);
        return bindings[stream.Key] = new Binding(stream.Interval, [.. blocks]);
    }

    private sealed record Binding(TimeSpan Interval, Block[] Blocks);

    private readonly record struct Block(int Position, int Pmu, ChannelInput[] Inputs);
}
