using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Placement;
using Gridwarden.Solvers;
using Gridwarden.Views.Reports;
using static Gridwarden.Cli.Output.PlanOutput;

namespace Gridwarden.Cli.Commands;

internal sealed class ObserveCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> pmus = Flags.Text("--pmus", "FILE|LIST", "A table of PMUs, or their buses.", required: true);
    private readonly PlacementFlags utility = new();
    private readonly Option<TimeSpan?> timeLimit = Flags.Seconds(
        "--time-limit",
        "How long to look for the cheapest additions. [default: 10]"
    );
    private readonly ReportFlags page = new();

    public ObserveCommand()
        : base(
            "observe",
            "Audit a fleet of PMUs: what it sees, what one loss would blind, and how to mend it.",
            "observe alder_valley --pmus 2,12,16,20,26 --report audit.html"
        ) => Takes([gridName, pmus, .. utility.Options, timeLimit, .. page.Options]);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var presenter = page.Read(run, grid);
        var request = WithFleet(utility.Read(run, grid), ReadFleet(run, grid));
        var audits = FleetAudit.Run(grid, request.Installed, request.Meters, request.Switching);
        WarnIfRankFallsShort(run.Terminal, audits);

        // The fleet is settled, so only the sites' costs and bans still apply.
        request = request with
        {
            Sites =
            [
                .. request.Sites.Select(site => new Site(site.Bus)
                {
                    Cost = site.Cost,
                    Status = site.Status == SiteStatus.Forbidden ? site.Status : default,
                }),
            ],
        };
        var planner = new Planner(grid, run.Get(timeLimit) ?? TimeSpan.FromSeconds(10), run.Cancellation);
        var isDark = audits.Any(audit => audit.UnobservedCount > 0);
        var toObserve = isDark ? Mend(planner, request with { Goal = PlacementGoal.Observable }) : Additions.None;
        var toSecure = audits.Any(audit => !audit.NotNMinus1.IsEmpty)
            ? Mend(planner, request with { Goal = PlacementGoal.NMinus1 })
            : Additions.None;
        return presenter.Show(
            new AuditReport(grid, request, audits, toObserve, toSecure),
            () => new { Topologies = audits, Additions = new { Observable = toObserve, NMinus1 = toSecure } }
        );
    }

    /// <summary>The fleet under audit is the one in --pmus, and the PMUs that the table of sites says exist.</summary>
    private static PlacementRequest WithFleet(PlacementRequest request, ImmutableArray<Pmu> listed)
    {
        var others = request
            .Sites.Where(site => site.Status == SiteStatus.Existing)
            .Select(site => site.Bus)
            .Except(listed.Select(pmu => pmu.Bus));
        var ids = listed.Select(pmu => pmu.Id).ToHashSet();
        return request with
        {
            Installed =
            [
                .. listed,
                .. others.Select(Pmu.At).Select(pmu => ids.Contains(pmu.Id) ? new Pmu($"bus {pmu.Bus}", pmu.Bus) : pmu),
            ],
        };
    }

    private static Additions Mend(Planner planner, PlacementRequest request)
    {
        try
        {
            var plan = planner.Plan(request);
            return new Additions(plan.Phase1, plan.PresentCost, plan.IsOptimal, null);
        }
        catch (NoSolutionException error)
        {
            return new Additions([], null, false, error.Message);
        }
    }

    private ImmutableArray<Pmu> ReadFleet(Invocation run, Grid grid)
    {
        var value = run.Require(pmus);
        if (
            File.Exists(value)
            || !(value.Contains(',') || value.All(char.IsAsciiDigit) || grid.Names.Find(Element.Bus, value).Index is not null)
        )
        {
            return PmuTable.Read(run.Open(value), grid);
        }

        var buses = Flags.Buses(value, pmus.Name, grid);
        return buses.CountBy(bus => bus).FirstOrDefault(tally => tally.Value > 1) is { Value: > 1 } repeated
            ? throw new InputException($"{pmus.Name} names bus {repeated.Key} twice. For two PMUs at one bus, use a table with ids.")
            : [.. buses.Select(Pmu.At)];
    }
}
