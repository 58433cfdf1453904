using System.Numerics;
using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>What has come of one PMU in one stream.</summary>
internal sealed record PmuContents(StreamConfiguration Stream, PmuConfiguration Configuration, long AbsentFrames, long FlaggedFrames)
{
    /// <summary>Its phasors in the last frame that had any, or in the last sound one if there was one.</summary>
    public Complex[]? Sample { get; init; }
}

/// <summary>A tally of what has come from a source.</summary>
internal sealed class SourceContents
{
    private const int MostChanges = 100;

    private readonly Dictionary<((string, int) Stream, int Pmu, string Station), Tally> tallies = [];

    public DateTimeOffset? Start { get; private set; }

    public DateTimeOffset? End { get; private set; }

    public List<string> Changes { get; } = [];

    public DataFrame Add(Arrival arrival)
    {
        var frame = arrival.Frame;
        Start = Start < frame.Time ? Start : frame.Time;
        End = End > frame.Time ? End : frame.Time;
        if (arrival.Change is { } change && Changes.Count < MostChanges)
        {
            Changes.Add(change.Description);
        }

        for (var block = 0; block < frame.Stream.Pmus.Length; block++)
        {
            TallyOf(frame.Stream, frame.Stream.Pmus[block]).Add(frame, block);
        }

        return frame;
    }

    public List<PmuContents> Pmus(IEnumerable<StreamConfiguration> streams) =>
        [
            .. from stream in streams
            from pmu in stream.Pmus
            let tally = TallyOf(stream, pmu)
            select new PmuContents(stream, pmu, tally.Absent, tally.Flagged) { Sample = tally.SampleOf(pmu) },
        ];

    private Tally TallyOf(StreamConfiguration stream, PmuConfiguration pmu)
    {
        var key = (stream.Key, pmu.Id, pmu.Station);
        return tallies.TryGetValue(key, out var known) ? known : tallies[key] = new Tally();
    }

    private sealed class Tally
    {
        private (DataFrame Frame, int Block)? sample;
        private bool isSampleSound;

        public long Absent { get; private set; }

        public long Flagged { get; private set; }

        public void Add(DataFrame frame, int block)
        {
            var fault = frame.FaultOf(block);
            Absent += fault == DataFault.Absent ? 1 : 0;
            Flagged += fault > DataFault.Absent ? 1 : 0;
            if (fault == DataFault.None || (fault != DataFault.Absent && !isSampleSound))
            {
                sample = (frame, block);
                isSampleSound = fault == DataFault.None;
            }
        }

        /// <summary>A frame from before a change of channels is no sample.</summary>
        public Complex[]? SampleOf(PmuConfiguration pmu) =>
            sample is var (frame, block) && frame.Stream.Pmus[block].Phasors.SequenceEqual(pmu.Phasors)
                ? [.. frame.PhasorsOf(block)]
                : null;
    }
}
