using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Response;
using MathNet.Numerics.LinearAlgebra;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Response;

public class PseudoMeasurementTests
{
    [Fact]
    public void They_are_the_fewest_that_give_the_dark_angles_full_rank() => Check.ForAll(400, random =>
        {
            var grid = RandomTopology(random, 4 + random.Next(6));
            var meters = RandomMeters(random, grid, random.Between(0, 0.5));
            Pmu[] pmus = [.. random.Shuffled(grid.Buses)[..3].Select(bus => Pmu.At(bus.Number) with { Router = "r" })];
            var response = new Responder(grid, PmuNetwork.FromLinks(pmus, [new("r", "s")]), meters).Respond(
                new([pmus[0].Id]),
                null,
                Check.Stop
            );

            var rankWith = RankOf(grid, meters, [.. response.Unobserved.Except(response.Unrestorable)], random);
            var unknowns = response.Unobserved.Length - response.Unrestorable.Length;
            Assert.Equal(unknowns, rankWith(response.PseudoMeasurements));

            // One measurement adds at most 1 to the rank.
            Assert.Equal(unknowns - rankWith([]), response.PseudoMeasurements.Length);
            var kept = pmus.ExceptBy(response.Disconnect, pmu => pmu.Id).Select(pmu => pmu.Bus);
            Assert.Equal(response.Unobserved.Where(bus => !Island(grid, bus).Intersect(kept).Any()), response.Unrestorable);
        });

    [Fact]
    public void The_easiest_forecasts_are_chosen_and_restore_the_buses_when_given_as_meters()
    {
        // A chain. Without the PMU at bus 4, buses 3, 4 and 5 are dark, and four injections bear on them.
        var grid = Of([0, 50, 0, 80, 20], [Line(1, 2), Line(2, 3), Line(3, 4), Line(4, 5)], Unit(1, 10));
        var network = PmuNetwork.FromLinks([Pmu.At(1) with { Router = "a" }, Pmu.At(4) with { Router = "b" }], [new("a", "b")]);
        var response = new Responder(grid, network).Respond(new(["4"]), null, Check.Stop);
        Assert.Equal([2, 3, 5], response.PseudoMeasurements);
        Meter[] forecasts = [.. response.PseudoMeasurements.Select(bus => new InjectionMeter(bus))];
        Assert.Empty(new Responder(grid, network, forecasts).Respond(new(["4"]), null, Check.Stop).Unobserved);
    }

    private static int[] Island(Grid grid, int bus) =>
        [.. grid.NumbersOf(grid.Topology.Islands().Single(island => island.Contains(grid.IndexOf(bus))))];

    /// <summary>The numerical rank in some angles of the DC measurements, with random admittances and some further injections.</summary>
    private static Func<IEnumerable<int>, int> RankOf(Grid grid, Meter[] meters, int[] unknown, RandomStream random)
    {
        var lines = grid.Branches.Where(line => line.InService).Select(line => (line.From, line.To, Y: random.Between(1, 10))).ToList();
        double Flow(int from, int to, double y, int angle) => (angle == from ? y : 0) - (angle == to ? y : 0);
        double Injected(int bus, int angle) =>
            lines.Where(line => line.From == bus || line.To == bus).Sum(line => Flow(bus, line.From + line.To - bus, line.Y, angle));
        bool IsClosed(FlowMeter meter) =>
            lines.Any(line => (line.From, line.To) == (meter.From, meter.To) || (line.To, line.From) == (meter.From, meter.To));
        return forecasts =>
        {
            var injections = meters.OfType<InjectionMeter>().Select(meter => meter.Bus).Concat(forecasts);
            double[][] rows =
            [
                new double[unknown.Length],
                .. injections.Select(bus => Array.ConvertAll(unknown, angle => Injected(bus, angle))),
                .. meters
                    .OfType<FlowMeter>()
                    .Where(IsClosed)
                    .Select(meter => Array.ConvertAll(unknown, angle => Flow(meter.From, meter.To, 1, angle))),
            ];
            return unknown.Length == 0 ? 0 : Matrix<double>.Build.DenseOfRowArrays(rows).Svd().S.Count(value => value > 1e-9);
        };
    }
}
