using Gridwarden.Synchrophasors.Attribution;

namespace Gridwarden.Service.Streams;

/// <summary>An event that has been raised, revised or ended. Each run of the monitor numbers its own from 1.</summary>
internal sealed record StreamNews(int Run, StreamEvent Event)
{
    /// <summary>Why the monitor will never see its end, if that is the news.</summary>
    public string? CutShortBecause { get; init; }

    public (int Run, int Number) Key => (Run, Event.Number);
}

/// <summary>What the monitor has found and the site has yet to store. Lies go first, however much else waits. Thread-safe.</summary>
internal sealed class NewsQueue
{
    /// <summary>With so many events waiting, new ones of quality are dropped. The others never are, and nor is any event's end.</summary>
    private const int MostWaiting = 10_000;

    /// <summary>So many take about 10 ms to store, which is as long as a lie waits for them.</summary>
    private const int MostInBatch = 100;

    private readonly Lock gate = new();
    private readonly List<StreamNews> lies = [];

    // Of other events only the latest news counts, in the place of the first.
    private readonly Dictionary<(int, int), StreamNews> others = [];
    private readonly Queue<(int, int)> order = [];

    // The events that were let in and have not ended, and whether each has been a lie.
    private readonly Dictionary<(int, int), bool> open = [];

    public void Add(StreamNews news)
    {
        lock (gate)
        {
            var isKnown = open.Remove(news.Key, out var wasLie);
            if (!isKnown && news.Event.Verdict == EventVerdict.Quality && others.Count >= MostWaiting)
            {
                return;
            }

            var isLie = wasLie || news.Event.Verdict == EventVerdict.Compromised;
            if (news.Event.End is null)
            {
                open[news.Key] = isLie;
            }

            if (isLie)
            {
                others.Remove(news.Key);
                lies.Add(news);
            }
            else if (others.TryAdd(news.Key, news))
            {
                order.Enqueue(news.Key);
            }
            else
            {
                others[news.Key] = news;
            }
        }
    }

    /// <summary>All the news of lies or, if there is none, the oldest of the rest.</summary>
    /// <param name="unstored">News that was taken earlier and could not be stored. Only lies are added to it.</param>
    public List<StreamNews> Take(params IEnumerable<StreamNews> unstored)
    {
        lock (gate)
        {
            List<StreamNews> taken = [.. unstored, .. lies];
            lies.Clear();
            var most = taken.Count == 0 ? MostInBatch : 0;
            while (taken.Count < most && order.TryDequeue(out var key))
            {
                if (others.Remove(key, out var news))
                {
                    taken.Add(news);
                }
            }

            return taken;
        }
    }
}
