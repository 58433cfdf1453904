namespace Gridwarden.Detection.Checks.Flows;

/// <summary>Which branches the reported flows say nothing about.</summary>
internal static class FlowCoverage
{
    /// <summary>A reported flow must take this share of what an edit moves off a branch.</summary>
    public const double LeastShare = 0.01;

    /// <summary>The closed branches that are not reported, and whose loss no reported flow would feel.</summary>
    public static int[] Unvouched(Snapshot snapshot)
    {
        var byReport = snapshot.Network.Network.Branches.ToLookup(snapshot.HasFlow);
        var shares = snapshot.Network.Lodf.LargestShares([.. byReport[false]], [.. byReport[true]]);
        return [.. byReport[false].Where(branch => shares[branch] < LeastShare)];
    }
}
