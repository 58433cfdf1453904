using Gridwarden.Service.Detectors;
using Gridwarden.Service.Tables;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Sources;
using Gridwarden.Views;

namespace Gridwarden.Service.Streams;

/// <summary>A source of phasors. Its state is connecting, receiving, faulty, stale or down. Its faults are counts, in words.</summary>
public sealed record SourceStatus(
    string Name,
    string State,
    string? Problem,
    long Frames,
    int Reconnections,
    ImmutableArray<string> Faults
)
{
    internal bool TellsOfThePresent => State is "receiving" or "faulty";
}

/// <summary>A row of the channels table.</summary>
public sealed record PmuChannel(string Pmu, string Channel);

/// <summary>The PMUs' live data at one moment. Each of the site's PMUs is in one of the lists, unless nothing is being checked.</summary>
/// <param name="Sources">Each source.</param>
/// <param name="Stamp">That of a frame of the last second, or null if none is being checked.</param>
public sealed record StreamStatus(ImmutableArray<SourceStatus> Sources, DateTimeOffset? Stamp)
{
    /// <summary>They agree with a trusted PMU that sees the same buses.</summary>
    public ImmutableArray<string> Checked { get; init; } = [];

    /// <summary>No other PMU checks them just now, or they are not in the calibration.</summary>
    public ImmutableArray<string> Unchecked { get; init; } = [];

    /// <summary>Those of the unchecked whose clocks and voltages are still watched for steps.</summary>
    public ImmutableArray<string> WatchedForSteps { get; init; } = [];

    /// <summary>The channels in which a steady lie would go unseen just now. Null while that is not known.</summary>
    public IReadOnlyList<PmuChannel>? UncheckedChannels { get; init; }

    public ImmutableArray<string> Absent { get; init; } = [];

    /// <summary>They say themselves that their data is bad.</summary>
    public ImmutableArray<string> Flagged { get; init; } = [];

    /// <summary>They lie, for certain.</summary>
    public ImmutableArray<string> Lying { get; init; } = [];

    /// <summary>One or more of them lie.</summary>
    public ImmutableArray<string> Candidates { get; init; } = [];

    internal static StreamStatus Of(StreamListener listener, Deployment site)
    {
        ImmutableArray<SourceStatus> sources = [.. listener.Sources.Select(Of)];
        if (listener.Current is not { } now)
        {
            return new(sources, null);
        }

        // Frames of another day may agree with each other, but they check nothing now.
        var isPresent = sources.Any(source => source.TellsOfThePresent);
        var pmus = now.Pmus.ToLookup(pmu => pmu.State == PmuState.Checked && !isPresent ? PmuState.Unchecked : pmu.State, IdOf);
        var watched = now.Pmus.Where(pmu => isPresent && pmu is { State: PmuState.Unchecked, IsWatchedForSteps: true });
        var lies = now.OpenEvents.Where(found => found is { Verdict: EventVerdict.Compromised, Certain: true });
        ImmutableArray<string> lying = [.. lies.SelectMany(lie => lie.Pmus).Distinct().Select(SiteCalibration.IdOf)];
        return new(sources, now.Stamp)
        {
            Checked = [.. pmus[PmuState.Checked]],
            Unchecked = [.. pmus[PmuState.Unchecked], .. site.Pmus.Select(pmu => pmu.Id).Except(pmus.SelectMany(same => same))],
            WatchedForSteps = [.. watched.Select(IdOf)],
            UncheckedChannels = now.Limits?.UncheckedChannels.Select(ChannelOf).ToList(),
            Absent = [.. pmus[PmuState.Absent]],
            Flagged = [.. pmus[PmuState.Flagged]],
            Lying = lying,
            Candidates = [.. pmus[PmuState.Suspect].Except(lying)],
        };
    }

    private static PmuChannel ChannelOf(ChannelName row) => new(SiteCalibration.IdOf(row.Pmu), row.Channel);

    private static string IdOf(PmuStatus pmu) => SiteCalibration.IdOf(pmu.Id);

    private static SourceStatus Of(SourceHealth source) =>
        new(source.Name, source.State.Word(), source.Problem, source.Frames, source.Reconnections, [.. source.Faults(), .. source.Notes]);
}
