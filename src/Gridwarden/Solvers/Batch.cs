using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace Gridwarden.Solvers;

/// <summary>Runs independent items on all cores.</summary>
internal static class Batch
{
    private const int ItemsPerCore = 32;

    /// <summary>
    /// Maps items in order, a few at a time. A worker holds whatever is costly to make and unsafe to share, and serves
    /// one item at a time. An exception surfaces as itself.
    /// </summary>
    public static IEnumerable<TResult> Map<TItem, TWorker, TResult>(
        IEnumerable<TItem> items,
        Func<TWorker> newWorker,
        Func<TWorker, TItem, TResult> map)
    {
        ConcurrentStack<TWorker> idle = [];
        var options = new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount };
        foreach (var chunk in items.Chunk(ItemsPerCore * Environment.ProcessorCount))
        {
            var results = new TResult[chunk.Length];
            try
            {
                Parallel.For(0, chunk.Length, options, index =>
                {
                    var worker = idle.TryPop(out var found) ? found : newWorker();
                    results[index] = map(worker, chunk[index]);
                    idle.Push(worker);
                });
            }
            catch (AggregateException errors)
            {
                ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
            }

            foreach (var result in results)
            {
                yield return result;
            }
        }
    }

    public static IEnumerable<TResult> Map<TItem, TResult>(IEnumerable<TItem> items, Func<TItem, TResult> map) =>
        Map(items, () => 0, (_, item) => map(item));
}
