using System.Runtime.InteropServices;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Sources;
using Gridwarden.Views;

namespace Gridwarden.Cli.Inputs;

/// <summary>A feed while a command reads it. Ctrl-C ends a live one as its time limit does, with a result. It interrupts a file.</summary>
internal sealed class Listening : IDisposable
{
    private static readonly TimeSpan WatchEvery = TimeSpan.FromSeconds(0.5);

    private readonly Invocation run;
    private readonly CancellationTokenSource stop;
    private readonly PosixSignalRegistration? termination;
    private readonly Timer? watch;
    private readonly Dictionary<SourceHealth, string?> problems = [];

    public Listening(Invocation run, PhasorFeed feed, TimeSpan? limit)
    {
        (this.run, Feed, stop) = (run, feed, CancellationTokenSource.CreateLinkedTokenSource(run.Cancellation));
        if (feed.IsLive)
        {
            stop.CancelAfter(limit ?? Timeout.InfiniteTimeSpan);
            termination = PosixSignalRegistration.Create(PosixSignal.SIGTERM, signal =>
            {
                signal.Cancel = !stop.IsCancellationRequested;
                stop.Cancel();
            });
            watch = new Timer(_ => TellOfProblems(), null, WatchEvery, WatchEvery);
        }
    }

    public PhasorFeed Feed { get; }

    public IEnumerable<AlignedFrame> Frames() => ThenFinish(Feed.Frames(stop.Token));

    public IEnumerable<Arrival> Arrivals() => ThenFinish(Feed.Arrivals(stop.Token));

    /// <summary>For standard error while the feed is read, which the watch on its sources also writes to.</summary>
    public void Remark(string line)
    {
        lock (problems)
        {
            run.Terminal.Remark(line);
        }
    }

    public object[] Json() =>
        [
            .. Feed.Health.Select(source => new
            {
                Source = source.Name,
                source.Frames,
                source.BadFrames,
                source.UnknownFrames,
                source.LateFrames,
                source.RepeatedFrames,
                source.FarFrames,
                source.OffGridFrames,
                source.Reconnections,
                source.Notes,
            }),
        ];

    public void Dispose()
    {
        StopWatching();
        termination?.Dispose();
        stop.Dispose();
    }

    private void StopWatching() => watch?.DisposeAsync().AsTask().GetAwaiter().GetResult();

    private IEnumerable<T> ThenFinish<T>(IEnumerable<T> items)
    {
        foreach (var item in items)
        {
            yield return item;
        }

        StopWatching();
        if (!Feed.IsLive)
        {
            run.Cancellation.ThrowIfCancellationRequested();
        }

        var silent = Feed.Health.Where(source => source.Frames == 0).ToList();
        if (Feed.IsLive && silent.Count == Feed.Health.Length)
        {
            InputException.ThrowIfAny(
                silent.Select(source => new InputProblem(source.Name, null, string.Join(' ', [Silence(source), .. source.Notes])))
            );
        }

        foreach (var source in Feed.Health)
        {
            if (Feed.IsLive && silent.Contains(source))
            {
                Warn(source, Silence(source));
            }
            else if (source.Faults().Any() || source.Frames == 0)
            {
                Warn(source, source.Faults().Any() ? $"{Words.List(source.Faults())}." : Silence(source));
            }

            if (source.ClockProblem is { } clock)
            {
                Warn(source, $"{clock}, so nothing is known of the present from there.");
            }

            foreach (var note in source.Notes)
            {
                Warn(source, note);
            }
        }
    }

    private static string Silence(SourceHealth source) => source.Problem is null ? "no data came." : $"no data came: {source.Problem}.";

    private void Warn(SourceHealth source, string text) => run.Terminal.Warning($"{source.Name}: {text}");

    private void TellOfProblems()
    {
        lock (problems)
        {
            foreach (var source in Feed.Health.Where(_ => !stop.IsCancellationRequested))
            {
                var state = source.State;
                var problem = state is SourceState.Down or SourceState.Faulty or SourceState.Stale ? source.Problem : null;
                if (problem != problems.GetValueOrDefault(source))
                {
                    problems[source] = problem;
                    var how = state == SourceState.Down ? "down, and will be tried again" : state.Word();
                    Remark(problem is null ? $"{source.Name} is sending again." : $"{source.Name} is {how}: {problem}.");
                }
            }
        }
    }
}
