using System.CommandLine;
using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;

namespace Gridwarden.Cli.Inputs;

/// <summary>What both planning and auditing must know about a utility.</summary>
internal sealed class PlacementFlags
{
    private readonly Option<string> switching = Flags.File("--switching", "A table of switching scenarios to allow for.");
    private readonly Option<string> sites = Flags.File("--sites", "A table of buses' costs, statuses and least counts.");
    private readonly MeterFlags meters = new();

    public Option[] Options => [switching, sites, .. meters.Options];

    public PlacementRequest Read(Invocation run, Grid grid) =>
        new()
        {
            Switching = run.Open(switching) is { } scenarios ? SwitchingTable.Read(scenarios, grid) : [],
            Sites = run.Open(sites) is { } table ? SiteTable.Read(table, grid) : [],
            Meters = meters.Read(run, grid),
        };
}
