using Gridwarden.Observability;
using Gridwarden.Placement;
using Gridwarden.Solvers;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Placement;

public class PlannerTests
{
    private const int MostPlansTried = 20_000;

    [Theory]
    [InlineData(false, false, 600, 6)]
    [InlineData(false, true, 300, 4)]
    [InlineData(true, false, 300, 3)]
    [InlineData(true, true, 150, 3)]
    public void The_optimum_is_that_of_brute_force_for_any_mix_of_options(bool hasHardware, bool hasBudget, int cases, int sizes)
    {
        var planned = 0;
        Check.ForAll(cases, random =>
        {
            var grid = RandomTopology(random, 2 + random.Next(sizes));
            var request = RandomRequests.Of(random, grid);
            request = hasHardware ? request.WithHardware(random) : request;
            request = hasBudget ? request.WithBudgets(random) : request;
            var (naive, planner) = (new NaivePlanner(grid, request), new Planner(grid, null, Check.Stop));
            if (naive.Size > MostPlansTried)
            {
                return;
            }

            if (naive.Best() is not { } best)
            {
                Assert.Throws<NoSolutionException>(() => planner.Plan(request));
                return;
            }

            var plan = planner.Plan(request);
            Assert.Equal(best, naive.MeritOf(plan));
            Assert.Equal((0, best.Dark + best.Fragile == 0), (plan.Gap, plan.MeetsGoal));

            // The bound on redundancy takes it that no PMU has to measure two circuits to the same bus.
            var doubled = plan.Pmus.Any(pmu => pmu.Pmu.Branches?.Length >= Device.Of(pmu.Pmu, grid).Sees(grid.Topology).Length);
            Assert.True(plan.IsOptimal || (request.MaxRedundancy && doubled));
            Assert.Equal(best.Cost, plan.PresentCost, 1e-7);
            planned++;
        });
        Assert.InRange(planned, cases / 3, cases - 1);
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

    [Theory]
    [InlineData("bus,substation\n1,A\n9,A\n", "line 3: the grid has no bus 9.")]
    [InlineData("bus,substation\n1,A\n1,B\n", "line 3: bus 1 is already in 'A', on line 2.")]
    [InlineData("bus,substation\n", "the table names no substation.")]
    public void Bad_substations_are_refused(string text, string message) =>
        Check.Refused(message, () => SubstationTable.Read(Check.Text(text), SixBus));

    [Fact]
    public void Costs_in_money_for_only_some_buses_get_a_warning()
    {
        List<string> warnings = [];
        SiteTable.Read(Check.Text("bus,cost\n1,40000\n2,52000\n", warnings), SixBus);
        Assert.Contains("there is no cost for buses 3, 4, 5 and 6", Assert.Single(warnings));
    }
}
