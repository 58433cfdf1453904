using Gridwarden.Input;

namespace Gridwarden.Synchrophasors.Scoring;

/// <summary>Any detector's table of scores: <c>time</c>, <c>score</c>, and optionally <c>pmu</c>.</summary>
internal static class ScoreTable
{
    public const string Heading = "time,score,pmu";

    private static readonly Column Time = new("time", "timestamp");
    private static readonly Column Score = new("score");
    private static readonly Column Pmu = new("pmu", "pmus", "pmu id");

    public static string Line(FrameScore frame) =>
        Invariant($"{FrameCells.Stamp(frame.Time)},{frame.Score:G6},{FrameCells.PmuList(frame.Pmus)}");

    /// <summary>The frames in order. Of several rows for one frame the highest counts, and PMUs that tie are candidates.</summary>
    /// <exception cref="InputException">A row is bad or repeats another, or there is no score.</exception>
    public static List<FrameScore> Read(InputSource source)
    {
        Dictionary<(DateTimeOffset, string), int> lines = [];
        var rows = Table.Read(source, [Time, Score], [Pmu], row =>
        {
            var frame = new FrameScore(row.Stamp(Time), ScoreOf(row)) { Pmus = row.PmuList(Pmu) };
            var key = (frame.Time, string.Join(' ', frame.Pmus));
            return lines.TryAdd(key, row.Line)
                ? frame
                : throw row.Error($"{Words.Time(frame.Time)} is already on line {lines[key]}. Each frame needs its own stamp, in full.");
        });
        List<FrameScore> frames = [.. rows.GroupBy(row => row.Time).Select(Highest).OrderBy(frame => frame.Time)];
        var unscored = frames.Count(frame => double.IsNaN(frame.Score));
        if (unscored == frames.Count)
        {
            throw source.Error(null, "no row has a score.");
        }

        if (unscored > 0)
        {
            source.Warn(null, $"{Words.Count(unscored, "frame")} without a score will count as raising nothing.");
        }

        if (Scorecard.AfterGaps(frames) is [var first, ..] gaps)
        {
            source.Warn(
                null,
                $"the rows have {Words.Count(gaps.Count, "gap")} of over a second, the first before {Words.Time(first)}. A frame without "
                    + "a row is in no rate and no ROC area, so give every frame one, even if its score is empty."
            );
        }

        return frames;
    }

    private static FrameScore Highest(IGrouping<DateTimeOffset, FrameScore> rows)
    {
        var highest = rows.Max(row => row.Score);
        return new(rows.Key, highest) { Pmus = [.. rows.Where(row => row.Score == highest).SelectMany(row => row.Pmus).Distinct()] };
    }

    /// <summary>With the words that Python, R and MATLAB write.</summary>
    private static double ScoreOf(Row row) =>
        (row.IsMissing(Score) ? "" : row.Text(Score).ToUpperInvariant()) switch
        {
            "" => double.NaN,
            "INF" or "INFINITY" => double.MaxValue,
            "-INF" or "-INFINITY" => double.MinValue,
            _ => row.Number(Score),
        };
}
