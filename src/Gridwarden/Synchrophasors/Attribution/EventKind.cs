using System.Text.Json;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>What an event looks like. Each kind belongs to one <see cref="EventVerdict"/>.</summary>
internal enum EventKind
{
    /// <summary>All of a PMU's angles are turned alike.</summary>
    Clock,

    /// <summary>All of a PMU's angles are turned alike, by an amount that keeps changing.</summary>
    ClockDrift,

    /// <summary>One voltage channel is off.</summary>
    Voltage,

    /// <summary>One current channel is off.</summary>
    Current,

    /// <summary>A PMU's own voltage is false, with currents that hide it from its neighbours' voltages.</summary>
    FalseState,

    /// <summary>A PMU's frequency is not its neighbours' either.</summary>
    Replay,

    /// <summary>A PMU's phasors repeat exactly.</summary>
    Frozen,

    /// <summary>A PMU is wrong in no simple pattern.</summary>
    FalseData,

    /// <summary>Two streams bring different data of one PMU.</summary>
    CopiesDiffer,

    /// <summary>Data is absent.</summary>
    Dropout,

    /// <summary>A PMU reports that its clock is unlocked.</summary>
    Unlocked,

    /// <summary>A PMU reports an error.</summary>
    DeviceError,

    /// <summary>Data is marked as modified on its way.</summary>
    Modified,

    /// <summary>One or two of a channel's three phases are absent or have collapsed.</summary>
    LostPhase,

    /// <summary>A channel's phases are exchanged, reversed or repeated.</summary>
    MiswiredPhase,

    /// <summary>A stream's configuration has changed.</summary>
    Configuration,

    /// <summary>No frame came for a while, or the stamps went back.</summary>
    Gap,

    /// <summary>A branch's current has gone.</summary>
    LineTrip,

    /// <summary>A branch that was open at calibration carries current.</summary>
    LineClosed,

    /// <summary>A transformer's ratio or phase shift has moved.</summary>
    Tap,

    /// <summary>A zero-injection bus now has an injection.</summary>
    Injection,
}

internal static class EventKinds
{
    /// <summary>The word that reports and JSON use, such as "clock-drift".</summary>
    public static string Name(this EventKind kind) => JsonNamingPolicy.KebabCaseLower.ConvertName(kind.ToString());

    public static EventVerdict Verdict(this EventKind kind) =>
        kind switch
        {
            EventKind.Clock or EventKind.ClockDrift or EventKind.Voltage or EventKind.Current => EventVerdict.Compromised,
            EventKind.FalseState or EventKind.Replay or EventKind.Frozen or EventKind.FalseData => EventVerdict.Compromised,
            EventKind.CopiesDiffer => EventVerdict.Compromised,
            EventKind.LineTrip or EventKind.LineClosed or EventKind.Tap or EventKind.Injection => EventVerdict.Grid,
            _ => EventVerdict.Quality,
        };
}
