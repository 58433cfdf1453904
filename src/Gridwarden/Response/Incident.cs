namespace Gridwarden.Response;

/// <summary>PMUs that are found compromised while an earlier attack is being handled.</summary>
/// <param name="Compromised">Their ids.</param>
/// <param name="AfterSeconds">How long after the attack before. The operators' delay starts again then.</param>
public sealed record FurtherAttack(IReadOnlyList<string> Compromised, double AfterSeconds);

/// <summary>What operators know when they must respond.</summary>
/// <param name="Compromised">The ids of the PMUs found compromised at time 0.</param>
public sealed record Incident(IReadOnlyList<string> Compromised)
{
    /// <summary>Later attacks, in order. Each starts from the threats that the last has reached (equation 2.12).</summary>
    public IReadOnlyList<FurtherAttack> Further { get; init; } = [];

    /// <summary>The ids of PMUs that were disconnected before. They neither observe nor spread, and the response omits them.</summary>
    public IReadOnlyList<string> Disconnected { get; init; } = [];

    /// <summary>Threats that earlier attacks have left, by PMU id. Each counts where it exceeds the PMU's own prior.</summary>
    public IReadOnlyDictionary<string, double> Priors { get; init; } = ImmutableDictionary<string, double>.Empty;

    /// <summary>The most PMUs that may be disconnected besides the compromised ones. Null for no limit.</summary>
    public int? MaxExtra { get; init; }

    /// <summary>The ids of PMUs that must stay connected, whatever their threat. None may be compromised or disconnected.</summary>
    public IReadOnlyList<string> Keep { get; init; } = [];

    /// <summary>Whether it is known that no response is in effect, however long the further attacks took to come.</summary>
    internal bool IsUnanswered { get; init; }

    /// <summary>
    /// The ids of PMUs that go for some other reason. The attack reaches them and spreads from them, but the response
    /// neither counts on them to observe nor weighs their threats.
    /// </summary>
    internal IReadOnlyList<string> Leaving { get; init; } = [];

    /// <summary>The ids of PMUs that are connected but give no usable data. They observe nothing, so they are the freer to go.</summary>
    internal IReadOnlyList<string> Unavailable { get; init; } = [];

    /// <summary>Earlier responses, each as the ids that it disconnects. The first that is allowed and cannot be bettered stands.</summary>
    internal IReadOnlyList<IReadOnlyList<string>> Standing { get; init; } = [];

    /// <summary>The ids of a response that was only advised. It counts only if the search is cut short and has found no better.</summary>
    internal IReadOnlyList<string> Fallback { get; init; } = [];
}
