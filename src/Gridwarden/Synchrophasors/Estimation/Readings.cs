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
        (this.model, ceiling) = (model, gains is null ? double.MaxValue : MostPerUnit);
        this.gains = [.. gains ?? model.Channels.Select(_ => Complex.One)];
        pmuOfId = model.PmuIds.Index().ToDictionary(pmu => pmu.Item, pmu => pmu.Index);
        (Values, lastRaw) = (new Complex[model.Rows.Length], new Complex[model.Rows.Length]);
        (Faults, Frequency, Repeats) = (new DataFault[pmuOfId.Count], new double[pmuOfId.Count], new int[pmuOfId.Count]);
        (Intervals, Status) = (new TimeSpan[pmuOfId.Count], new StatusWord[pmuOfId.Count]);
    }

    /// <summary>NaN for a channel that is absent or flagged, and 0 for the sum at a bus without injection.</summary>
    public Complex[] Values { get; }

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
        Array.Fill(Faults, DataFault.Absent);
        foreach (var part in frame.Parts)
        {
            var binding = BindingOf(part.Stream);
            for (var block = 0; block < binding.Pmus.Length; block++)
            {
                var pmu = binding.Pmus[block];
                if (pmu < 0 || Faults[pmu] == DataFault.None)
                {
                    continue;
                }

                (Faults[pmu], Status[pmu], Intervals[pmu]) = (part.FaultOf(block), part.Status[block], binding.Interval);
                if (Faults[pmu] == DataFault.None && !LoadPhasors(part, block, binding, pmu))
                {
                    Faults[pmu] = DataFault.Absent;
                }
            }
        }
    }

    /// <summary>Whether any of the PMU's channels has a value.</summary>
    private bool LoadPhasors(DataFrame part, int block, Binding binding, int pmu)
    {
        var (isPresent, isRepeat) = (false, true);
        for (var at = part.Stream.FirstPhasor[block]; at < part.Stream.FirstPhasor[block + 1]; at++)
        {
            var (row, raw) = (binding.Rows[at], part.Phasors[at]);
            if (row >= 0 && raw.IsPresent())
            {
                (isPresent, isRepeat, lastRaw[row]) = (true, isRepeat && raw == lastRaw[row], raw);
                var value = raw * gains[row];
                Values[row] = value.Abs2() > ceiling * ceiling ? value * (ceiling / value.Magnitude) : value;
            }
        }

        Frequency[pmu] = part.Frequency[block];
        if (isPresent)
        {
            Repeats[pmu] = isRepeat ? Repeats[pmu] + 1 : 0;
        }

        return isPresent;
    }

    private Binding BindingOf(StreamConfiguration stream)
    {
        if (bindings.TryGetValue(stream.Key, out var known) && known.Stream == stream)
        {
            return known;
        }

        int[] pmus = [.. stream.Pmus.Select(pmu => pmuOfId.GetValueOrDefault(pmu.Id, -1))];
        int[] rows = [.. stream.Pmus.SelectMany((pmu, block) => pmu.Phasors.Select(phasor => RowOf(pmus[block], phasor.Name)))];
        return bindings[stream.Key] = new Binding(stream, stream.Interval, pmus, rows);
    }

    private int RowOf(int pmu, string name) =>
        pmu < 0
            ? -1
            : model.RowsOf(pmu).FirstOrDefault(row => model.Channels[row].Name.Equals(name, StringComparison.OrdinalIgnoreCase), -1);

    private sealed record Binding(StreamConfiguration Stream, TimeSpan Interval, int[] Pmus, int[] Rows);
}
