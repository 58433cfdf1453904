using Gridwarden.Response;
using Gridwarden.Service.Outages;
using Gridwarden.Views;
using static Gridwarden.Common.Words;

namespace Gridwarden.Service.Incidents;

/// <summary>A response as it was given. The keys are those of the command <c>respond</c>; the threats are those of the PMUs kept.</summary>
public sealed record Recommendation(
    ImmutableArray<string> Disconnect,
    ImmutableArray<string> AlreadyDisconnected,
    ImmutableArray<Decision> Decisions,
    double MaxThreat,
    double MaxThreatWithoutResponse,
    int UnobservedCount,
    ImmutableArray<int> Unobserved,
    bool Optimal,
    double Gap,
    IReadOnlyDictionary<string, double> Threats
)
{
    private const int MostNamed = 50;

    /// <summary>Those to disconnect that are known to be compromised.</summary>
    public ImmutableArray<string> Compromised => [.. Decisions.Where(decision => decision.IsCompromised).Select(decision => decision.Pmu)];

    /// <summary>The others to disconnect.</summary>
    public ImmutableArray<string> Precautionary => [.. Disconnect.Except(Compromised)];

    /// <summary>The buses in doubt that the advice would not leave so. Only an operator's choice has any.</summary>
    public ImmutableArray<int> Blinded { get; init; } = [];

    /// <summary>Those to disconnect that are still connected.</summary>
    public ImmutableArray<string> DisconnectNow { get; init; } = [];

    /// <summary>The PMUs that are out for this incident, and that no advice wants out any longer.</summary>
    public ImmutableArray<string> Restore { get; init; } = [];

    public ImmutableArray<int> PseudoMeasurements { get; init; } = [];

    public ImmutableArray<int> Unrestorable { get; init; } = [];

    /// <summary>The branches that were open when it was worked out.</summary>
    public ImmutableArray<Outage> Outages { get; init; } = [];

    /// <summary>The PMUs that gave no usable data then.</summary>
    public ImmutableArray<string> Unavailable { get; init; } = [];

    /// <summary>A digest of all that it was worked out from. It is worked out again only when that changes.</summary>
    public string Inputs { get; init; } = "";

    /// <summary>Whether its search was cut short to answer a lie at once. A full search follows.</summary>
    public bool Hurried { get; init; }

    /// <summary>That of an incident which has yet to be answered.</summary>
    internal static Recommendation None { get; } = new([], [], [], 0, 0, 0, [], false, 0, ImmutableDictionary<string, double>.Empty);

    /// <summary>Whether following it would disconnect or restore anything.</summary>
    internal bool ChangesAnything => !DisconnectNow.IsEmpty || !Restore.IsEmpty;

    internal static Recommendation Of(AttackResponse response, IEnumerable<(string, double)> threats) =>
        new(
            response.Disconnect,
            [],
            response.Decisions,
            response.MaxThreat,
            response.MaxThreatWithoutResponse,
            response.UnobservedCount,
            response.Unobserved,
            response.IsOptimal,
            response.Gap,
            threats.ToDictionary()
        )
        {
            PseudoMeasurements = response.PseudoMeasurements,
            Unrestorable = response.Unrestorable,
            Blinded = response.Blinded,
        };

    internal AttackResponse ToResponse() =>
        new()
        {
            Compromised = Compromised,
            Blinded = Blinded,
            Disconnect = Disconnect,
            Decisions = Decisions,
            MaxThreat = MaxThreat,
            TotalThreat = Threats.Values.Sum(),
            MaxThreatWithoutResponse = MaxThreatWithoutResponse,
            UnobservedCount = UnobservedCount,
            Unobserved = Unobserved,
            PseudoMeasurements = PseudoMeasurements,
            Unrestorable = Unrestorable,
            IsOptimal = Optimal,
            Gap = Gap,
        };

    internal bool AsksTheSameAs(Recommendation other) =>
        DisconnectNow.SequenceEqual(other.DisconnectNow) && Restore.SequenceEqual(other.Restore);

    /// <summary>Whether an operator would do or expect anything else.</summary>
    internal bool DiffersFrom(Recommendation other) =>
        !Disconnect.SequenceEqual(other.Disconnect)
        || !Restore.SequenceEqual(other.Restore)
        || !AlreadyDisconnected.ToHashSet().SetEquals(other.AlreadyDisconnected)
        || !Unobserved.SequenceEqual(other.Unobserved);

    /// <summary>The whole response, in words.</summary>
    internal string Advice()
    {
        var disconnect = Disconnect.IsEmpty ? "No PMU of the site's table needs to go." : Disconnecting(Disconnect);
        return Sentences(disconnect, Restoring(), InDoubt());
    }

    /// <summary>What is left to do, in words. Restoring comes first, so that no bus is dark meanwhile.</summary>
    internal string Change() =>
        ChangesAnything ? Sentences(Restoring(), Disconnecting(DisconnectNow), InDoubt()) : "Leave the PMUs as they are.";

    private static string Sentences(params string[] sentences) => string.Join(' ', sentences.Where(sentence => sentence != ""));

    private string Disconnecting(ImmutableArray<string> pmus) => pmus.IsEmpty ? "" : ResponseWording.Order(pmus, Compromised, MostNamed);

    private string Restoring() => Restore.IsEmpty ? "" : $"Restore {Named("PMU", Restore, MostNamed)}.";

    private string InDoubt() => UnobservedCount == 0 ? "" : $"That leaves {Named("bus", Unobserved)} in doubt.";
}
