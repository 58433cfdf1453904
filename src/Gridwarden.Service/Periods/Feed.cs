using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;
using Gridwarden.Detection;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Storage;
using Gridwarden.Views;

namespace Gridwarden.Service.Periods;

/// <summary>
/// Judges and stores OPF results. Each is forecast from the stored periods before it in time, so neither the order of
/// arrival nor a restart matters.
/// </summary>
internal sealed class Feed(Store store, IncidentService incidents, SiteSettings settings, TimeProvider clock) : IDisposable
{
    /// <summary>Stands in the store for results that a full disk left no room for.</summary>
    public const string NoResults = "{}";

    /// <summary>Few enough that an incident never waits long for the store.</summary>
    private const int PeriodsInATransaction = 16;

    private const int MostDaysAhead = 31;

    /// <summary>Periods further apart are not consecutive: those between them may yet come, and be clean.</summary>
    private const double MostStepsApart = 3.5;

    private readonly SemaphoreSlim turn = new(1);
    private readonly long[] stored = new long[Enum.GetValues<Verdict>().Length];
    private readonly ConcurrentQueue<Waiting> queue = [];

    /// <summary>The memory after the latest period. It also remembers that period's suspects, which the store does not.</summary>
    private (long Detector, long Period, DetectorMemory Memory)? latest;

    /// <summary>Once a full disk has left this much in memory, only verdicts are added to it.</summary>
    public long MostBytesHeld { get; set; } = 256 * Limits.Megabyte;

    /// <summary>Returns once the store has them all and the advice allows for their outages. After a failure, send them again.</summary>
    public async Task<List<Receipt>> TakeAsync(Deployment site, IReadOnlyList<Period> periods, CancellationToken cancellation)
    {
        foreach (var period in periods)
        {
            period.RequireFit(site.Grid);
            InputException.Require(
                period.Time <= clock.GetUtcNow().AddDays(MostDaysAhead),
                $"the period at {Words.Time(period.Time)} is more than {MostDaysAhead} days ahead of the clock."
            );
        }

        List<Receipt> receipts = [];
        foreach (var chunk in periods.Select(period => period with { Time = period.Time.ToUniversalTime() }).Chunk(PeriodsInATransaction))
        {
            // The baseline's checks take the longest and need no store, so requests run them side by side.
            cancellation.ThrowIfCancellationRequested();
            var own = Array.ConvertAll(chunk, period => new Waiting(site, period, site.Check(period)));
            Array.ForEach(own, queue.Enqueue);
            await turn.WaitAsync(CancellationToken.None);
            while (!own[^1].Outcome.Task.IsCompleted)
            {
                StoreNext();
            }

            turn.Release();
            receipts.AddRange(await Task.WhenAll(own.Select(waiting => waiting.Outcome.Task)));
        }

        incidents.FollowGrid();
        return receipts;
    }

    /// <summary>How many periods got some verdict since the service started.</summary>
    public long Stored(Verdict verdict) => stored[(int)verdict];

    public void Dispose() => turn.Dispose();

    private static DetectorMemory MemoryBefore(Sql sql, Deployment site, DateTimeOffset time)
    {
        var (ok, unusual) = (sql.LastResults(site.Id, Verdict.Ok, time), sql.LastResults(site.Id, Verdict.Unusual, time));
        var trusted = ok ?? site.Detector.InitialMemory.Trusted;
        return new DetectorMemory(trusted, unusual is not null && !(ok?.Time >= unusual.Time) ? unusual : trusted);
    }

    /// <summary>The stored periods for a time, and for the nearest times before and after it.</summary>
    private static List<Neighbour> NeighboursOf(Sql sql, DateTimeOffset time) =>
        sql.Rows(
            $"""
            SELECT id, time, alarm FROM periods
            WHERE time IN ((SELECT max(time) FROM periods WHERE time < {time}), {time}, (SELECT min(time) FROM periods WHERE time > {time}))
            ORDER BY time
            """,
            row => new Neighbour(row.GetInt64(0), row.GetTime(1), row.IsDBNull(2) ? null : row.GetInt64(2))
        );

    private static Arrival ArrivalAmong(List<Neighbour> neighbours, DateTimeOffset time) =>
        neighbours.Exists(other => other.Time == time) ? Arrival.Revised
        : neighbours.Exists(other => other.Time > time) ? Arrival.Late
        : Arrival.New;

    /// <summary>The one in memory, if it is this detector's and is from the only period just before.</summary>
    private DetectorMemory? MemoryAfter(List<Neighbour> earlier, Deployment site) =>
        earlier is [var only] && (latest?.Detector, latest?.Period) == (site.Id, only.Id) ? latest?.Memory : null;

