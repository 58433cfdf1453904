using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;
using Gridwarden.Placement.Covering;
using Gridwarden.Solvers;
using Gridwarden.Solvers.Integer;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Placement;

public class PlannerTests
{
    [Theory]
    [InlineData(false, 500, 5)]
    [InlineData(true, 200, 3)]
    public void The_optimum_is_that_of_brute_force_for_any_mix_of_options(bool hasBudget, int cases, int sizes)
    {
        var planned = 0;
        Check.ForAll(cases, random =>
        {
            var grid = RandomTopology(random, 3 + random.Next(sizes));
            var request = RandomRequest(random, grid) with { Budget = hasBudget ? random.Next(12) / 2.0 : null };
            var (naive, planner) = (new NaivePlanner(grid, request), new Planner(grid, null, Check.Stop));
            if (naive.Best() is not { } best)
            {
                Assert.Throws<NoSolutionException>(() => planner.Plan(request));
                return;
            }

            var plan = planner.Plan(request);
            Assert.Equal(best, naive.MeritOf([.. plan.Phase1], [.. plan.Phase2]));
            Assert.Equal((true, best.Dark + best.Fragile == 0), (plan.IsOptimal, plan.MeetsGoal));
            Assert.Equal(best.Cost, plan.PresentCost, 1e-7);
            planned++;
        });
        Assert.InRange(planned, cases / 2, cases - 1);
    }

    /// <summary>These are large enough for every reduction to act and for parts to reach SCIP.</summary>
    [Fact]
    public void Reducing_and_splitting_keep_the_optimum_of_the_whole() => Check.ForAll(60, random =>
        {
            var grid = RandomTopology(random, 20 + random.Next(60));
            var request = RandomRequest(random, grid) with { Goal = PlacementGoal.TwoPhase, PriceFactor = 0.9, Years = 1 };
            var columns = new SiteColumns(grid, request);
            CoverRow[] rows =
            [
                .. new Requirements(grid, request, columns)
                    .Known()
                    .Select(columns.RowOf)
                    .Where(row => row.Demand > 0 && row.Demand <= row.Columns.Length),
            ];
            var problem = new CoverProblem(columns.Prices, columns.Needs, rows);
            var cover = new CoverSolver(Deadline.None).Solve(problem);

            var program = new IntegerProgram();
            int[] open = [.. Enumerable.Range(0, problem.Prices.Length).Where(column => columns.IsOpen(columns.BusOf(column)))];
            var chosen = program.AddBinaries(open);
            Array.ForEach(rows, row => program.Require(chosen.Sum(row.Columns) >= row.Demand));
            Array.ForEach([.. open.Where(column => problem.Needs[column] >= 0)], column =>
                program.Require(chosen[column] <= chosen[problem.Needs[column]])
            );
            program.Minimise(chosen.Sum(open, column => problem.Prices[column].Cost));
            var whole = program.Solve(Deadline.None).Bound;

            Assert.All(rows, row => Assert.True(row.Shortfall(cover.Chosen) <= 0));
            Assert.All(open, column =>
                Assert.True(!cover.Chosen[column] || problem.Needs[column] < 0 || cover.Chosen[problem.Needs[column]])
            );
            Assert.Equal(whole, problem.PriceOf(cover.Chosen).Cost, 1e-6);
            Assert.InRange(
                whole,
                Lagrangian.Solve(problem, Deadline.None).Bound - 1e-6,
                problem.PriceOf(Greedy.Complete(problem, new bool[cover.Chosen.Length])).Cost + 1e-6
            );
        });

    [Fact]
    public void Windows_give_a_cover_and_a_bound_close_on_either_side_of_the_optimum()
    {
        // A ring of 1,800 buses needs every third for phase 1, and two in three in the end.
        var grid = Of(new double[1800], [.. Enumerable.Range(1, 1800).Select(bus => Line(bus, bus % 1800 + 1))]);
        var columns = new SiteColumns(grid, new());
        var problem = new CoverProblem(
            columns.Prices,
            columns.Needs,
            [.. new Requirements(grid, new(), columns).Known().Select(columns.RowOf)]
        );
        var cover = new WindowSearch(problem, (window, brief) => new CoverSolver(brief).Solve(window)).Run(Deadline.None);
        const double Optimum = 600 + 600 / 1.005;
        Assert.All(problem.Rows, row => Assert.True(row.Shortfall(cover.Chosen) <= 0));
        Assert.InRange(cover.Bound, 0.99 * Optimum, Optimum + 1e-6);
        Assert.InRange(problem.PriceOf(cover.Chosen).Cost, Optimum - 1e-6, 1.01 * Optimum);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(9.0)]
    public void Stopped_at_once_it_still_gives_a_valid_plan_and_a_true_gap(double? budget)
    {
        var lattice = Enumerable
            .Range(1, 64)
            .SelectMany(bus => new[] { (bus, bus % 8 == 0 ? 0 : bus + 1), (bus, bus + 8) })
            .Where(line => line.Item2 is > 0 and <= 64);
        var grid = Of(new double[64], [.. lattice.Select(line => Line(line.bus, line.Item2))]);
        var request = new PlacementRequest { Goal = PlacementGoal.Observable, Budget = budget };
        var plan = new Planner(grid, null, new CancellationToken(canceled: true)).Plan(request);
        var audit = FleetAudit.Run(grid, [.. plan.Phase1.Select(Pmu.At)])[0];

        // The domination number of the 8 by 8 lattice is 16, and nine PMUs can see 45 buses.
        Assert.False(plan.IsOptimal);
        Assert.Equal((plan.UnobservedCount, budget is null), (audit.UnobservedCount, audit.UnobservedCount == 0));
        Assert.True(
            budget is null ? plan.PresentCost * (1 - plan.Gap) <= 16 + 1e-9 : (64 - audit.UnobservedCount) / (1 - plan.Gap) >= 45 - 1e-9
        );
    }

