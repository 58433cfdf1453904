using System.Diagnostics;
using System.Threading.Channels;
using Gridwarden.Input;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>Some sources, all live or all recorded, read as one. Reading blocks, and can be done once.</summary>
internal sealed class PhasorFeed
{
    private const int QueuedFrames = 256;

    // A recording keeps nobody waiting, so its streams may be much further apart than live ones.
    private static readonly TimeSpan RecordedWait = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(10);

    private readonly ImmutableArray<LiveSource> live = [];
    private readonly ImmutableArray<InputSource> files = [];
    private readonly TimeSpan wait = RecordedWait;

    private PhasorFeed(ImmutableArray<LiveSource> live, TimeSpan wait) =>
        (this.live, this.wait, Health) = (live, wait, [.. live.Select(source => source.Health)]);

    private PhasorFeed(ImmutableArray<InputSource> files) =>
        (this.files, Health) = (files, [.. files.Select(file => new SourceHealth(file.Name))]);

    public static TimeSpan DefaultWait => TimeSpan.FromSeconds(0.1);

    /// <summary>One for each source, kept current while the feed is read.</summary>
    public ImmutableArray<SourceHealth> Health { get; }

    private bool IsResampled { get; init; }

    public bool IsLive => !live.IsEmpty;

    /// <summary>How long live sources were listened to, once that has ended.</summary>
    public TimeSpan Listened { get; private set; }

    /// <summary>Nothing is connected until the feed is read.</summary>
    /// <param name="addresses">As <see cref="SourceAddress"/> reads them.</param>
    /// <param name="wait">How long an instant waits for the streams that have not reported it.</param>
    /// <param name="isResampled">Declares that of all of them, whatever their addresses say.</param>
    /// <exception cref="InputException">An address is malformed or repeated.</exception>
    public static PhasorFeed Live(IEnumerable<string> addresses, TimeSpan? wait = null, bool isResampled = false)
    {
        SourceAddress[] parsed = [.. addresses.Select(SourceAddress.Parse)];
        InputException.Require(parsed.DistinctBy(address => address.Text).Count() == parsed.Length, $"a source of phasors is given twice.");
        InputException.Require(
            wait is not { TotalSeconds: <= 0 or > 2 },
            $"the wait for late frames must be above 0 and at most 2 seconds."
        );
        var sources = parsed.Select(address => new LiveSource(isResampled ? address with { IsResampled = true } : address));
        return new([.. sources], wait ?? DefaultWait);
    }

    public static PhasorFeed Recorded(params IEnumerable<InputSource> files) => new([.. files]);

    public static PhasorFeed Recorded(IEnumerable<InputSource> files, bool isResampled) => new([.. files]) { IsResampled = isResampled };

    /// <summary>The instants in order, until the files end or the token is cancelled. Cancelling ends it without an exception.</summary>
    public IEnumerable<AlignedFrame> Frames(CancellationToken stop)
    {
        var (aligner, clock, recordedTime) = (new TimeAligner(wait), Stopwatch.StartNew(), TimeSpan.Zero);
        var started = Stopwatch.GetTimestamp();
        var yields = live.Select(source => new FrameYield(source.Health)).ToList();
        foreach (var arrival in IsLive ? Received(stop) : Merged(stop))
        {
            // A recording's time is told by how many frames have been read, which no false stamp can move.
            recordedTime += TimeSpan.FromSeconds(aligner.TotalRate > 0 ? 1 / aligner.TotalRate : 0);
            var now = IsLive ? clock.Elapsed : recordedTime;
            if (arrival is not null)
            {
                aligner.Add(arrival, now);
            }
            else
            {
                yields.ForEach(source => source.Update(Stopwatch.GetElapsedTime(started)));
            }

            // The clock stands while the reader works, so that its own slowness makes no stream late.
            foreach (var frame in arrival is null || !IsLive ? aligner.Take(now) : [])
            {
                clock.Stop();
                yield return frame;
                clock.Start();
            }
        }

        foreach (var frame in aligner.Finish())
        {
            yield return frame;
        }
    }

    /// <summary>Every data frame as it comes, whatever its stamp.</summary>
    public IEnumerable<Arrival> Arrivals(CancellationToken stop) => (IsLive ? Received(stop) : Merged(stop)).OfType<Arrival>();

    /// <summary>
    /// Gives null whenever the queue has been emptied, or a queue's worth has been taken, and every few milliseconds of
    /// silence.
    /// </summary>
    private IEnumerable<Arrival?> Received(CancellationToken stop)
    {
        var started = Stopwatch.GetTimestamp();
        var queue = Channel.CreateBounded<Arrival>(QueuedFrames);
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Task[] running = [.. live.Select(source => Task.Run(() => source.RunAsync(queue.Writer, ending.Token), CancellationToken.None))];
        try
        {
            Task? more = null;
            while (!stop.IsCancellationRequested && !running.Any(source => source.IsFaulted))
            {
                more = more is { IsCompleted: false } ? more : queue.Reader.WaitToReadAsync(CancellationToken.None).AsTask();
                more.Wait(Poll, CancellationToken.None);
                for (var taken = 0; taken < Math.Max(live.Length, 16) && queue.Reader.TryRead(out var arrival); taken++)
                {
                    yield return arrival;
                }

                yield return null;
            }
        }
        finally
        {
            Listened = Stopwatch.GetElapsedTime(started);
            ending.Cancel();
            Task.WhenAll(running).GetAwaiter().GetResult();
        }
    }

    /// <summary>Always reads on in the file that is furthest behind, judged by two frames so that one false stamp holds none up.</summary>
    private IEnumerable<Arrival?> Merged(CancellationToken stop)
    {
        var readers = files
            .Zip(Health, (file, health) => RecordedSource.Read(file, health, IsResampled))
            .Select(arrivals => (Unread: arrivals.GetEnumerator(), Next: new Queue<Arrival>()))
            .ToList();
        try
        {
            while (!stop.IsCancellationRequested)
            {
                foreach (var (rest, next) in readers)
                {
                    while (next.Count < 2 && rest.MoveNext())
                    {
                        next.Enqueue(rest.Current);
                    }
                }

                var unread = readers.Select(reader => reader.Next).Where(next => next.Count > 0);
                if (unread.MinBy(next => next.Min(arrival => arrival.Frame.Time)) is not { } earliest)
                {
                    yield break;
                }

                yield return earliest.Dequeue();
            }
        }
        finally
        {
            readers.ForEach(reader => reader.Unread.Dispose());
        }
    }
}