    /// <summary>Whoever has the turn stores others' periods too, so that under load one wait for the disk serves many.</summary>
    private void StoreNext()
    {
        List<Waiting> batch = [];
        while (batch.Count < PeriodsInATransaction && queue.TryDequeue(out var waiting))
        {
            batch.Add(waiting);
        }

        try
        {
            var receipts = store.Write(sql => batch.ConvertAll(one => Take(sql, one.Site, one.Period, one.Finding)));
            foreach (var (waiting, receipt) in batch.Zip(receipts))
            {
                stored[(int)receipt.Period.Verdict] += receipt.Arrival == Arrival.Repeat ? 0 : 1;
                waiting.Outcome.SetResult(receipt);
            }
        }
        catch (Exception error)
        {
            latest = null;
            batch.ForEach(waiting => waiting.Outcome.TrySetException(error));
        }
    }

    private Receipt Take(Sql sql, Deployment site, Period period, Finding finding)
    {
        var (time, now, results) = (period.Time, clock.GetUtcNow(), StoredResults.Write(period));
        var digest = SHA256.HashData(Encoding.UTF8.GetBytes(results));
        var isKept = store.HeldBytes < MostBytesHeld;
        if (sql.Records<CheckedPeriod>($"SELECT body FROM periods WHERE time = {time} AND digest = {digest}") is [var repeated])
        {
            // Its sender was asked to send it again if a full disk left no room for its results.
            sql.Run(
                $"""
                UPDATE periods SET results = {results}, is_solved = {period.IsSolved}
                WHERE id = {repeated.Id} AND results = {NoResults} AND {isKept}
                """
            );
            return new(Arrival.Repeat, repeated);
        }

        var neighbours = NeighboursOf(sql, time);
        var arrival = ArrivalAmong(neighbours, time);
        var memory = (arrival == Arrival.New ? MemoryAfter(neighbours, site) : null) ?? MemoryBefore(sql, site, time);
        var expectation = site.Expectation;
        lock (expectation)
        {
            // The warm-up's stand-in shares it.
            (finding, memory) = memory.Judge(period, finding, site.Detector.Learned.Forecast, expectation);
        }

        var alarm = AlarmOf(sql, finding, site, neighbours, now);

        var id = sql.LastIdOf("periods") + 1;
        var record = new CheckedPeriod(id, time, now, site.Id, finding.Verdict, finding.Score, finding.Threshold)
        {
            Checks = [.. finding.Checked.Names()],
            Reason = finding.Reason,
            Suspects = finding.Suspects,
            Overloads = finding.Overloads,
            Alarm = alarm?.Id,
            IsSolved = period.IsSolved,
            NotChecked = site.NotChecked(period, finding),
        };
        sql.Run(
            $"""
            INSERT INTO periods VALUES ({id}, {time}, {digest}, {now}, {site.Id}, {finding.Verdict}, {period.IsSolved && isKept},
                {alarm?.Id}, {Json.Write(record)}, {(isKept ? results : NoResults)})
            """
        );
        sql.SaveStatus(site, period);
        latest = arrival == Arrival.New ? (site.Id, id, memory) : null;
        return new(arrival, record);
    }

    private Alarm? AlarmOf(Sql sql, Finding finding, Deployment site, List<Neighbour> neighbours, DateTimeOffset now)
    {
        if (KindOfAlarm(finding) is not { } kind)
        {
            return null;
        }

        var near = neighbours.Where(other => (other.Time - finding.Time).Duration() <= MostStepsApart * site.Step);
        return sql.RaiseOrExtend(kind, finding, site.Id, near.Select(other => other.Alarm).OfType<long>(), now);
    }

    /// <summary>The forecast often errs, so unless asked, it alone raises an alarm only when nothing surer could be checked.</summary>
    private AlarmKind? KindOfAlarm(Finding finding) =>
        finding.Verdict switch
        {
            Verdict.Tampered => AlarmKind.Tampering,
            Verdict.Unusual when (finding.Failed & ~CheckKinds.Forecast) != CheckKinds.None => AlarmKind.Unusual,
            Verdict.Unusual when settings.AlarmOnUnusual || finding.Checked <= CheckKinds.Forecast => AlarmKind.Unusual,
            _ => null,
        };

    private sealed record Neighbour(long Id, DateTimeOffset Time, long? Alarm);

    private sealed record Waiting(Deployment Site, Period Period, Finding Finding)
    {
        public TaskCompletionSource<Receipt> Outcome { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
