using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace Gridwarden.Solvers;

/// <summary>Runs independent items on all cores.</summary>
internal static class Batch
{
    private const int ItemsPerCore = 32;

    /// <summary>Starts the items in order, each as soon as a core is free. An exception surfaces as itself.</summary>
    public static void Run<TItem>(IReadOnlyList<TItem> items, Action<TItem> work)
    {
        var started = -1;
        try
        {
            Parallel.For(0, Math.Min(items.Count, Environment.ProcessorCount), (_, loop) =>
            {
                while (!loop.IsExceptional && Interlocked.Increment(ref started) is var next && next < items.Count)
                {
                    work(items[next]);
                }
            });
        }
        catch (AggregateException errors)
        {
            ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }
    }

    /// <summary>
    /// Maps items in order, a few at a time. A worker holds whatever is costly to make and unsafe to share, and serves
    /// one item at a time.
    /// </summary>
    public static IEnumerable<TResult> Map<TItem, TWorker, TResult>(
        IEnumerable<TItem> items,
        Func<TWorker> newWorker,
        Func<TWorker, TItem, TResult> map
    )
    {
        ConcurrentStack<TWorker> idle = [];
        foreach (var chunk in items.Chunk(ItemsPerCore * Environment.ProcessorCount))
        {
            var results = new TResult[chunk.Length];
            Run([.. Enumerable.Range(0, chunk.Length)], index =>
            {
                var worker = idle.TryPop(out var found) ? found : newWorker();
                results[index] = map(worker, chunk[index]);
                idle.Push(worker);
            });

            foreach (var result in results)
            {
                yield return result;
            }
        }
    }

    public static IEnumerable<TResult> Map<TItem, TResult>(IEnumerable<TItem> items, Func<TItem, TResult> map) =>
        Map(items, () => 0, (_, item) => map(item));
}
