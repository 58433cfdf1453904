using Gridwarden.Operations.Simulations;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;

namespace Gridwarden.Operations;

/// <summary>What to simulate.</summary>
/// <param name="Load">One period is simulated for each of its hours.</param>
public sealed record SimulationSettings(LoadProfile Load)
{
    /// <summary>The physics of the OPF.</summary>
    public FlowModel Model { get; init; }

    /// <summary>The generators that can fail.</summary>
    public IReadOnlyList<Reliability> Reliability { get; init; } = [];

    /// <summary>Fixes the outages.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>The profile's load at which each bus has its case value, or null for the profile's peak.</summary>
    public double? PeakMw { get; init; }

    /// <summary>Whether offers, weather, commitment and ratings change from hour to hour, as in a market. It needs the DC model.</summary>
    public bool IsMarket { get; init; }

    /// <summary>What the dispatch must survive. A market without a penalty has one of 2,000.</summary>
    public SecuritySettings Security { get; init; } = new();

    /// <summary>Whether each hour is a security-constrained dispatch, with prices.</summary>
    internal bool IsCleared => IsMarket || !Security.IsPlain;

    internal SecuritySettings SecurityInForce =>
        IsMarket ? Security with { Penalty = Security.Penalty ?? SimulatedMarket.UsualPenalty } : Security;
}
