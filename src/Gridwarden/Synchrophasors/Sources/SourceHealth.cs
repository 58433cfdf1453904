using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

internal enum SourceState
{
    Connecting,
    Receiving,

    /// <summary>It failed or fell silent, and will be tried again.</summary>
    Down,
    Ended,

    /// <summary>It sends, but most of its frames are lost or discarded.</summary>
    Faulty,

    /// <summary>Its frames are checked, but are not stamped with the present time.</summary>
    Stale,
}

/// <summary>How a source is doing, and what has been wrong with its frames. One thread writes each figure; any may read it.</summary>
internal sealed class SourceHealth(string name)
{
    private const int MostNotes = 20;

    // More than any delay on the way, and less than the 18 s of GPS time or the 37 s of TAI.
    private static readonly TimeSpan MostClockError = TimeSpan.FromSeconds(10);

    private TimeSpan clockError;

    public string Name => name;

    public SourceState State
    {
        get =>
            field switch
            {
                SourceState.Receiving when Shortfall is not null => SourceState.Faulty,
                SourceState.Receiving when ClockProblem is not null => SourceState.Stale,
                _ => field,
            };
        set;
    }

    /// <summary>Why it is down, faulty or stale.</summary>
    public string? Problem
    {
        get =>
            field
            ?? (State is SourceState.Faulty or SourceState.Stale ? Words.List(new[] { Shortfall, ClockProblem }.OfType<string>()) : null);
        set;
    }

    /// <summary>What has lately become of most of its frames, if they were not used.</summary>
    public string? Shortfall { get; set; }

    /// <summary>How far its stamps are from the present, if that is too far.</summary>
    public string? ClockProblem { get; private set; }

    /// <summary>Data frames that were decoded.</summary>
    public long Frames { get; set; }

    /// <summary>Frames with a bad checksum, cut short, or at odds with their configuration.</summary>
    public long BadFrames { get; set; }

    /// <summary>Data frames of a stream whose configuration had not come, or that was not asked for.</summary>
    public long UnknownFrames { get; set; }

    /// <summary>Those of the unknown frames that were not asked for, as on a port that several streams share.</summary>
    public long UnwantedFrames { get; set; }

    /// <summary>Frames that came after their instant had been passed on.</summary>
    public long LateFrames { get; set; }

    /// <summary>Frames for an instant that their stream had already sent, as in a flood.</summary>
    public long RepeatedFrames { get; set; }

    /// <summary>Those of the repeated frames that only copy the one before, as in a capture from a mirror port. Nothing is lost.</summary>
    public long CopiedFrames { get; set; }

    /// <summary>Frames stamped far from the rest.</summary>
    public long FarFrames { get; set; }

    /// <summary>Frames stamped between the instants of their own rate. They keep their stamps.</summary>
    public long OffGridFrames { get; set; }

    /// <summary>Data frames that were decoded and were not then set aside for their stamps.</summary>
    public long UsedFrames => Frames - LateFrames - RepeatedFrames - FarFrames;

    /// <summary>Data frames that were wanted and could not be used.</summary>
    public long LostFrames => BadFrames + UnknownFrames - UnwantedFrames + Frames - UsedFrames - CopiedFrames;

    public int Reconnections { get; set; }

    /// <summary>The stamp of the last data frame.</summary>
    public DateTimeOffset? LastStamp { get; set; }

    /// <summary>The latest configuration of each of its streams.</summary>
    public ImmutableArray<StreamConfiguration> Streams { get; set; } = [];

    /// <summary>Oddities, each said once.</summary>
    public ImmutableArray<string> Notes { get; private set; } = [];

    /// <summary>Takes how far a stamp is ahead of this machine's clock. The wording stays while that is about the same.</summary>
    public void CompareClock(TimeSpan ahead)
    {
        if (ahead.Duration() <= MostClockError)
        {
            ClockProblem = null;
        }
        else if (ClockProblem is null || (ahead - clockError).Duration() > clockError.Duration() / 4)
        {
            clockError = ahead;
            var size = ahead.Duration() switch
            {
                { TotalMinutes: < 2 } span => Invariant($"{span.TotalSeconds:0} s"),
                { TotalHours: < 2 } span => Invariant($"{span.TotalMinutes:0} minutes"),
                { TotalDays: < 2 } span => Invariant($"{span.TotalHours:0} hours"),
                var span => Invariant($"{span.TotalDays:N0} days"),
            };
            ClockProblem = $"its stamps are {size} {(ahead > TimeSpan.Zero ? "ahead of" : "behind")} this machine's clock";
        }
    }

    /// <summary>Whether an instant that was checked lies on this source's clock, and that is not the present.</summary>
    public bool IsStaleAt(DateTimeOffset instant) => ClockProblem is not null && (LastStamp - instant)?.Duration() < MostClockError;

    public void Note(string note)
    {
        if (Notes.Length < MostNotes && !Notes.Contains(note))
        {
            Notes = Notes.Add(note);
        }
    }

    /// <summary>The counts that are not zero, as "3 damaged frames".</summary>
    public IEnumerable<string> Faults()
    {
        (long Count, string What)[] counts =
        [
            (BadFrames, "damaged"),
            (UnknownFrames, "without a configuration"),
            (LateFrames, "late"),
            (RepeatedFrames, "repeated"),
            (FarFrames, "stamped far from the rest"),
            (OffGridFrames, "stamped off their rate's instants"),
        ];
        return counts
            .Where(fault => fault.Count > 0)
            .Select(fault => $"{Words.Count(int.CreateSaturating(fault.Count), "frame")} {fault.What}");
    }
}
