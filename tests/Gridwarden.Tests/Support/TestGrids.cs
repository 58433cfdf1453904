using Gridwarden.Grids;
using Gridwarden.Observability;

namespace Gridwarden.Tests.Support;

internal static class TestGrids
{
    public static Grid SixBus => GridFile.Open("six_bus");

    public static Grid Utility => GridFile.Open("alder_valley");

    public static Branch Line(int from, int to, double rating = double.PositiveInfinity) =>
        new(from, to) { Reactance = 0.1, RatingMva = rating };

    public static Generator Unit(int bus, double price, double max = 500) =>
        new(bus) { MaxMw = max, Cost = new PolynomialCost([0, price]) };

    /// <summary>Buses 1, 2, ... with these loads. Bus 1 is the reference.</summary>
    public static Grid Of(double[] loads, Branch[] branches, params Generator[] generators) =>
        new(
            "test",
            100,
            loads.Select((load, index) => new Bus(index + 1) { LoadMw = load, Type = index == 0 ? BusType.Reference : BusType.Load }),
            branches,
            generators
        );

    /// <summary>A bare topology with sparse, unsorted numbers, and often parallel lines, open lines and islands.</summary>
    public static Grid RandomTopology(RandomStream random, int buses)
    {
        var numbers = random.Shuffled(Enumerable.Range(1, 3 * buses))[..buses];
        var tree = numbers.Skip(1).Select((bus, index) => Line(bus, numbers[random.Next(index + 1)])).Where(_ => random.Chance(0.93));
        var extra = Enumerable
            .Range(0, random.Next(buses))
            .Select(_ => random.Shuffled(numbers))
            .Select(ends => Line(ends[0], ends[1]) with { InService = random.Chance(0.9) });
        return new Grid("random", 100, numbers.Select(number => new Bus(number)), [.. tree, .. extra], []);
    }

    public static Meter[] RandomMeters(RandomStream random, Grid grid, double density) =>
        [
            .. grid.Buses.Where(_ => random.Chance(density)).Select(bus => new InjectionMeter(bus.Number)),
            .. grid.Branches.Where(_ => random.Chance(density / 2)).Select(branch => new FlowMeter(branch.From, branch.To)),
        ];

    /// <summary>A connected grid with every feature of the flow models: taps, shifts, shunts, limits and both kinds of cost.</summary>
    public static Grid RandomElectrical(RandomStream random, int buses)
    {
        var ends = Enumerable
            .Range(2, buses - 1)
            .Select(bus => (bus, 1 + random.Next(bus - 1)))
            .Concat(
                Enumerable.Range(0, buses / 2).Select(_ => random.Shuffled(Enumerable.Range(1, buses))).Select(two => (two[0], two[1]))
            );
        return new Grid(
            "random",
            100,
            [
                .. Enumerable
                    .Range(1, buses)
                    .Select(number => new Bus(number)
                    {
                        Type = number == 1 ? BusType.Reference : BusType.Load,
                        AngleDegrees = number == 1 ? random.Between(-20, 20) : 0,
                        LoadMw = random.Between(-5, 40),
                        LoadMvar = random.Between(0, 10),
                        ShuntMw = random.Chance(0.3) ? 2 : 0,
                        ShuntMvar = random.Chance(0.3) ? 5 : 0,
                    }),
            ],
            [
                .. ends.Select(pair => new Branch(pair.Item1, pair.Item2)
                {
                    Resistance = random.Between(0, 0.03),
                    Reactance = random.Between(0.03, 0.2),
                    Charging = random.Between(0, 0.05),
                    Ratio = random.Chance(0.3) ? random.Between(0.97, 1.03) : 1,
                    ShiftDegrees = random.Chance(0.2) ? random.Between(-4, 4) : 0,
                    RatingMva = random.Chance(0.7) ? random.Between(30, 120) : double.PositiveInfinity,
                    MaxAngleDegrees = random.Chance(0.3) ? random.Between(2, 10) : double.PositiveInfinity,
                }),
            ],
            [
                .. Enumerable
                    .Range(0, 2 + buses / 3)
                    .Select(index => new Generator(index == 0 ? 1 : 1 + random.Next(buses))
                    {
                        MinMw = random.Chance(0.3) ? random.Between(0, 25) : 0,
                        MaxMw = random.Between(40, 150),
                        MinMvar = -60,
                        MaxMvar = 60,
                        Cost = random.Chance(0.5)
                            ? new PolynomialCost([50, random.Between(10, 40)])
                            : new PiecewiseLinearCost([new(10, 100), new(20, 200), new(60, random.Between(650, 1000)), new(90, 2200)]),
                    }),
            ]
        );
    }
}
