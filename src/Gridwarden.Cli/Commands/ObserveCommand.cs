using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Cli.Output;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Placement;
using Gridwarden.Solvers;
using Gridwarden.Views.Reports;

namespace Gridwarden.Cli.Commands;

internal sealed class ObserveCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly PlacementFlags utility = new("A table of PMUs, or their buses. Those that --sites marks as existing count too.");
    private readonly Option<int?> phase = Flags.Choice<int?>(
        "--phase",
        "Audit a plan's PMUs only up to this phase.",
        ("all", null),
        ("existing", 0),
        ("1", 1),
        ("2", 2)
    );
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
        ) => Takes([gridName, .. utility.Options, phase, timeLimit, .. page.Options]);

    protected override CommandResult Execute(Invocation run)
    {
        var deadline = new Deadline(run.Get(timeLimit) ?? TimeSpan.FromSeconds(10), run.Cancellation);
        var grid = run.OpenGrid(run.Require(gridName));
        var presenter = page.Read(run, grid);
        var request = Settled(utility.Read(run, grid, run.Get(phase)));
        InputException.Require(
            run.Get(utility.Pmus) is not null || request.Installed.Count > 0,
            $"there are no PMUs to audit. Give {utility.Pmus.Name}, or --sites with some marked as existing."
        );

        var audits = FleetAudit.Run(
            grid,
            request.Installed,
            request.Meters,
            request.Switching,
            request.ContingenciesOn(grid),
            request.Attributable
        );
        PlanOutput.WarnOfDependence(run.Terminal, audits);
        PlanOutput.WarnIfWeak(run.Terminal, audits.Select(audit => audit.Weakest).MaxBy(weakest => weakest?.Amplification));

        var isDark = audits.Any(audit => audit.UnobservedCount > 0 || !audit.NumericallyUnobserved.IsEmpty);
        var isFragile = audits.Any(audit => !audit.NotNMinus1.IsEmpty || audit.Unattributable is [_, ..]);
        var observable = request with { Goal = PlacementGoal.Observable, Attributable = false };
        var toObserve = isDark ? Mend(grid, observable, deadline.Share(0.5)) : Additions.None;
        var toSecure = isFragile ? Mend(grid, request with { Goal = PlacementGoal.NMinus1 }, deadline) : Additions.None;
        return presenter.Show(new AuditReport(grid, request, audits, toObserve, toSecure), () =>
            new
            {
                Topologies = audits,
                Additions = new { Observable = PlanOutput.JsonOf(toObserve), NMinus1 = PlanOutput.JsonOf(toSecure) },
            }
        );
    }

    /// <summary>The fleet is as it is, so of the sites only the costs and the bans still apply.</summary>
    private static PlacementRequest Settled(PlacementRequest request)
    {
        static Site CostAndBan(Site site) =>
            site with
            {
                Redundancy = 0,
                Status = site.Status == SiteStatus.Forbidden ? site.Status : default,
            };
        return request with { Installed = [.. request.ExistingPmus()], Sites = [.. request.Sites.Select(CostAndBan)] };
    }

    private static Additions Mend(Grid grid, PlacementRequest request, Deadline deadline)
    {
        try
        {
            return new Additions(new Planner(grid, deadline.Remaining, deadline.Stop).Plan(request));
        }
        catch (NoSolutionException error)
        {
            return new Additions(null, error.Message);
        }
    }
}
