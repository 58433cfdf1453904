namespace Gridwarden.Detection.Checks.Flows;

/// <summary>An open branch carries nothing. That alone is too little to count as a check of a period's physics.</summary>
internal sealed class OpenBranchCheck : IBaselineCheck
{
    public CheckKinds Kind => CheckKinds.Physics;

    public CheckOutcome Run(Snapshot snapshot)
    {
        List<SuspectEdit[]> used = [.. Carrying(snapshot).Select(branch => new[] { Read(snapshot, branch) })];
        return used.Count == 0
            ? CheckOutcome.NotChecked
            : CheckOutcome.Failed(new($"the OPF uses {Words.Count(used.Count, "branch")} that should be open", used, IsComplete: false));
    }

    public static IEnumerable<int> Carrying(Snapshot snapshot) =>
        snapshot.Grid.Topology.OpenBranches.Where(branch => snapshot.HasFlow(branch) && !snapshot.CarriesNothing(branch));

    private static SuspectEdit Read(Snapshot snapshot, int branch) =>
        new(branch, TamperKind.Unknown, Invariant($"carries {Math.Abs(snapshot.Period.FlowMw[branch]):#,0.0#} MW, though it is open"));
}
