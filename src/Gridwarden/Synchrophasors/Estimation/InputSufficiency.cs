using Gridwarden.Input;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>
/// Refuses a result that would rest on the lesser part of its input. Whoever reads "no PMU was found to lie" takes it for the
/// whole recording and the whole fleet, so each of the tests here asks for at least half.
/// </summary>
internal static class InputSufficiency
{
    private const double LeastShare = 0.5;

    // A steady lie is raised after 0.5 s, and needs a moment before it to stand out from.
    private static readonly TimeSpan LeastWatched = TimeSpan.FromSeconds(0.6);

    // A connection and its configuration may take this long before any data is due.
    private static readonly TimeSpan Handshake = TimeSpan.FromSeconds(3);

    /// <exception cref="InputException">No frame could be used, or most could not.</exception>
    public static void RequireMostFrames(IReadOnlyList<SourceHealth> sources)
    {
        var used = sources.Sum(source => source.UsedFrames);
        if (used == 0 || used < LeastShare * sources.Sum(source => source.UsedFrames + source.LostFrames))
        {
            var worst = sources.Where(source => source.UsedFrames == 0 || source.LostFrames > source.UsedFrames);
            InputException.ThrowIfAny(worst.Select(Loss));
        }
    }

    /// <summary>For a calibration, which would otherwise pass for the whole table's.</summary>
    /// <param name="table">Its channels.</param>
    /// <param name="absent">Those without usable data in the recording.</param>
    /// <param name="recorded">The PMUs that the recording has.</param>
    /// <param name="cause">Why the first is absent.</param>
    /// <exception cref="InputException">Most are absent.</exception>
    public static void RequireMostChannels(ChannelRow[] table, ChannelRow[] absent, IReadOnlyCollection<int> recorded, string cause)
    {
        var present = table.Length - absent.Length;
        if (present >= LeastShare * table.Length)
        {
            return;
        }

        var some = present == 0 ? "none of its channels has" : $"only {present:N0} of its {table.Length:N0} channels have";
        var remedy = present == 0 ? "" : " To calibrate those alone, leave the others' bus empty.";
        var message =
            $"{some} usable data in the recording, which has {Words.Named("PMU", recorded)}. "
            + $"The first without is PMU {absent[0].Pmu}'s {Words.Quote(absent[0].Name)}. {cause}{remedy}";
        throw new InputException([absent[0].Problem(message)]);
    }

    /// <summary>For a run that has found no lie. One that has found some stands, however little it read.</summary>
    /// <exception cref="InputException">It has checked too little to say that there is none.</exception>
    public static void RequireForAllClear(PhasorFeed feed, Coverage coverage)
    {
        RequireMostFrames(feed.Health);
        if (Shortfall(feed, coverage) is { } cause)
        {
            throw new InputException([new InputProblem(Words.List(feed.Health.Select(source => source.Name), most: 3), null, cause)]);
        }
    }

    private static InputProblem Loss(SourceHealth source)
    {
        var all = source.UsedFrames + source.LostFrames;
        var loss = all == 0
            ? "it has no data frame."
            : Invariant($"only {source.UsedFrames:N0} of its {all:N0} data frames could be used, with {Words.List(source.Faults())}.");
        return new(source.Name, null, string.Join(' ', [loss, .. source.Notes]));
    }

    private static string? Shortfall(PhasorFeed feed, Coverage coverage)
    {
        var shares = coverage.Shares.ToList();
        if (!coverage.HasAnyData)
        {
            var sent = feed.Health.SelectMany(source => source.Streams).SelectMany(stream => stream.Pmus).Select(pmu => pmu.Id).Distinct();
            var why = sent.Intersect(shares.Select(pmu => pmu.Pmu)).Any()
                ? " Those in both are flagged, have lost or miswired phases, or have other channels or streams than at calibration."
                : "";
            return "nothing was checked: no frame had good data of a calibrated channel. The calibration has "
                + $"{Words.Named("PMU", shares.ConvertAll(pmu => pmu.Pmu), most: 4)}, "
                + $"and the phasors {Words.Named("PMU", [.. sent], most: 4)}.{why}";
        }

        var seconds = Invariant($"{coverage.Watched.TotalSeconds:0.##} s");
        if (coverage.Watched < LeastWatched)
        {
            return $"no lie could have been raised: it has {seconds} of frames that follow one another, "
                + Invariant($"and that takes {LeastWatched.TotalSeconds} s.");
        }

        if (coverage.Watched < LeastShare * (feed.Listened - Handshake))
        {
            return "too little was checked to say that no PMU lies: "
                + Invariant($"data came for {seconds} of {feed.Listened.TotalSeconds:0} s.");
        }

        var share = shares.Average(pmu => pmu.Share);
        List<int> lacking = [.. shares.Where(pmu => pmu.Share < LeastShare).Select(pmu => pmu.Pmu)];
        return share >= LeastShare
            ? null
            : Invariant($"too little was checked to say that no PMU lies: only {share:0%} of the calibrated channels' data was usable. ")
                + $"Most of it is absent, flagged or lacks a phase at {Words.Named("PMU", lacking, most: 6)}.";
    }
}
