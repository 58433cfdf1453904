using System.Globalization;
using System.Numerics;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors;

/// <summary>What a fleet of PMUs sent for one instant. Immutable.</summary>
public sealed class PhasorFrame
{
    /// <summary>Builds a frame from values of your own.</summary>
    /// <param name="time">The instant.</param>
    /// <param name="readings">One for each PMU that reported it.</param>
    /// <param name="framesPerSecond">The stream's rate.</param>
    /// <param name="nominalHz">50 or 60.</param>
    /// <exception cref="InputException">An id is no IDCODE, a PMU or a channel is repeated, or a rate is out of range.</exception>
    public PhasorFrame(DateTimeOffset time, IEnumerable<PmuReading> readings, int framesPerSecond, int nominalHz = 60)
    {
        InputException.Require(framesPerSecond > 0, $"the rate is {framesPerSecond} frames a second. It must be at least 1.");
        InputException.Require(nominalHz is 50 or 60, $"the nominal frequency is {nominalHz} Hz. It must be 50 or 60.");
        PmuReading[] all = [.. readings];

        // Readings that were recorded stay in their streams, by which a calibration may know them. Others join the first.
        var firstStream = all.Select(reading => reading.Declared.Stream).FirstOrDefault(id => id is not null) ?? 1;
        var streams = all.GroupBy(reading => reading.Declared.Stream ?? firstStream);
        Aligned = new(time, [.. streams.Select(stream => PartOf(stream, time, framesPerSecond, nominalHz))]);
    }

    internal PhasorFrame(AlignedFrame aligned) => Aligned = aligned;

    /// <summary>Its stamp.</summary>
    public DateTimeOffset Time => Aligned.Time;

    /// <summary>One for each PMU in each stream that reported this instant.</summary>
    public IReadOnlyList<PmuReading> Readings =>
        field ??= [.. Aligned.Parts.SelectMany(part => part.Stream.Pmus.Select((_, block) => ReadingOf(part, block)))];

    internal AlignedFrame Aligned { get; }

    /// <summary>
    /// Reads recordings as one, a frame at a time: captures, files of bare frames, or tables of phasors. Damaged and late frames are
    /// told to a source's warnings at the end.
    /// </summary>
    /// <exception cref="InputException">A file cannot be read, or at its end most of its frames could not be used.</exception>
    public static IEnumerable<PhasorFrame> Read(params IReadOnlyList<InputSource> recordings)
    {
        var feed = PhasorFeed.Recorded(recordings);
        foreach (var frame in feed.Frames(CancellationToken.None))
        {
            yield return new(frame);
        }

        InputSufficiency.RequireMostFrames(feed.Health);
        foreach (var (source, health) in recordings.Zip(feed.Health))
        {
            foreach (var warning in health.Faults().Select(fault => $"{fault}.").Concat(health.Notes))
            {
                source.Warn(null, warning);
            }
        }
    }

    private static DataFrame PartOf(IGrouping<int, PmuReading> readings, DateTimeOffset time, int framesPerSecond, int nominalHz)
    {
        var stream = new StreamConfiguration(readings.Key, framesPerSecond, readings.Select(one => ConfigurationOf(one, nominalHz)));
        InputException.Require(stream.Pmus.CountBy(pmu => pmu.Id).All(id => id.Value == 1), $"a frame has two readings of one PMU.");
        var part = new DataFrame(stream, time);
        foreach (var (block, reading) in readings.Index())
        {
            part.Status[block] = reading.IsGood ? default : StatusWord.Absent;
            part.Frequency[block] = reading.FrequencyHz;
            foreach (var (at, phasor) in reading.Phasors.Index())
            {
                part.PhasorsOf(block)[at] = Complex.IsFinite(phasor.Value) ? phasor.Value : DataFrameCodec.NoPhasor;
            }
        }

        return part;
    }

    private static PmuConfiguration ConfigurationOf(PmuReading reading, int nominalHz)
    {
        var isIdCode = ushort.TryParse(reading.Pmu, NumberStyles.None, CultureInfo.InvariantCulture, out var id);
        InputException.Require(isIdCode, $"a PMU's id in a frame is its IDCODE, from 0 to 65535, and not {Words.Quote(reading.Pmu)}.");
        var names = reading.Phasors.DistinctBy(phasor => phasor.Channel, StringComparer.OrdinalIgnoreCase).Count();
        InputException.Require(names == reading.Phasors.Length, $"PMU {id} has two phasors of one name.");
        var phasors = reading.Phasors.Select(phasor =>
            new PhasorChannel(phasor.Channel, phasor.IsCurrent ? PhasorKind.Current : PhasorKind.Voltage)
        );
        return new(id, reading.Declared.Station ?? "", DataFormat.Floats, [.. phasors])
        {
            NominalHz = nominalHz,
            ChangeCount = reading.Declared.ChangeCount,
        };
    }

    private static PmuReading ReadingOf(DataFrame part, int block)
    {
        var pmu = part.Stream.Pmus[block];
        var phasors = pmu.Phasors.Select((phasor, at) =>
            new PhasorReading(phasor.Name, part.PhasorsOf(block)[at], phasor.Kind == PhasorKind.Current)
        );
        return new(Invariant($"{pmu.Id}"), part.Frequency[block], [.. phasors])
        {
            IsGood = part.FaultOf(block) == DataFault.None,
            Declared = (pmu.Station, pmu.ChangeCount, part.Stream.Id),
        };
    }
}
