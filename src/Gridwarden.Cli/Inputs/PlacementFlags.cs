using System.CommandLine;
using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;

namespace Gridwarden.Cli.Inputs;

/// <summary>What both planning and auditing must know about a utility.</summary>
internal sealed class PlacementFlags(string pmusDescription)
{
    private const string Auto = "auto";

    private readonly Option<string> switching = Flags.File("--switching", "A table of switching scenarios to allow for.");
    private readonly Option<string> sites = Flags.File("--sites", "A table of buses' costs, statuses and least counts.");
    private readonly MeterFlags meters = new();
    private readonly Option<Contingency> contingency = Flags.Choice(
        "--contingency",
        "The single losses that N-1 must survive.",
        ("both", Contingency.Both),
        ("pmu", Contingency.Pmu),
        ("branch", Contingency.Branch),
        ("substation", Contingency.Substation)
    );
    private readonly Option<int?> channels = Flags.Count("--channels", "How many branch currents a new PMU can measure.");
    private readonly Option<string> substations = Flags.Text(
        "--substations",
        "FILE|auto",
        "A table of each bus's substation. [default: auto]"
    );
    private readonly Option<double> substationCost = Flags.Number(
        "--substation-cost",
        "What is paid when a substation gets its first PMU.",
        0
    );
    private readonly Option<bool> attributable = new("--attributable") { Description = "A lie by any one PMU must be pinned on it." };

    public Option<string> Pmus { get; } = FleetFlag.New(pmusDescription);

    public Option[] Options =>
        [Pmus, switching, sites, .. meters.Options, contingency, channels, substations, substationCost, attributable];

    /// <param name="run">The run.</param>
    /// <param name="grid">Its grid.</param>
    /// <param name="lastPhase">The last phase to read from the table of PMUs, if not all.</param>
    public PlacementRequest Read(Invocation run, Grid grid, int? lastPhase = null)
    {
        var (scenarios, siteTable, fleet) = (run.Open(switching), run.Open(sites), run.Get(Pmus));
        var mayAddToExisting = run.Get(channels) is not null || run.Get(attributable);
        var request = new PlacementRequest
        {
            Switching = scenarios is null ? [] : SwitchingTable.Read(scenarios, grid),
            Sites = siteTable is null ? [] : SiteTable.Read(siteTable, grid, mayAddToExisting),
            Meters = meters.Read(run, grid),
            Installed = fleet is null ? [] : FleetFlag.Read(run, grid, fleet, lastPhase),
            Contingency = run.Get(contingency),
            Channels = run.Get(channels),
            Substations = ReadSubstations(run, grid),
            SubstationCost = run.Get(substationCost),
            Attributable = run.Get(attributable),
        };
        request.Validate();
        WarnOfLargerPmus(run.Terminal, grid, request);
        return request;
    }

    private static void WarnOfLargerPmus(Terminal terminal, Grid grid, PlacementRequest request)
    {
        int ChannelsOf(Pmu pmu) => pmu.Branches?.Length ?? grid.Topology.BranchesAt(grid.RequirePmuBus(pmu.Bus)).Length;
        if (request.ExistingPmus().Where(pmu => ChannelsOf(pmu) > request.Channels).Select(pmu => pmu.Id).ToList() is [_, ..] larger)
        {
            terminal.Warning(
                $"--channels limits only new PMUs. More than {request.Channels} are counted for {Words.Named("PMU", larger, most: 6)}. "
                    + "To say what a PMU measures, give the table of PMUs a column 'branches'."
            );
        }
    }

    private ImmutableDictionary<int, string> ReadSubstations(Invocation run, Grid grid) =>
        run.Get(substations) is null or Auto ? [] : SubstationTable.Read(run.Open(substations)!, grid);
}
