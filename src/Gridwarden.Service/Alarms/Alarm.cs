using Gridwarden.Detection;
using Gridwarden.Service.Audit;

namespace Gridwarden.Service.Alarms;

public enum AlarmKind
{
    Tampering,
    Unusual,
    Silence,
    UnreadFile,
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

public sealed record Alarm(long Id, AlarmKind Kind, AlarmState State, DateTimeOffset Raised, string Summary)
{
    /// <summary>Goes up each time that it worsens.</summary>
    public int Revision { get; init; } = 1;

    public Evidence? Evidence { get; init; }

    public ImmutableArray<Remark> Remarks { get; init; } = [];
}
