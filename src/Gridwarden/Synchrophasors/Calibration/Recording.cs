using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;
using MathNet.Numerics.Statistics;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>A PMU as one stream declares it.</summary>
internal sealed record DeclaredPmu(StreamConfiguration Stream, PmuConfiguration Pmu);

/// <summary>A clean recording, thinned to bursts of consecutive frames so that one of any length fits in memory.</summary>
internal sealed class Recording
{
    private const int BurstFrames = 12;
    private const int MostFrames = 1200;
    private const int MostValues = 8_000_000;
    private const int MostChanges = 10;

    // The median of |x| over the standard deviation, for a normal x.
    private const double MedianDeviation = 0.6745;

    // Copies that differ in more of the frames than this are no passing disturbance. One copy may come at a sixth of the other's rate.
    private const double MostDifferingShare = 0.1;

    private readonly int mostSamples;
    private List<ThreePhases[]> phaseSamples = [];
    private long stride = 1;

    public Recording(MeasurementModel model, IEnumerable<AlignedFrame> frames)
    {
        var readings = new Readings(model);
        var valuesInSample = model.Rows.Length + 3 * readings.Phases.Length;
        mostSamples = Math.Clamp(MostValues / valuesInSample, 10 * BurstFrames, MostFrames) / (2 * BurstFrames) * 2 * BurstFrames;
        var differing = new long[model.PmuIds.Length];
        LongestRepeats = new int[model.PmuIds.Length];
        foreach (var frame in frames)
        {
            (Start, End) = (Frames == 0 ? frame.Time : Start, frame.Time);
            if (frame.Changes is [var change, ..] && Changes.Count < MostChanges)
            {
                Changes.Add(change);
            }

            readings.Load(frame);
            readings.Copies.ForEach(copy => differing[copy.Pmu]++);
            for (var pmu = 0; pmu < LongestRepeats.Length; pmu++)
            {
                LongestRepeats[pmu] = Math.Max(LongestRepeats[pmu], readings.Repeats[pmu]);
            }

            Sample(readings, burst: Frames++ / BurstFrames);
        }

        var declared = readings.Directory.Streams.SelectMany(stream => stream.Pmus.Select(pmu => new DeclaredPmu(stream, pmu))).ToList();
        Blocks = declared.ToLookup(block => readings.Directory.Find(block.Stream, block.Pmu) is { } pmu ? model.PmuIds[pmu] : (int?)null);
        IdCodes = [.. declared.Select(block => block.Pmu.Id).Distinct()];
        WithDifferingCopies = [.. model.PmuIds.Where((_, pmu) => differing[pmu] > MostDifferingShare * Frames)];
    }

    public long Frames { get; }

    public DateTimeOffset Start { get; }

    public DateTimeOffset End { get; }

    /// <summary>The phasors of some of its frames, by row. NaN is absent.</summary>
    public List<Complex[]> Samples { get; private set; } = [];

    /// <summary>Every block that the streams declared, by the id of its PMU. Those of other devices have none.</summary>
    public ILookup<int?, DeclaredPmu> Blocks { get; }

    public List<int> IdCodes { get; }

    /// <summary>The ids of the PMUs that two streams bring with different values.</summary>
    public HashSet<int> WithDifferingCopies { get; }

    public int[] LongestRepeats { get; }

    public List<ConfigurationChange> Changes { get; } = [];

    public PmuConfiguration? ConfigurationOf(int pmuId) => Blocks[pmuId].FirstOrDefault()?.Pmu;

    public IEnumerable<Complex> ValuesOf(int row) => Samples.Select(sample => sample[row]).Where(value => value.IsPresent());

    /// <summary>The volts or amperes of a row of three phases, in every sample.</summary>
    public IEnumerable<ThreePhases> PhasesOf(int row) => phaseSamples.Select(sample => sample[row]);

    /// <summary>Makes a row absent in some samples, by their positions.</summary>
    public void LeaveOut(int row, Func<int, bool> isLeftOut)
    {
        foreach (var at in Enumerable.Range(0, Samples.Count).Where(isLeftOut))
        {
            Samples[at][row] = DataFrameCodec.NoPhasor;
        }
    }

    public void Scale(int row, Complex factor) => Samples.ForEach(sample => sample[row] *= factor);

    /// <summary>
    /// The standard deviation of a phasor's noise, from the second differences of its magnitude. Those have six times the
    /// variance of one value, and the angle is taken to add as much as the magnitude.
    /// </summary>
    public double NoiseOf(int row)
    {
        double[] sizes = [.. ValuesOf(row).Select(value => value.Magnitude)];
        var differences = sizes.Skip(2).Select((size, at) => Math.Abs(size - 2 * sizes[at + 1] + sizes[at]));
        return sizes.Length < 3 ? 0 : differences.Median() / MedianDeviation * Math.Sqrt(2.0 / 6);
    }

    /// <summary>The mean phasors, once the turning of all the angles is taken out. Each island may turn at its own speed.</summary>
    /// <param name="islandOfRow">Numbers from 0, no larger than the count of rows.</param>
    /// <param name="isVoltage">Which rows to judge the turning by.</param>
    public Complex[] Mean(int[] islandOfRow, Func<int, bool> isVoltage)
    {
        var (sums, counts) = (new Complex[islandOfRow.Length], new int[islandOfRow.Length]);
        foreach (var sample in Samples)
        {
            var turns = new Complex[islandOfRow.Length];
            int[] present = [.. Enumerable.Range(0, sample.Length).Where(row => sample[row].IsPresent())];
            foreach (var row in present.Where(isVoltage))
            {
                turns[islandOfRow[row]] += sums[row] * Complex.Conjugate(sample[row]);
            }

            foreach (var row in present)
            {
                var turn = turns[islandOfRow[row]];
                if (turn != 0 || counts[row] == 0)
                {
                    sums[row] += turn == 0 ? sample[row] : sample[row] * turn / turn.Magnitude;
                    counts[row]++;
                }
            }
        }

        return [.. sums.Zip(counts, (sum, count) => count == 0 ? DataFrameCodec.NoPhasor : sum / count)];
    }

    private static List<T> EveryOtherBurst<T>(List<T> samples) => [.. samples.Where((_, at) => at / BurstFrames % 2 == 0)];

    /// <summary>Keeps every so many bursts. When there are too many, it drops every other and keeps half as many from then on.</summary>
    private void Sample(Readings readings, long burst)
    {
        if (burst % stride == 0)
        {
            Samples.Add([.. readings.Values]);
            phaseSamples.Add([.. readings.Phases]);
        }

        if (Samples.Count == mostSamples + BurstFrames)
        {
            Samples = EveryOtherBurst(Samples);
            phaseSamples = EveryOtherBurst(phaseSamples);
            stride *= 2;
        }
    }
}
