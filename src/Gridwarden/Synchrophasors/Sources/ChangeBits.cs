using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>
/// Follows STAT bit 10 in one stream under one configuration. Devices differ on whether the bit comes before the change or after
/// it, so both of its edges count.
/// </summary>
internal sealed class ChangeBits(StreamConfiguration stream)
{
    // A stream that takes no commands sends its configuration once a minute.
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(65);

    // A concentrator may set the bit for only some of the PMUs that it has moved. But one PMU must not be able to blind the others,
    // so they wait only for a prompt answer, and only for edges as far apart as the bit's own minute allows.
    private static readonly TimeSpan WholeStreamWait = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan WholeStreamRest = TimeSpan.FromSeconds(30);

    private readonly bool?[] isSet = new bool?[stream.Pmus.Length];

    // By counting frames, which no false stamp can stretch.
    private TimeSpan elapsed;
    private TimeSpan opened;
    private TimeSpan nextWholeStream;

    /// <summary>The change whose configuration has not come yet.</summary>
    public AnnouncedChange? Pending { get; private set; }

    /// <summary>Returns whether the frame calls for the configuration to be asked for.</summary>
    public bool Follow(DataFrame frame)
    {
        elapsed += stream.Interval;
        if (elapsed - opened > LongestWait)
        {
            Close(hasMoved: false);
        }

        var isNewlySet = false;
        for (var block = 0; block < isSet.Length; block++)
        {
            // A concentrator's filler says nothing of the PMU's bit.
            var status = frame.Status[block];
            if (isSet[block] == status.AnnouncesChange || (status.Fault == DataFault.Absent && !status.AnnouncesChange))
            {
                continue;
            }

            // The bit is held for a minute, so in the first frame it is likely about the configuration in hand.
            if (isSet[block] is not null)
            {
                (Pending ??= Open(frame.Time)).Add(block);
            }

            isNewlySet |= status.AnnouncesChange;
            isSet[block] = status.AnnouncesChange;
        }

        frame.Announced = Pending;
        return isNewlySet || Pending is not null;
    }

    public void Close(bool hasMoved)
    {
        Pending?.Close(hasMoved);
        Pending = null;
    }

    private AnnouncedChange Open(DateTimeOffset stamp)
    {
        var coversAll = elapsed >= nextWholeStream;
        opened = elapsed;
        nextWholeStream = coversAll ? elapsed + WholeStreamRest : nextWholeStream;
        return new(isSet.Length, coversAll ? stamp + WholeStreamWait : DateTimeOffset.MinValue);
    }
}
