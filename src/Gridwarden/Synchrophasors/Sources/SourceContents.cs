using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

internal sealed record PmuContents(StreamConfiguration Stream, PmuConfiguration Configuration, long AbsentFrames, long FlaggedFrames);

/// <summary>A tally of what has come from a source.</summary>
internal sealed class SourceContents
{
    private const int MostChanges = 100;

    private readonly Dictionary<((string, int) Stream, int Pmu), (long Absent, long Flagged)> faults = [];

    public DateTimeOffset? Start { get; private set; }

    public DateTimeOffset? End { get; private set; }

    public List<string> Changes { get; } = [];

    public DataFrame Add(Arrival arrival)
    {
        var frame = arrival.Frame;
        (Start, End) = (Start < frame.Time ? Start : frame.Time, End > frame.Time ? End : frame.Time);
        if (arrival.Change is { } change && Changes.Count < MostChanges)
        {
            Changes.Add(change.Description);
        }

        foreach (var (block, pmu) in frame.Stream.Pmus.Index().Where(entry => frame.FaultOf(entry.Index) != DataFault.None))
        {
            var (absent, flagged) = faults.GetValueOrDefault((frame.Stream.Key, pmu.Id));
            faults[(frame.Stream.Key, pmu.Id)] = frame.FaultOf(block) == DataFault.Absent ? (absent + 1, flagged) : (absent, flagged + 1);
        }

        return frame;
    }

    public List<PmuContents> Pmus(IEnumerable<StreamConfiguration> streams) =>
        [
            .. from stream in streams
            from pmu in stream.Pmus
            let counts = faults.GetValueOrDefault((stream.Key, pmu.Id))
            select new PmuContents(stream, pmu, counts.Absent, counts.Flagged),
        ];
}
