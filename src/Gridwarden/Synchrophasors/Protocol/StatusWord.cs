namespace Gridwarden.Synchrophasors.Protocol;

/// <summary>Why a PMU's data in one frame is not to be used.</summary>
internal enum DataFault
{
    None,

    /// <summary>Nothing came, or a concentrator filled the place or marked it invalid.</summary>
    Absent,
    DeviceError,
    Unlocked,
    Modified,

    /// <summary>A change of configuration has been announced, and the new one has not come.</summary>
    Reconfiguring,

    /// <summary>No status word says so, but each of its channels has a lost or miswired phase.</summary>
    Phases,
}

/// <summary>The STAT word: what a PMU, or a concentrator on its way, says of its data. Every value is legal.</summary>
internal readonly record struct StatusWord(ushort Bits)
{
    // Time error code 3 is within 10 us. The next is within 100 us, which is past the standard's 26 us.
    private const int WorstUsableTimeError = 3;

    public static StatusWord Absent => new(0x8000);

    public static StatusWord Unlocked => new(0x2000);

    /// <summary>0xFFFF is a filler for no status at all.</summary>
    public bool AnnouncesChange => Bits != 0xFFFF && (Bits & 0x0400) != 0;

    public DataFault Fault =>
        this switch
        {
            { DataError: 2 } or { Bits: 0xFFFF } => DataFault.Absent,
            { DataError: not 0 } => DataFault.DeviceError,
            { HasDoubtfulTime: true } => DataFault.Unlocked,
            { IsModified: true } => DataFault.Modified,
            _ => DataFault.None,
        };

    private int DataError => Bits >> 14;

    private bool HasDoubtfulTime => HasLostSync || IsSortedByArrival || TimeError > WorstUsableTimeError || UnlockedTime != 0;

    private bool HasLostSync => (Bits & 0x2000) != 0;

    private bool IsSortedByArrival => (Bits & 0x1000) != 0;

    private bool IsModified => (Bits & 0x0200) != 0;

    private int TimeError => Bits >> 6 & 7;

    private int UnlockedTime => Bits >> 4 & 3;
}
