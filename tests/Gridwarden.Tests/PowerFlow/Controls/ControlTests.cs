using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.PowerFlow.Controls;

/// <summary>Reactive limits, remote regulation, voltage-dependent load, and islands that have no solution.</summary>
public class ControlTests
{
    [Fact]
    public void Limits_settle_where_trying_every_combination_says()
    {
        var (limited, released) = (0, 0);
        Check.ForAll(
            150,
            random =>
            {
                var grid = WithRegulatingUnits(random);
                var result = LoadFlow.SolveWithControls(grid, Check.Stop);
                var answers = Combinations(grid.Generators.Length - 1)
                    .Select(sides => Consistent(grid, sides))
                    .OfType<GridState>()
                    .ToList();
                Assert.Equal(answers.Count > 0, result.IsSolved);
                if (result.State is { } state)
                {
                    var distance = answers.Min(answer =>
                        answer.Buses.Zip(state.Buses).Max(bus => Math.Abs(bus.First.Magnitude - bus.Second.Magnitude))
                    );
                    Assert.True(distance < 1e-6, $"{distance} from every answer. {string.Join(' ', result.Notes)}");
                    var free = LoadFlow.Solve(grid, FlowModel.Ac, Check.Stop).State!;
                    limited += Enumerable.Range(1, 3).Count(unit => IsAtLimit(state, unit));
                    released += Enumerable.Range(1, 3).Count(unit => IsAtLimit(free, unit) && !IsAtLimit(state, unit));
                }
            }
        );

        // Some units that start beyond a limit must end off it, or switching back was never tried.
        Assert.InRange(limited, 100, 450);
        Assert.InRange(released, 3, 450);

        static bool IsAtLimit(GridState state, int unit) =>
            Math.Abs(state.Generators[unit].Mvar) > state.Grid.Generators[unit].MaxMvar - 1e-4;
    }

    [Theory]
    [InlineData(500, 500, 3.0, true)]
    [InlineData(20, 500, null, true)]
    [InlineData(20, 10, 2.0, false)]
    public void Plants_share_a_remote_bus_until_each_reaches_its_limit(double firstMax, double secondMax, double? ratio, bool holds)
    {
        var grid = Of([0, 50, 0, 0], [Line(1, 2), Line(2, 3), Line(2, 4)], Unit(1, 1), Remote(3, 75, firstMax), Remote(4, 25, secondMax));
        var state = LoadFlow.SolveWithControls(Regulating(grid), Check.Stop).State!;
        var (first, second) = (state.Generators[1].Mvar, state.Generators[2].Mvar);
        Assert.Equal(holds, Math.Abs(state.Buses[1].Magnitude - 1.05) < 1e-9);
        Assert.Equal(ratio * second ?? firstMax, first, 6);

        static Generator Remote(int bus, double share, double max) =>
            new(bus)
            {
                RegulatedBus = 2,
                VoltageSetpoint = 1.05,
                ReactiveSharePercent = share,
                MinMvar = -max,
                MaxMvar = max,
            };
    }

    [Fact]
    public void A_remote_setpoint_that_a_plant_cannot_move_puts_it_at_its_limit()
    {
        // Bus 2 holds its own voltage, and so hides bus 4 from the unit at bus 3.
        var hidden = new Generator(3)
        {
            RegulatedBus = 4,
            VoltageSetpoint = 1.05,
            MinMvar = -30,
            MaxMvar = 30,
        };
        var grid = Of([0, 0, 0, 50], [Line(1, 2), Line(2, 3), Line(2, 4)], Unit(1, 1), Unit(2, 1), hidden);
        Assert.Equal(30, LoadFlow.SolveWithControls(Regulating(grid), Check.Stop).State!.Generators[2].Mvar, 6);
    }

    [Fact]
    public void A_load_of_constant_admittance_is_a_shunt()
    {
        var grid = Of([0, 0], [Line(1, 2)], Unit(1, 1));
        var asLoad = grid.With(buses: [grid.Buses[0], VoltageDependentLoad.Add(grid.Buses[1], 0.97, 0, 0, new(200, 60))]);
        var asShunt = grid.With(buses: [grid.Buses[0], grid.Buses[1] with { ShuntMw = 200, ShuntMvar = -60 }]);
        var (state, expected) = (
            LoadFlow.SolveWithControls(asLoad, Check.Stop).State!,
            LoadFlow.Solve(asShunt, FlowModel.Ac, Check.Stop).State!
        );
        Check.Near([expected.Buses[1].Magnitude, expected.Generators[0].Mw], [state.Buses[1].Magnitude, state.ServedMw!.Value], 1e-7);
    }

    [Theory]
    [InlineData(FlowModel.Ac, 3, FlowOutcome.NotConverged, "in the island of buses 3 and 4, Newton's method stalled")]
    [InlineData(FlowModel.Dc, 1, FlowOutcome.Infeasible, "the island of buses 3 and 4 has 900.0 MW of load and no generator")]
    public void An_island_without_a_solution_does_not_hide_the_others(FlowModel model, int secondUnit, FlowOutcome outcome, string cause)
    {
        var result = LoadFlow.Solve(Of([0, 50, 0, 900], [Line(1, 2), Line(3, 4)], Unit(1, 1), Unit(secondUnit, 1)), model, Check.Stop);
        Assert.Equal((outcome, null), (result.Outcome, result.State));
        Assert.StartsWith(cause, result.Cause);
        Assert.Equal([3, 4], result.UnsolvedBuses);
        Check.Near([50, 0], result.PartialState!.Branches.Select(flow => flow.FlowMw), 1e-6);
    }

