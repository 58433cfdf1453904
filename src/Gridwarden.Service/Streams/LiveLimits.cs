using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Detectability;

namespace Gridwarden.Service.Streams;

/// <summary>
/// What one monitor checks with the PMUs and lines that it has now. On a large fleet that takes seconds to work out, so it is done
/// beside the monitor, and follows it by that much. For the monitor's thread.
/// </summary>
internal sealed class LiveLimits(StreamCalibration calibration, ILogger log)
{
    private Task<DetectionLimits>? working;
    private DetectionLimits? known;
    private (int[] Pmus, ImmutableArray<int> Branches)? asked;

    /// <summary>Null while it is not known. A failure here must not stop the monitor.</summary>
    public DetectionLimits? Follow(ImmutableArray<PmuStatus> pmus, ImmutableArray<int> openBranches)
    {
        if (working is { IsCompleted: false })
        {
            return known;
        }

        if (working?.Exception is { } failure)
        {
            log.Failed("listing of unchecked channels", failure);
            working = null;
        }

        known = working?.Result;
        int[] unusable = [.. pmus.Where(pmu => pmu.State is not (PmuState.Checked or PmuState.Unchecked)).Select(pmu => pmu.Id)];
        if (asked is not { } last || !last.Pmus.SequenceEqual(unusable) || !last.Branches.SequenceEqual(openBranches))
        {
            asked = (unusable, openBranches);
            working = Task.Run(() => calibration.Limits.Without(unusable, openBranches));
        }

        return known;
    }
}
