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
        var (turn, most) = (new Lock(), itemsPerCore * Environment.ProcessorCount);
        ExceptionDispatchInfo? failure = null;
        using var source = items.GetEnumerator();
        for (var hasMore = source.MoveNext(); hasMore;)
        {
            var (results, taken) = (new TResult[most], 0);
            OnCores(most, () =>
            {
                if (Take() is not var (index, item))
                {
                    return false;
                }

                var worker = idle.TryPop(out var found) ? found : newWorker();
                results[index] = map(worker, item);
                idle.Push(worker);
                return true;
            });

            foreach (var result in results.Take(taken))
            {
                yield return result;
            }

            (int Index, TItem Item)? Take()
            {
                lock (turn)
                {
                    if (!hasMore || taken == most)
                    {
                        return null;
                    }

                    var item = source.Current;
                    hasMore = Advance();
                    return (taken++, item);
                }
            }
        }

        failure?.Throw();

        // The items before a source's failure still give their results, which may hold an earlier error.
        bool Advance()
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
}
