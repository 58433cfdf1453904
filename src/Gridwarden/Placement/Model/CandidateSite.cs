using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;

namespace Gridwarden.Placement.Model;

/// <summary>What one bus has, and the columns for what it may get in the end.</summary>
internal sealed class CandidateSite(int bus, Site site)
{
    public int Bus => bus;

    public Site Site => site;

    public List<Device> Existing { get; } = [];

    public bool MustGetPmu => site.Status == SiteStatus.Required && Existing is [];

    /// <summary>The columns for a first new PMU, a second and so on.</summary>
    public int[] Pmus { get; set; } = [];

    /// <summary>Where channels are limited: each branch whose end here is not wired yet, and the column for wiring it.</summary>
    public (int Branch, int Column)[] Channels { get; set; } = [];

    /// <summary>One for each bus of a grid, without columns yet.</summary>
    /// <exception cref="InputException">A site or an existing PMU does not fit the grid.</exception>
    public static CandidateSite[] AllOf(Grid grid, PlacementRequest request)
    {
        Dictionary<int, Site> listed = [];
        foreach (var site in request.Sites)
        {
            var bus = site.Status is SiteStatus.Existing or SiteStatus.Required ? grid.RequirePmuBus(site.Bus) : grid.RequireBus(site.Bus);
            InputException.Require(
                listed.TryAdd(bus, site) && site is { Cost: >= 0 and <= 1e15, Redundancy: >= 0 },
                $"bus {site.Bus} needs one site, with a cost and a redundancy of 0 or more."
            );
        }

        CandidateSite[] candidates = [.. grid.Buses.Select(Of)];
        foreach (var pmu in request.ExistingPmus().Select(pmu => Device.Of(pmu, grid)))
        {
            candidates[pmu.Bus].Existing.Add(pmu);
        }

        return candidates;

        CandidateSite Of(Bus bus, int index)
        {
            var site = listed.GetValueOrDefault(index) ?? new Site(bus.Number);
            return new CandidateSite(
                index,
                bus is { InService: true, IsStarPoint: false } ? site : site with { Status = SiteStatus.Forbidden }
            );
        }
    }

    /// <summary>The columns of the channels that would see one of a rule's buses.</summary>
    public int[] ChannelsServing(Rule rule) => [.. Channels.Where(end => rule.IsSeenOver(end.Branch, bus)).Select(end => end.Column)];
}