    [Fact]
    public void The_command_prints_the_solved_islands_and_still_exits_with_3()
    {
        using var scratch = new Scratch();
        var run = Run.Of("flow", scratch.Write("cut.raw", RawText.Of(33).Replace("'name', 1\n", "'name', 0\n")), "--model", "ac", "--json");
        Assert.Equal(3, run.Exit);
        Assert.Equal(["3", "4"], run.Json.Texts("unsolvedBuses"));
        Assert.Equal(1.02, run.Json.Items("buses")[0].Number("vm"));
        Assert.Contains("the island of buses 3 and 4 has 40.0 MW of load", run.Errors);
    }

    /// <summary>From a flat start, with no stored output, so that nothing of the answer is given.</summary>
    [Theory]
    [InlineData("ieee24.raw")]
    [InlineData("ieee24.rawx")]
    [InlineData("ieee118.raw")]
    [InlineData("ieee300.raw")]
    [InlineData("illinois200.raw")]
    [InlineData("activsg2000.raw")]
    [InlineData("two-substations.rawx")]
    [InlineData("v34_WECC240.raw")]
    [InlineData("cgmes-ieee14.zip")]
    [InlineData("cgmes-phase-shifter.zip")]
    [InlineData("cgmes-micro.zip")]
    [InlineData("cgmes-small.zip")]
    [InlineData("cgmes-small-node-breaker.zip")]
    [InlineData("cgmes-real.zip")]
    public void Finds_the_solution_that_another_program_stored(string name)
    {
        var grid = Shared.Case(name);
        var origin = grid.Buses.First(bus => bus.Type == BusType.Reference).AngleDegrees;
        var flat = grid.With(
            buses: grid.Buses.Select(bus => bus with { Voltage = bus.Type == BusType.Reference ? bus.Voltage : 1, AngleDegrees = origin }),
            generators: grid.Generators.Select(unit => unit.HasFixedMvar ? unit : unit with { OutputMvar = 0 })
        );
        foreach (var start in new[] { grid, flat })
        {
            var state = LoadFlow.SolveWithControls(start, Check.Stop).State!;
            var buses = grid.Buses.Zip(state.Buses).Where(bus => bus.First is { InService: true, IsStarPoint: false }).ToList();
            Check.Near(buses.Select(bus => bus.First.Voltage), buses.Select(bus => bus.Second.Magnitude), 0.002);
            Check.Near(buses.Select(bus => bus.First.AngleDegrees), buses.Select(bus => bus.Second.AngleDegrees), 0.2);
        }
    }

    [Fact]
    public void A_result_far_from_the_stored_one_says_so_and_why() =>
        Assert.Contains(
            LoadFlow.SolveWithControls(Shared.Case("v32_WECC240"), Check.Stop).Notes,
            note => note.Contains("up to 0.0168 per unit, at bus 3731") && note.Contains("bus 3731 by 68.7 Mvar")
        );

    private static Grid Regulating(Grid grid) =>
        grid.With(
            buses: grid.Buses.Select(bus =>
                bus.Number > 1 && grid.Generators.Any(unit => unit.Bus == bus.Number) ? bus with { Type = BusType.Generator } : bus
            )
        );

    private static Grid WithRegulatingUnits(RandomStream random)
    {
        var units = random
            .Shuffled(Enumerable.Range(2, 6))[..3]
            .Select(bus =>
                random.Between(3, 40) is var most
                    ? new Generator(bus)
                    {
                        OutputMw = 30,
                        VoltageSetpoint = random.Between(0.97, 1.04),
                        MinMvar = -most,
                        MaxMvar = most,
                    }
                    : null!
            );
        return Regulating(RandomElectrical(random, 7).With(generators: [new Generator(1), .. units]));
    }

    /// <summary>Each way for some units to stand at their minimum (-1), free (0) or at their maximum (1).</summary>
    private static IEnumerable<int[]> Combinations(int units) =>
        units == 0
            ?
            [
                [],
            ]
            : Combinations(units - 1).SelectMany(rest => new[] { -1, 0, 1 }.Select(side => (int[])[.. rest, side]));

    /// <summary>The plain power flow with the limited units as fixed injections, if every unit is then where it should be.</summary>
    private static GridState? Consistent(Grid grid, int[] sides)
    {
        var sideAt = grid.Generators.Skip(1).Zip(sides).ToDictionary(unit => unit.First.Bus, unit => unit.Second);
        var frozen = grid.With(
            buses: grid.Buses.Select(bus => sideAt.GetValueOrDefault(bus.Number) == 0 ? bus : bus with { Type = BusType.Load }),
            generators: grid.Generators.Select(unit =>
                sideAt.TryGetValue(unit.Bus, out var side) ? unit with { OutputMvar = side * unit.MaxMvar } : unit
            )
        );
        return
            LoadFlow.Solve(frozen, FlowModel.Ac, Check.Stop).State is { } state
            && Enumerable.Range(1, sides.Length).All(unit => IsContent(state, unit))
            ? state
            : null;

        bool IsContent(GridState state, int index)
        {
            var (unit, side) = (grid.Generators[index], sides[index - 1]);
            return side == 0
                ? Math.Abs(state.Generators[index].Mvar) <= unit.MaxMvar + 1e-6
                : side * (state.Buses[unit.Bus - 1].Magnitude - unit.VoltageSetpoint) <= 1e-8;
        }
    }
}
