using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>
/// Holds the copies of a PMU that two streams bring against each other. While they are alike, checking one checks both. When they
/// differ, one was altered on its way: the monitor goes on with the one that fits the other PMUs, and the PMU is not accused for certain.
/// </summary>
/// <param name="model">The rows.</param>
/// <param name="readings">Which it tells what copies to leave out.</param>
/// <param name="weights">Those of the frame before.</param>
/// <param name="events">Gets one for each pair of streams.</param>
internal sealed class CopyCheck(MeasurementModel model, Readings readings, double[] weights, EventLog events)
{
    // A difference in J of five standard deviations, which is what an event takes.
    private const double ClearlyWorse = 25;

    // Concentrators that resample differ for as long as a fault and their filters last.
    private static readonly TimeSpan ToRaise = TimeSpan.FromSeconds(0.5);
    private static readonly TimeSpan JudgeEvery = TimeSpan.FromSeconds(0.1);

    private readonly List<Quarrel> quarrels = [];
    private readonly double[] lastWeights = new double[weights.Length];
    private LinearStateEstimator? estimator;

    /// <summary>After the frame has been loaded. It may be loaded again, with other copies.</summary>
    public void Check(AlignedFrame frame)
    {
        if (readings.Copies.Count == 0 && quarrels.Count == 0)
        {
            return;
        }

        RememberWeights();
        readings.Copies.ForEach(Note);
        var isJudged = false;
        foreach (var quarrel in quarrels)
        {
            Settle(quarrel);
            if (quarrel.LastDiffered == events.Now && (events.Now - quarrel.LastJudged).Duration() >= JudgeEvery)
            {
                Judge(quarrel, frame);
                isJudged = true;
            }

            Report(quarrel);
        }

        quarrels.RemoveAll(quarrel => quarrel.Pmus.Count == 0);
        Shun();
        if (isJudged)
        {
            readings.Load(frame);
        }
    }

    private static string NameOf(StreamConfiguration stream) =>
        stream.Origin == "" ? $"stream {stream.Id}" : $"stream {stream.Id} of {stream.Origin}";

    /// <summary>A PMU whose only copy in the frame before was shunned had no weights in it.</summary>
    private void RememberWeights()
    {
        for (var group = 0; group < model.Groups.Length; group++)
        {
            var own = weights.AsSpan(model.RangeOf(group));
            if (own.ContainsAnyExcept(0))
            {
                own.CopyTo(lastWeights.AsSpan(model.RangeOf(group)));
            }
        }
    }

    private void Note(CopyComparison copy)
    {
        var quarrel = quarrels.Find(known => known.IsBetween(copy.Used, copy.Other));
        if (copy.DifferingRow is not { } row)
        {
            var last = quarrel?.Pmus.GetValueOrDefault(copy.Pmu) ?? events.Now;
            if ((events.Now - last).Duration() >= EventDelays.ToEnd)
            {
                quarrel?.Pmus.Remove(copy.Pmu);
            }

            return;
        }

        if (quarrel is null)
        {
            quarrels.Add(quarrel = new Quarrel(copy.Used, copy.Other, events.Now, row));
        }

        quarrel.LastJudged = quarrel.Pmus.ContainsKey(copy.Pmu) ? quarrel.LastJudged : default;
        quarrel.Pmus[copy.Pmu] = events.Now;
        quarrel.LastDiffered = events.Now;
    }

    /// <summary>A moment's difference is forgotten. One that has been raised stands until the copies are seen to agree.</summary>
    private void Settle(Quarrel quarrel)
    {
        if (quarrel.Event is null && (events.Now - quarrel.LastDiffered).Duration() > EventDelays.ToRaise + quarrel.Interval)
        {
            quarrel.Pmus.Clear();
        }
    }

    private void Shun()
    {
        readings.Shunned.Clear();
        readings.Shunned.UnionWith(quarrels.SelectMany(quarrel => quarrel.Pmus.Keys.Select(pmu => (pmu, quarrel.Shunned.Key))));
    }

    private void Judge(Quarrel quarrel, AlignedFrame frame)
    {
        quarrel.LastJudged = events.Now;
        var misfit = Misfit(frame);
        quarrel.Exchange();
        var otherMisfit = Misfit(frame);
        if (misfit - otherMisfit <= ClearlyWorse)
        {
            quarrel.Exchange();
        }

        quarrel.IsDecided = Math.Abs(misfit - otherMisfit) > ClearlyWorse;
    }

    private double Misfit(AlignedFrame frame)
    {
        Shun();
        readings.Load(frame);
        estimator ??= model.NewEstimator();
        model.CopyRowsTo(estimator);
        for (var row = 0; row < weights.Length; row++)
        {
            estimator.Weights[row] = readings.Values[row].IsPresent() ? lastWeights[row] : 0;
        }

        return estimator.Solve(readings.Values);
    }

    private void Report(Quarrel quarrel)
    {
        if (quarrel.Pmus.Count == 0)
        {
            events.End(quarrel.Event, quarrel.LastDiffered);
        }
        else if (quarrel.Event is null && quarrel.LastDiffered - quarrel.Since >= ToRaise)
        {
            quarrel.Event = events.Raise(EventOf(quarrel), quarrel.Since);
        }
        else if (quarrel.Event is { } number && quarrel.LastJudged == events.Now)
        {
            events.Revise(number, EventOf(quarrel));
        }
    }

    private StreamEvent EventOf(Quarrel quarrel)
    {
        ImmutableArray<int> ids = [.. quarrel.Pmus.Keys.Select(pmu => model.PmuIds[pmu]).Order()];
        var first = model.Channels[quarrel.FirstRow];
        var which = quarrel.IsDecided
            ? $"The copy in {NameOf(quarrel.Shunned)} does not fit the other PMUs, and is not used."
            : "The other PMUs cannot tell which is false.";
        var evidence =
            $"Two streams bring different data of {Words.Named("PMU", ids, most: 6)}, first in PMU {first.Pmu}'s {first.Describe()}: "
            + $"{NameOf(quarrel.Used)} and {NameOf(quarrel.Shunned)}. {which} Suspect a concentrator or its link before the PMU.";
        return new(EventKind.CopiesDiffer, evidence) { Pmus = ids };
    }

    /// <summary>Two streams that differ on some PMUs.</summary>
    private sealed class Quarrel(StreamConfiguration used, StreamConfiguration shunned, DateTimeOffset since, int firstRow)
    {
        public StreamConfiguration Used { get; private set; } = used;

        public StreamConfiguration Shunned { get; private set; } = shunned;

        public DateTimeOffset Since => since;

        public int FirstRow => firstRow;

        public TimeSpan Interval => Used.Interval > Shunned.Interval ? Used.Interval : Shunned.Interval;

        /// <summary>When each last differed.</summary>
        public Dictionary<int, DateTimeOffset> Pmus { get; } = [];

        public DateTimeOffset LastDiffered { get; set; }

        public DateTimeOffset LastJudged { get; set; }

        public bool IsDecided { get; set; }

        public int? Event { get; set; }

        public bool IsBetween(StreamConfiguration one, StreamConfiguration other) =>
            (one.Key, other.Key) == (Used.Key, Shunned.Key) || (other.Key, one.Key) == (Used.Key, Shunned.Key);

        public void Exchange() => (Used, Shunned) = (Shunned, Used);
    }
}
