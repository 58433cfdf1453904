namespace Gridwarden.Tests.Service.Incidents.Model;

/// <summary>
/// Branches that trip and close, and two sources that each carry half of the PMUs. It stands in for the monitor, which remembers a
/// trip only until it is restarted.
/// </summary>
internal sealed class ModelStreams(ModelSite site, RandomStream random)
{
    private readonly HashSet<int> tripped = [];
    private readonly HashSet<int> knownToMonitor = [];
    private readonly bool[] isSourceUp = [true, true];

    /// <summary>What the site must take as open.</summary>
    public HashSet<int> LastSeenOpen { get; } = [];

    public bool IsBlindToATrip => LastSeenOpen.Except(Visible).Any();

    private IEnumerable<int> Visible =>
        site.Calibration.Learned.Channels.Where(channel => isSourceUp[2 * (channel.Pmu - 1) / ModelSite.PmuCount])
            .Select(channel => channel.Branch)
            .OfType<int>()
            .Distinct();

    /// <returns>What was done.</returns>
    public string SwitchBranch()
    {
        var isTrip = tripped.Count == 0;
        var branch = isTrip ? 1 + random.Next(site.Grid.Branches.Length) : tripped.Single();
        tripped.SymmetricExceptWith([branch]);
        Watch();
        return $"branch {branch} {(isTrip ? "trips" : "closes")}";
    }

    /// <returns>What was done.</returns>
    public string SwitchSource()
    {
        var source = random.Next(isSourceUp.Length);
        isSourceUp[source] = !isSourceUp[source];
        Watch();
        return $"source {source} is {(isSourceUp[source] ? "up" : "down")}";
    }

    public void Restart()
    {
        knownToMonitor.Clear();
        Watch();
    }

    private void Watch()
    {
        foreach (var memory in new[] { knownToMonitor, LastSeenOpen })
        {
            memory.ExceptWith(Visible);
            memory.UnionWith(Visible.Intersect(tripped));
        }

        site.Observe(knownToMonitor, Visible.Except(tripped));
    }
}
