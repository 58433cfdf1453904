namespace Gridwarden.Response;

/// <summary>What is done with a PMU that is compromised or over its threshold.</summary>
/// <param name="Pmu">Its id.</param>
/// <param name="Threat">Its probability of being compromised one step after the response.</param>
/// <param name="Disconnect">Whether it goes.</param>
/// <param name="Reason">Why, in words.</param>
public sealed record Decision(string Pmu, double Threat, bool Disconnect, string Reason)
{
    private const string Compromised = "compromised";

    internal bool IsCompromised => Reason == Compromised;

    internal static Decision OfCompromised(string pmu) => new(pmu, 1, true, Compromised);
}

/// <summary>Which PMUs to disconnect. It has been held against the observability rules and the thresholds.</summary>
public sealed record AttackResponse
{
    internal AttackResponse() { }

    /// <summary>The compromised PMUs, in the order of their table.</summary>
    public ImmutableArray<string> Compromised { get; internal init; } = [];

    /// <summary>The PMUs to disconnect, the compromised ones included, in the order of their table.</summary>
    public ImmutableArray<string> Disconnect { get; internal init; } = [];

    /// <summary>The PMUs that go as a precaution, though they are not known to be compromised.</summary>
    public ImmutableArray<string> Precautionary => [.. Disconnect.Except(Compromised)];

    /// <summary>One for each PMU that is compromised, or over its threshold unless others go. The most threatened come first.</summary>
    public ImmutableArray<Decision> Decisions { get; internal init; } = [];

    /// <summary>The largest threat among the PMUs kept.</summary>
    public double MaxThreat { get; internal init; }

    /// <summary>The sum of the threats of the PMUs kept.</summary>
    public double TotalThreat { get; internal init; }

    /// <summary>The largest threat if only the compromised PMUs were disconnected.</summary>
    public double MaxThreatWithoutResponse { get; internal init; }

    /// <summary>Each PMU's probability of being compromised one step after the response, in the order of their table.</summary>
    public ImmutableArray<double> Threats { get; internal init; } = [];

    /// <summary>The most by which a threat is too low because faint, distant spread was left out. Zero on small networks.</summary>
    /// <remarks>It is 1 if the time ran out before the spread had been followed to the end of the delay.</remarks>
    public double ErrorBound { get; internal init; }

    /// <summary>How many buses are unobserved. Disconnecting only the compromised PMUs leaves as many.</summary>
    public int UnobservedCount { get; internal init; }

    /// <summary>The buses in doubt. With meters there can be more of them than <see cref="UnobservedCount"/>.</summary>
    public ImmutableArray<int> Unobserved { get; internal init; } = [];

    /// <summary>The buses in doubt that losing only the compromised PMUs would not leave so. Only a choice by hand has any.</summary>
    internal ImmutableArray<int> Blinded { get; init; } = [];

    /// <summary>The fewest buses whose injections, if forecast, would make the buses in doubt observable again.</summary>
    public ImmutableArray<int> PseudoMeasurements { get; internal init; } = [];

    /// <summary>The buses in doubt that no forecast can restore, because their island has no PMU left to give a reference angle.</summary>
    public ImmutableArray<int> Unrestorable { get; internal init; } = [];

    /// <summary>Whether it is proved that no response is better.</summary>
    public bool IsOptimal { get; internal init; }

    /// <summary>The share of the largest threat that a better response could remove.</summary>
    public double Gap { get; internal init; }
}

/// <summary>The largest threat to a connected PMU, other than those known to be compromised, at one time.</summary>
/// <param name="Seconds">Since the first attack.</param>
/// <param name="NoResponse">If every PMU stays connected.</param>
/// <param name="CompromisedOnly">If only the compromised ones are disconnected.</param>
/// <param name="Optimal">With the response.</param>
public readonly record struct ThreatPoint(double Seconds, double NoResponse, double CompromisedOnly, double Optimal);

/// <summary>The response for delays from some value up to the next one at which it changes.</summary>
/// <param name="DelaySeconds">The shortest such delay.</param>
/// <param name="Response">The response at that delay.</param>
internal sealed record DelayedResponse(double DelaySeconds, AttackResponse Response);
