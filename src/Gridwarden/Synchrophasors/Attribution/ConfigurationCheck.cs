using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>Makes an event of each change of configuration: those that come in the stream, and those made since the calibration.</summary>
internal sealed class ConfigurationCheck(ImmutableArray<CalibratedPmu> pmus, EventLog events)
{
    private const string Advice = "Channels are still matched by name. Calibrate again if the change was meant.";

    private readonly PmuDirectory directory = new([.. pmus.Select(pmu => pmu.ToAddress())]);
    private readonly HashSet<(string, int)> streams = [];

    public void Check(AlignedFrame frame)
    {
        directory.Learn(frame);
        foreach (var change in frame.Changes)
        {
            var ids = change.Pmus.Select(idCode => IdOf(change.Stream, idCode)).OfType<int>();
            Note([.. ids], $"The source's {change.Description}. {Advice}");
        }

        foreach (var part in frame.Parts.Where(part => streams.Add(part.Stream.Key)))
        {
            CheckNew(part.Stream);
        }
    }

    /// <summary>Null for a device that only shares a calibrated PMU's IDCODE.</summary>
    private int? IdOf(StreamConfiguration? stream, int idCode)
    {
        var block = stream?.Pmus.FirstOrDefault(pmu => pmu.Id == idCode);
        if (block is not null && directory.Find(stream!, block) is { } known)
        {
            return pmus[known].Id;
        }

        return block is not null && directory.HasIdCode(idCode) ? null : idCode;
    }

    private void CheckNew(StreamConfiguration stream)
    {
        var blocks = stream.Pmus.Select(block => (Block: block, Pmu: directory.Find(stream, block) is { } at ? pmus[at] : null)).ToList();
        ImmutableArray<int> changed = [.. blocks.Where(found => HasChanged(found.Pmu, stream, found.Block)).Select(found => found.Pmu!.Id)];
        if (!changed.IsEmpty)
        {
            Note(changed, $"The change count or station name of {Words.Named("PMU", changed)} is not what it was at calibration. {Advice}");
        }

        // A table that names a PMU's streams has said that the others are not its own.
        var open = pmus.Where(pmu => pmu.Streams is null).Select(pmu => pmu.Id).ToHashSet();
        var strangers = blocks.Where(found => found.Pmu is null && open.Contains(found.Block.Id)).Select(found => found.Block);
        if (strangers.Select(block => $"{Words.Quote(block.Station)} as {block.Id}").ToList() is [_, ..] names)
        {
            var evidence =
                $"Stream {stream.Id} brings other stations under calibrated PMUs' IDCODEs: {Words.List(names, most: 6)}. They are neither "
                + "used nor checked. To check them, calibrate again with a column 'stream' in the channels table.";
            Note([], evidence);
        }
    }

    /// <summary>A second concentrator has names and counts of its own.</summary>
    private static bool HasChanged(CalibratedPmu? known, StreamConfiguration stream, PmuConfiguration block) =>
        known is not null
        && !(known.HeardIn?.IndexOf(stream.Id) > 0)
        && (known.Station, known.ChangeCount) != (block.Station, block.ChangeCount);

    private void Note(ImmutableArray<int> changed, string evidence) =>
        events.Note(new(EventKind.Configuration, evidence) { Pmus = changed, Certain = true }, events.Now);
}
