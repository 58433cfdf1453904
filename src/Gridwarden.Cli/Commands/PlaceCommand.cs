using System.CommandLine;
using System.Diagnostics;
using Gridwarden.Cli.Inputs;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Placement;
using Gridwarden.Views.Reports;
using static Gridwarden.Cli.Output.PlanOutput;

namespace Gridwarden.Cli.Commands;

internal sealed class PlaceCommand : JobCommand
{
    private static readonly PlacementRequest Defaults = new();

    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<PlacementGoal?> goal = Flags.Choice<PlacementGoal?>(
        "--goal",
        "What the plan must achieve.",
        ("two-phase", PlacementGoal.TwoPhase),
        ("observable", PlacementGoal.Observable),
        ("n-1", PlacementGoal.NMinus1)
    );
    private readonly Option<Contingency> contingency = Flags.Choice(
        "--contingency",
        "The single losses that N-1 must survive.",
        ("both", Contingency.Both),
        ("pmu", Contingency.Pmu),
        ("branch", Contingency.Branch)
    );
    private readonly PlacementFlags utility = new();
    private readonly Option<double> interest = Flags.Number(
        "--interest",
        "The yearly interest rate, free of inflation.",
        Defaults.Interest
    );
    private readonly Option<double> years = Flags.Number("--years", "The years between the phases.", Defaults.Years);
    private readonly Option<double> priceFactor = Flags.Number(
        "--price-factor",
        "What a PMU's price is multiplied by each year.",
        Defaults.PriceFactor
    );
    private readonly Option<double?> budget = Flags.Number(
        "--budget",
        "The most to spend. If the goal costs more, observe the most buses."
    );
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
    private readonly ReportFlags page = new();

    public PlaceCommand()
        : base(
            "place",
            "Choose where to install PMUs at the least cost.",
            "place alder_valley --switching alder_valley-switching.csv --report plan.html"
        ) =>
        Takes([
            gridName,
            goal,
            contingency,
            .. utility.Options,
            interest,
            years,
            priceFactor,
            budget,
            maxRedundancy,
            compare,
            timeLimit,
            output,
            .. page.Options,
        ]);

    private enum Comparison
    {
        Each,
        All,
        None,
    }

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var (path, presenter) = (run.OutputPath(output), page.Read(run, grid));
        var request = utility.Read(run, grid) with
        {
            Goal = run.Get(goal) ?? Defaults.Goal,
            Contingency = run.Get(contingency),
            Interest = run.Get(interest),
            Years = run.Get(years),
            PriceFactor = run.Get(priceFactor),
            Budget = run.Get(budget),
            MaxRedundancy = run.Get(maxRedundancy),
        };

        var clock = Stopwatch.StartNew();
        var planner = new Planner(grid, run.Get(timeLimit), run.Cancellation);
        var pending = planner.WithoutScenarios(request with { MaxRedundancy = false, Budget = null }, run.Get(compare) == Comparison.All);
        var plan = planner.Plan(request);
        var seconds = clock.Elapsed.TotalSeconds;
        if (path is not null)
        {
            OutputFile.Write(path, plan.WriteTable);
        }

        var isCompared = run.Get(compare) != Comparison.None && plan.MeetsGoal && !planner.IsOutOfTime;
        var atOnce =
            isCompared && request.Goal == PlacementGoal.TwoPhase
                ? planner.Plan(request with { Goal = PlacementGoal.NMinus1, MaxRedundancy = false, Budget = null })
                : null;
        List<Alternative> alternatives = isCompared ? [.. pending] : [];
        ConfirmNumerically(run.Terminal, grid, request, plan);

        return presenter.Show(new PlanReport(grid, request, plan, atOnce, alternatives), () => new
        {
            plan.Existing,
            plan.Phase1,
            plan.Phase2,
            plan.PresentCost,
            plan.Redundancy,
            plan.MeetsGoal,
            plan.UnobservedCount,
            plan.Unobserved,
            Optimal = plan.IsOptimal,
            plan.Gap,
            SolveSeconds = seconds,
            SinglePhase = atOnce is null
                    ? null
                    : new
                    {
                        Pmus = atOnce.Phase1.Length,
                        atOnce.PresentCost,
                        Optimal = atOnce.IsOptimal,
                    },
            ScenarioPrices = alternatives.Select(other => new
            {
                other.Without,
                Phase1Count = other.Plan.Phase1.Length,
                Phase2Count = other.Plan.Phase2.Length,
                other.Plan.PresentCost,
                Price = plan.PresentCost - other.Plan.PresentCost,
                Optimal = plan.IsOptimal && other.Plan.IsOptimal,
            }),
        });
    }

    private static void ConfirmNumerically(Terminal terminal, Grid grid, PlacementRequest request, PlacementPlan plan)
    {
        if (request.Meters.Count > 0 || grid.Buses.Any(bus => bus.IsStarPoint))
        {
            WarnIfRankFallsShort(
                terminal,
                FleetAudit.Run(grid, [.. plan.Existing.Concat(plan.Phase1).Select(Pmu.At)], request.Meters, request.Switching),
                ", after phase 1"
            );
        }
    }
}