    [Fact]
    public void The_same_question_gets_the_same_plan()
    {
        var request = new PlacementRequest { Meters = [.. Utility.ZeroInjectionBuses().Select(bus => new InjectionMeter(bus))] };
        Assert.Single(
            Enumerable
                .Range(0, 4)
                .Select(_ => new Planner(Utility, null, Check.Stop).Plan(request))
                .Select(plan => string.Join(' ', [.. plan.Phase1, 0, .. plan.Phase2]))
                .Distinct()
        );
    }

    [Fact]
    public void An_impossible_request_names_its_cause()
    {
        Assert.StartsWith(
            "in the grid, two PMUs must observe bus 31, but only buses 20 and 31 can see it, and PMUs are forbidden at 20. "
                + "Bus 31 is 'Windle Ridge' and 20 is ",
            Cause(new() { Sites = [new Site(20) { Status = SiteStatus.Forbidden }] })
        );
        Assert.StartsWith(
            "in the grid without branch 43 (20-31), a PMU must observe bus 31, but only bus 31 can see it, and PMUs are forbidden at 31.",
            Cause(new() { Contingency = Contingency.Branch, Sites = [new Site(31) { Status = SiteStatus.Forbidden }] })
        );
        Assert.StartsWith(
            "the required PMUs and the critical buses alone cost 5, above the budget of 4.",
            Cause(new() { Budget = 4, Sites = [new Site(1) { Status = SiteStatus.Required, Cost = 5 }] })
        );

        static string Cause(PlacementRequest request) =>
            Assert.Throws<NoSolutionException>(() => new Planner(Utility, null, Check.Stop).Plan(request)).Message;
    }

    [Theory]
    [InlineData("bus,cost\n1,-2\n", "line 2: column 'cost' holds '-2'. It needs a cost of 0 or more.")]
    [InlineData("bus,status\n1,maybe\n", "line 2: column 'status' holds 'maybe'.")]
    [InlineData("bus,status\n1,required\n1,forbidden\n", "line 3: bus 1 is already on line 2.")]
    public void Bad_sites_are_refused(string text, string message) =>
        Check.Refused(message, () => SiteTable.Read(Check.Text(text), SixBus));

    [Fact]
    public void Costs_in_money_for_only_some_buses_get_a_warning()
    {
        List<string> warnings = [];
        SiteTable.Read(Check.Text("bus,cost\n1,40000\n2,52000\n", warnings), SixBus);
        Assert.Contains("there is no cost for buses 3, 4, 5 and 6", Assert.Single(warnings));
    }

    private static PlacementRequest RandomRequest(RandomStream random, Grid grid) =>
        new()
        {
            Goal = random.Pick(Enum.GetValues<PlacementGoal>()),
            Contingency = random.Pick(Enum.GetValues<Contingency>()),
            MaxRedundancy = random.Chance(0.4),
            Interest = random.Pick([0, 0.005, 0.25]),
            Years = random.Pick([1, 3]),
            PriceFactor = random.Pick([1, 1, 0.5, 1.1]),
            Meters = random.Chance(0.6) ? RandomMeters(random, grid, random.Between(0, 0.6)) : [],
            Switching =
            [
                .. Enumerable
                    .Range(0, random.Next(3))
                    .Select(index => new SwitchingScenario(
                        $"S{index}",
                        [.. random.Shuffled(Enumerable.Range(1, grid.Branches.Length)).Take(1)]
                    )),
            ],
            Sites = random.Chance(0.3)
                ? []
                :
                [
                    .. grid.Buses.Select(bus => new Site(bus.Number)
                    {
                        Cost = random.Pick([1, 1, 1, 2, 2.5, 0.5, 0]),
                        Status = random.Chance(0.8) ? SiteStatus.Candidate : random.Pick(Enum.GetValues<SiteStatus>()),
                        Redundancy = random.Chance(0.9) ? 0 : 1 + random.Next(3),
                    }),
                ],
        };
}
