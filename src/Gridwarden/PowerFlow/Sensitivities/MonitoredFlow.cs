using Gridwarden.Grids;

namespace Gridwarden.PowerFlow.Sensitivities;

/// <summary>A branch's flow, as the grid stands or after one outage. It is linear in the flows before the outage.</summary>
/// <param name="Branch">The branch's index.</param>
/// <param name="Outage">The index of the branch that is lost, if any.</param>
/// <param name="Lodf">The share of that one's flow which this one takes.</param>
internal readonly record struct MonitoredFlow(int Branch, int? Outage = null, double Lodf = 0)
{
    /// <summary>The branches whose flows add up to it, with their weights.</summary>
    public (int Branch, double Weight)[] Terms => Outage is { } lost ? [(Branch, 1), (lost, Lodf)] : [(Branch, 1)];

    public double Of(ReadOnlySpan<double> flows) => flows[Branch] + (Outage is { } lost ? Lodf * flows[lost] : 0);

    /// <summary>How far it may be out, given how far each flow may be.</summary>
    public double Doubt(ReadOnlySpan<double> doubts) => doubts[Branch] + (Outage is { } lost ? Math.Abs(Lodf) * doubts[lost] : 0);

    /// <summary>" after the loss of branch 5 (2-4)", or nothing.</summary>
    public string When(Grid grid) => Outage is { } lost ? $" after the loss of {grid.DescribeBranch(lost)}" : "";
}
