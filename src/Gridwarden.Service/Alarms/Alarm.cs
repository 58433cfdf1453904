using System.Text.Json.Serialization;
using Gridwarden.Detection;
using Gridwarden.Service.Audit;

namespace Gridwarden.Service.Alarms;

public enum AlarmKind
{
    Tampering,
    Unusual,
    Silence,
    UnreadFile,

    /// <summary>Results arrive, but none is for the present.</summary>
    Stale,

    /// <summary>A bus is not observed, and the loss of compromised PMUs alone does not explain it.</summary>
    DarkBus,

    /// <summary>A report names a PMU that the site's table lacks.</summary>
    UnknownPmu,

    Disk,

    /// <summary>A destination has a backlog, or has refused alerts.</summary>
    Undelivered,

    /// <summary>The PMUs' data shows that one of several lies, but not which.</summary>
    SuspectPmus,

    /// <summary>A PMU goes on lying, and no live incident has it.</summary>
    LyingPmu,

    /// <summary>A source of phasors sends nothing that can be checked.</summary>
    StreamDown,

    /// <summary>A source of phasors has changed its configuration.</summary>
    StreamChanged,

    /// <summary>Files lie in the inbox, neither read nor rejected.</summary>
    WaitingFile,

    /// <summary>Some PMUs' data has long been absent or flagged, while their sources are up.</summary>
    UncheckedPmus,
}

public enum AlarmState
{
    Open,
    Acknowledged,
    Closed,
}

/// <summary>The periods behind an alarm. Its branches are those of the baseline of <c>Detector</c>.</summary>
public sealed record Evidence(
    long Detector,
    DateTimeOffset First,
    DateTimeOffset Last,
    int Periods,
    ImmutableArray<Suspect> Suspects,
    ImmutableArray<Overload> Overloads
);

/// <summary>Something that lasts, and that the service can see end.</summary>
/// <param name="Summary">What is wrong, in words.</param>
/// <param name="Items">Its parts, such as buses. One that is new makes it worse.</param>
/// <param name="IsUrgent">Whether it cannot wait.</param>
public sealed record Condition(string Summary, ImmutableArray<string> Items, bool IsUrgent = false)
{
    public bool IsOver { get; init; }
}

/// <summary>A file that the inbox has given up on.</summary>
/// <param name="Name">As it was dropped.</param>
/// <param name="Seen">Since when it had been as it was.</param>
/// <param name="Cause">Why it was not read.</param>
public sealed record RejectedFile(string Name, DateTimeOffset Seen, string Cause);

public sealed record Alarm(long Id, AlarmKind Kind, AlarmState State, DateTimeOffset Raised, string Summary)
{
    /// <summary>Goes up each time that it worsens, or names another suspect first.</summary>
    public int Revision { get; init; } = 1;

    public Evidence? Evidence { get; init; }

    public Condition? Condition { get; init; }

    /// <summary>The PMUs among which one or more lie.</summary>
    public ImmutableArray<string> Candidates { get; init; } = [];

    /// <summary>The id of the event in the PMUs' data that raised it.</summary>
    public long? Event { get; init; }

    /// <summary>Those of the inbox that it is about.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ImmutableArray<RejectedFile>? Files { get; init; }

    public ImmutableArray<Remark> Remarks { get; init; } = [];

    internal bool IsUrgent => Kind is AlarmKind.Tampering or AlarmKind.SuspectPmus or AlarmKind.LyingPmu || Condition?.IsUrgent == true;
}
