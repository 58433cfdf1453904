using Gridwarden.Observability;

namespace Gridwarden.Placement;

/// <summary>What one bus has, and the columns for what it may get in the end.</summary>
internal sealed class Bay(int bus, Site site)
{
    public int Bus => bus;

    public Site Site => site;

    public List<Device> Existing { get; } = [];

    /// <summary>The columns for a first new PMU, a second and so on.</summary>
    public int[] Pmus { get; set; } = [];

    /// <summary>Where channels are limited: each branch whose end here is not wired yet, and the column for wiring it.</summary>
    public (int Branch, int Column)[] Channels { get; set; } = [];
}
