using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace Gridwarden.Common;

/// <summary>Runs independent items on all cores.</summary>
internal static class Batch
{
    private const int ItemsPerCore = 32;

    /// <summary>Starts the items in order, each as soon as a core is free. An exception surfaces as itself.</summary>
    public static void Run<TItem>(IReadOnlyList<TItem> items, Action<TItem> work)
    {
        var started = -1;
        OnCores(items.Count, () =>
        {
            var next = Interlocked.Increment(ref started);
            if (next < items.Count)
            {
                work(items[next]);
            }

            return next < items.Count;
        });
    }

    /// <summary>
    /// Maps items in order, a few at a time. A worker holds whatever is costly to make and unsafe to share, and serves
    /// one item at a time. The cores take turns to enumerate the items, so reading one overlaps with mapping others.
    /// </summary>
    public static IEnumerable<TResult> Map<TItem, TWorker, TResult>(
        IEnumerable<TItem> items,
        Func<TWorker> newWorker,
        Func<TWorker, TItem, TResult> map,
        int itemsPerCore = ItemsPerCore
    )
    {
        ConcurrentStack<TWorker> idle = [];
        var most = itemsPerCore * Environment.ProcessorCount;
        using var source = new SharedSource<TItem>(items);
        while (source.StartRound(most))
        {
            var results = new TResult[most];
            OnCores(most, () =>
            {
                if (source.Take() is not var (index, item))
                {
                    return false;
                }

                var worker = idle.TryPop(out var found) ? found : newWorker();
                results[index] = map(worker, item);
                idle.Push(worker);
                return true;
            });

            foreach (var result in results.Take(source.Taken))
            {
                yield return result;
            }
        }

        source.ThrowIfFailed();
    }

    public static IEnumerable<TResult> Map<TItem, TResult>(IEnumerable<TItem> items, Func<TItem, TResult> map) =>
        Map(items, () => 0, (_, item) => map(item));

    /// <summary>Repeats a step on at most so many cores, until it returns false or fails.</summary>
    private static void OnCores(int most, Func<bool> step)
    {
        try
        {
            Parallel.For(0, Math.Min(most, Environment.ProcessorCount), (_, loop) =>
            {
                while (!loop.IsExceptional && step())
                {
                    // The step is all the work.
                }
            });
        }
        catch (AggregateException errors)
        {
            ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }
    }

    /// <summary>
    /// Hands a sequence out to several threads, in rounds. If it fails, that waits until the end: the items before still give
    /// their results, which may hold an earlier error.
    /// </summary>
    private sealed class SharedSource<TItem>(IEnumerable<TItem> items) : IDisposable
    {
        private readonly IEnumerator<TItem> source = items.GetEnumerator();
        private readonly Lock turn = new();
        private ExceptionDispatchInfo? failure;
        private bool? hasMore;
        private int roundSize;

        /// <summary>How many items this round has handed out.</summary>
        public int Taken { get; private set; }

        /// <returns>False if there are no more items.</returns>
        public bool StartRound(int size)
        {
            (roundSize, Taken) = (size, 0);
            return hasMore ??= Advance();
        }

        /// <summary>The next item with its place in the round, or null at the round's end.</summary>
        public (int Index, TItem Item)? Take()
        {
            lock (turn)
            {
                if (hasMore != true || Taken == roundSize)
                {
                    return null;
                }

                var item = source.Current;
                hasMore = Advance();
                return (Taken++, item);
            }
        }

        public void ThrowIfFailed() => failure?.Throw();

        public void Dispose() => source.Dispose();

        private bool Advance()
        {
            try
            {
                return source.MoveNext();
            }
            catch (Exception error)
            {
                failure = ExceptionDispatchInfo.Capture(error);
                return false;
            }
        }
    }
}
