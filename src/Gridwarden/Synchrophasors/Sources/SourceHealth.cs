using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

internal enum SourceState
{
    Connecting,
    Receiving,

    /// <summary>It failed or fell silent, and will be tried again.</summary>
    Down,
    Ended,
}

/// <summary>How a source is doing, and what has been wrong with its frames. One thread writes each figure; any may read it.</summary>
internal sealed class SourceHealth(string name)
{
    private const int MostNotes = 20;

    public string Name => name;

    public SourceState State { get; set; }

    /// <summary>Why it is down.</summary>
    public string? Problem { get; set; }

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

    /// <summary>Frames stamped far from the rest.</summary>
    public long FarFrames { get; set; }

    /// <summary>Frames stamped between the instants of their own rate. They keep their stamps.</summary>
    public long OffGridFrames { get; set; }

    /// <summary>Data frames that were decoded and were not then set aside for their stamps.</summary>
    public long UsedFrames => Frames - LateFrames - RepeatedFrames - FarFrames;

    /// <summary>Data frames that were wanted and could not be used.</summary>
    public long LostFrames => BadFrames + UnknownFrames - UnwantedFrames + Frames - UsedFrames;

    public int Reconnections { get; set; }

    /// <summary>The stamp of the last data frame.</summary>
    public DateTimeOffset? LastStamp { get; set; }

    /// <summary>The latest configuration of each of its streams.</summary>
    public ImmutableArray<StreamConfiguration> Streams { get; set; } = [];

    /// <summary>Oddities, each said once.</summary>
    public ImmutableArray<string> Notes { get; private set; } = [];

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
