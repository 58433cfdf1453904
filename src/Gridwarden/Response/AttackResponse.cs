namespace Gridwarden.Response;

/// <summary>Which PMUs to disconnect. It has passed the observability rules, and its threats are evaluated exactly.</summary>
public sealed record AttackResponse
{
    internal AttackResponse()
    {
    }

    /// <summary>The PMUs to disconnect, the compromised ones included, in the order of their table.</summary>
    public ImmutableArray<string> Disconnect { get; internal init; } = [];

    /// <summary>The largest threat among the PMUs kept.</summary>
    public double MaxThreat { get; internal init; }

    /// <summary>The sum of the threats of the PMUs kept.</summary>
    public double TotalThreat { get; internal init; }

    /// <summary>The largest threat if only the compromised PMUs were disconnected.</summary>
    public double MaxThreatWithoutResponse { get; internal init; }

    /// <summary>Each PMU's probability of being compromised one step after the response, in the order of their table.</summary>
    public ImmutableArray<double> Threats { get; internal init; } = [];

    /// <summary>How many buses are unobserved. Disconnecting only the compromised PMUs leaves as many.</summary>
    public int UnobservedCount { get; internal init; }

    /// <summary>The buses in doubt. With meters there can be more of them than <see cref="UnobservedCount"/>.</summary>
    public ImmutableArray<int> Unobserved { get; internal init; } = [];

    /// <summary>Whether it is proved that no response is better.</summary>
    public bool IsOptimal { get; internal init; }
}
