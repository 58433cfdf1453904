using System.Diagnostics;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>How a recording is played.</summary>
internal sealed record Playback
{
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(5);

    /// <summary>1 keeps the recording's pace. Infinity sends as fast as the clients read.</summary>
    public double Speed { get; init; } = 1;

    /// <summary>Whether the stamps are moved, by whole seconds, to the present.</summary>
    public bool IsRestamped { get; init; }

    /// <summary>Whether it starts again at its end, with stamps that go on rising.</summary>
    public bool Loops { get; init; }

    /// <summary>Gives each frame when it falls due, with the whole seconds to add to its stamps.</summary>
    /// <param name="frames">Read again for each loop.</param>
    /// <param name="awaitStart">Is shown the first frame. The clock starts when it returns.</param>
    /// <param name="stop">Ends it with an exception.</param>
    public IEnumerable<(AlignedFrame Frame, TimeSpan Shift)> Paced(
        IEnumerable<AlignedFrame> frames,
        Action<AlignedFrame> awaitStart,
        CancellationToken stop
    )
    {
        var (clock, due, last) = (new Stopwatch(), TimeSpan.Zero, default(DateTimeOffset));
        do
        {
            TimeSpan? shift = null;
            foreach (var frame in frames)
            {
                if (!clock.IsRunning)
                {
                    awaitStart(frame);
                    shift = IsRestamped ? WholeSeconds(DateTimeOffset.UtcNow - frame.Time) : TimeSpan.Zero;
                    last = frame.Time + shift.Value;
                    clock.Start();
                }

                shift ??= WholeSeconds(last - frame.Time) + TimeSpan.FromSeconds(1);
                var stamp = frame.Time + shift.Value;
                due += TimeSpan.FromTicks(Math.Clamp((stamp - last).Ticks, 0, LongestPause.Ticks)) / Speed;
                last = stamp;
                stop.WaitHandle.WaitOne(TimeSpan.FromTicks(Math.Max(0, (due - clock.Elapsed).Ticks)));
                stop.ThrowIfCancellationRequested();
                yield return (frame, shift.Value);
            }
        } while (Loops && clock.IsRunning && !stop.IsCancellationRequested);
    }

    private static TimeSpan WholeSeconds(TimeSpan span) => TimeSpan.FromSeconds(Math.Floor(span.TotalSeconds));
}
