using Gridwarden.Service.Streams;

namespace Gridwarden.Service.Fleet;

/// <summary>How the console puts the condition of a PMU or a branch.</summary>
internal static class FleetWording
{
    public static string Of(PmuSummary pmu) =>
        pmu.Condition switch
        {
            PmuCondition.Compromised => pmu.IsDisconnected ? "compromised, and disconnected" : "compromised, and still connected",
            PmuCondition.Disconnected => "disconnected as a precaution",
            PmuCondition.Maintenance => "out for maintenance",
            PmuCondition.Unavailable => "without usable data",
            _ => "connected",
        };

    public static string Of(BranchCondition condition) =>
        condition switch
        {
            BranchCondition.Open => "open",
            BranchCondition.Maintenance => "out for maintenance",
            BranchCondition.OutOfService => "out of service in the baseline",
            _ => "closed",
        };

    /// <summary>What the PMUs' live data shows of each. One that is missing here is not checked.</summary>
    public static Dictionary<string, string> DataOf(StreamStatus? streams)
    {
        (string Words, ImmutableArray<string> Pmus)[] groups = streams is null
            ? []
            :
            [
                ("false", streams.Lying),
                ("perhaps false", streams.Candidates),
                ("absent", streams.Absent),
                ("flagged as bad", streams.Flagged),
                ("agreeing", streams.Checked),
            ];
        return groups.SelectMany(group => group.Pmus.Select(pmu => (pmu, group.Words))).DistinctBy(entry => entry.pmu).ToDictionary();
    }
}
