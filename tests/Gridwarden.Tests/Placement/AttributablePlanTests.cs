using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Tests.Synchrophasors;

namespace Gridwarden.Tests.Placement;

/// <summary>The planner's rule counts witnesses. The calibration and the monitor know nothing of it, and work from the physics.</summary>
public class AttributablePlanTests
{
    [Theory]
    [InlineData(null)]
    [InlineData(2)]
    public void On_case118_a_lie_by_each_PMU_in_turn_is_pinned_on_it(int? channels)
    {
        var grid = Shared.Case("case118");
        var scene = new Scene(grid, Plan(grid, new() { Channels = channels }));
        Assert.All(scene.Calibrated.Checks, check => Assert.True(check is { Checks: > 0, Rivals: [] }));
        foreach (var lie in new Misbehaviour[] { new Misbehaviour.Clock(1), new Misbehaviour.FalseState(2) })
        {
            Assert.All(scene.Calibrated.Calibration.PmuIds, pmu =>
            {
                var found = Assert.Single(scene.During(lie, pmu));
                Assert.Equal((EventVerdict.Compromised, true, pmu), (found.Verdict, found.Certain, Assert.Single(found.Pmus)));
            });
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Calibration_finds_no_rival_in_the_plan_and_some_without_any_one_of_its_PMUs(bool hasZeroInjection)
    {
        var grid = Shared.Case("case14");
        var zero = hasZeroInjection ? grid.ZeroInjectionBuses() : [];
        var plan = Plan(grid, new() { Meters = [.. zero.Select(bus => new InjectionMeter(bus))] });
        bool PinsEveryLie(IEnumerable<Pmu> pmus) =>
            new Scene(grid, pmus, null, new CalibrationSettings { ZeroInjectionBuses = zero }).Calibrated.Checks.All(check =>
                check is { Checks: > 0, Rivals: [] }
            );

        Assert.True(PinsEveryLie(plan));
        Assert.All(plan, spared => Assert.False(PinsEveryLie(plan.Except([spared]))));
    }

    private static Pmu[] Plan(Grid grid, PlacementRequest request)
    {
        var plan = new Planner(grid, null, Check.Stop).Plan(request with { Goal = PlacementGoal.Observable, Attributable = true });
        Assert.True(plan.IsOptimal);
        return [.. plan.Pmus.Select(planned => planned.Pmu)];
    }
}
