using Gridwarden.Grids;

namespace Gridwarden.Observability;

/// <summary>The losses that a fleet is held against.</summary>
/// <param name="Pmus">Any one PMU.</param>
/// <param name="Branches">Any one branch.</param>
/// <param name="Substations">All the PMUs of any one of these, after which only the buses outside it must be observed.</param>
internal sealed record Contingencies(bool Pmus, bool Branches, Substations? Substations = null)
{
    public static Contingencies None { get; } = new(false, false);

    public static Contingencies PmuOrBranch { get; } = new(true, true);

    /// <summary>How many PMUs must see a bus that has no equation.</summary>
    public int Witnesses => Pmus ? 2 : 1;

    /// <summary>The PMUs of each substation that has any, if the loss of a substation counts.</summary>
    public IEnumerable<IGrouping<int, Device>> BySubstation(IEnumerable<Device> pmus) =>
        Substations is null ? [] : pmus.GroupBy(pmu => Substations.Of(pmu.Bus));
}
