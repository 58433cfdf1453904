using System.CommandLine;
using System.Diagnostics;
using Gridwarden.Cli.Inputs;
using Gridwarden.Cli.Output;
using Gridwarden.Grids;
using Gridwarden.Placement;
using Gridwarden.Solvers;
using Gridwarden.Views.Reports;

namespace Gridwarden.Cli.Commands;

internal sealed class PlaceCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<PlacementGoal?> goal = Flags.Choice<PlacementGoal?>(
        "--goal",
        "What the plan must achieve.",
        ("two-phase", PlacementGoal.TwoPhase),
        ("observable", PlacementGoal.Observable),
        ("n-1", PlacementGoal.NMinus1)
    );
    private readonly PlacementFlags utility = new("The PMUs that are there already: a table, or their buses.");
    private readonly MoneyFlags money = new();
    private readonly Option<bool> maxRedundancy = new("--max-redundancy")
    {
        Description = "Among the cheapest plans, take the most redundant.",
    };
    private readonly Option<Comparison> compare = Flags.Choice(
        "--compare",
        "Also plan in one phase, and without each switching scenario or each combination.",
        ("each", Comparison.Each),
        ("all", Comparison.All),
        ("none", Comparison.None)
    );
    private readonly Option<TimeSpan?> timeLimit = Flags.Seconds("--time-limit", "Settle for the best plan found by then, as Ctrl-C does.");
    private readonly Option<string> output = Flags.File("--out", "Write the plan as a table of PMUs.");
    private readonly Option<string> workbook = Flags.Text("--workbook", "FILE.xlsx", "Write the sites and the totals as a workbook.");
    private readonly ReportFlags page = new();

    public PlaceCommand()
        : base(
            "place",
            "Choose where to install PMUs at the least cost.",
            "place alder_valley --switching alder_valley-switching.csv --report plan.html"
        ) =>
        Takes([gridName, goal, .. utility.Options, .. money.Options, maxRedundancy, compare, timeLimit, output, workbook, .. page.Options]);

    private enum Comparison
    {
        Each,
        All,
        None,
    }

    protected override CommandResult Execute(Invocation run)
    {
        var deadline = new Deadline(run.Get(timeLimit), run.Cancellation);
        var grid = run.OpenGrid(run.Require(gridName));
        var (tablePath, workbookPath, presenter) = (run.OutputPath(output), run.OutputPath(workbook), page.Read(run, grid));
        var request = money.AddTo(utility.Read(run, grid), run) with
        {
            Goal = run.Get(goal) ?? PlacementGoal.TwoPhase,
            MaxRedundancy = run.Get(maxRedundancy),
        };

        var (plan, others, seconds) = Search(run, grid, request, deadline);
        PlanOutput.WarnIfWeak(run.Terminal, plan.Weakest, request.Goal == PlacementGoal.TwoPhase ? "after phase 1, " : "");
        var report = new PlanReport(grid, request, plan, others);
        if (tablePath is not null)
        {
            WriteTable(tablePath, plan, report);
        }

        if (workbookPath is not null)
        {
            WorkbookWriter.Write(workbookPath, report.Sheets());
        }

        return presenter.Show(report, () => PlanOutput.JsonOf(plan, others, seconds));
    }

    private static void WriteTable(string path, PlacementPlan plan, PlanReport report)
    {
        if (WorkbookWriter.IsNamedBy(path))
        {
            WorkbookWriter.Write(path, report.Sheets());
        }
        else
        {
            OutputFile.Write(path, plan.WriteTable);
        }
    }

    /// <summary>The same question without <c>--attributable</c>, and with N-1 in any case.</summary>
    private static PlacementPlan? NMinus1Beside(PlacementRequest request, Planner planner)
    {
        var goal = request.Goal == PlacementGoal.Observable ? PlacementGoal.NMinus1 : request.Goal;
        try
        {
            return planner.Plan(request with { Goal = goal, Attributable = false });
        }
        catch (NoSolutionException)
        {
            return null;
        }
    }

    private (PlacementPlan Plan, PlanComparisons Others, double Seconds) Search(
        Invocation run,
        Grid grid,
        PlacementRequest request,
        Deadline deadline
    )
    {
        request.Validate();
        using var ticker = new GapTicker(run.Terminal);
        Planner Until(Deadline end) => new(grid, end.Remaining, end.Stop) { Progress = ticker };
        var (planner, comparison) = (Until(deadline), run.Get(compare));
        var plain = request with { MaxRedundancy = false, Budget = null, Phase1Budget = null, Phase2Budget = null };
        var withoutScenarios = planner.WithoutScenarios(plain, comparison == Comparison.All);

        // It goes first, since the harder search may use up the time.
        ticker.Begin("N-1 alone");
        var nMinus1 = request.Attributable && comparison != Comparison.None ? NMinus1Beside(plain, Until(deadline.Share(0.25))) : null;

        ticker.Begin("the plan");
        var clock = Stopwatch.StartNew();
        var plan = planner.Plan(request);
        var seconds = clock.Elapsed.TotalSeconds;
        if (comparison == Comparison.None || !plan.MeetsGoal || planner.IsOutOfTime)
        {
            return (plan, new PlanComparisons { NMinus1 = nMinus1 }, seconds);
        }

        ticker.Begin("an alternative");
        var atOnce = request.Goal == PlacementGoal.TwoPhase ? planner.Plan(plain with { Goal = PlacementGoal.NMinus1 }) : null;
        var others = new PlanComparisons
        {
            NMinus1 = nMinus1,
            AtOnce = atOnce,
            WithoutScenarios = [.. withoutScenarios],
        };
        return (plan, others, seconds);
    }
}
