using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;

namespace Gridwarden.Operations.Simulations;

/// <summary>
/// Makes each hour of a made-up market differ from the baseline as a real one's does. An hour depends only on the seed
/// and its own time, so hours can be made in any order.
/// </summary>
internal sealed class SimulatedMarket(Grid baseline, int seed)
{
    public const double UsualPenalty = 2000;

    private const double LoadSwing = 0.02;
    private const double FuelSwing = 0.15;
    private const double OfferSwing = 0.04;
    private const double RatingSwing = 0.08;
    private const double UsualEmergencyFactor = 1.25;
    private const double LeastWeatherShare = 0.3;
    private const double ShareOfWeatherUnits = 0.15;
    private const double Reserve = 0.3;

    private enum Source
    {
        Load = -10,
        Fuel = -11,
        Offer = -12,
        Weather = -13,
        Temperature = -14,
        Kind = -15,
    }

    /// <summary>The true grid of one hour, with its loads, offers, commitment and ratings.</summary>
    public Grid Hour(DateTimeOffset time, OperatingConditions conditions)
    {
        var hour = (time - DateTimeOffset.UnixEpoch).TotalHours;
        var grid = conditions.ApplyTo(baseline);
        grid = grid.With(
            grid.Buses.Select((bus, index) => bus with { LoadMw = bus.LoadMw * (1 + LoadSwing * Drift(Source.Load, index, hour / 6)) }),
            grid.Branches.Select((branch, index) => Rated(branch, index, hour)),
            grid.Generators.Select((unit, index) => Offered(unit, index, hour))
        );
        return Committed(grid);
    }

    private static double MarginalCost(Generator unit) =>
        unit.Cost is { } cost && double.IsFinite(unit.MaxMw) ? cost.At(unit.MaxMw) - cost.At(unit.MaxMw - 1) : 0;

    /// <summary>The cost times a factor, with an adder for each MWh.</summary>
    private static CostCurve? Scaled(CostCurve? cost, double factor, double adder)
    {
        if (cost is PiecewiseLinearCost { Points: var points })
        {
            return new PiecewiseLinearCost([.. points.Select(point => point with { Cost = factor * point.Cost + adder * point.Output })]);
        }

        if (cost is not PolynomialCost { Coefficients: var terms })
        {
            return cost;
        }

        var powers = Enumerable.Range(0, Math.Max(2, terms.Length));
        return new PolynomialCost([.. powers.Select(power => factor * terms.ElementAtOrDefault(power) + (power == 1 ? adder : 0))]);
    }

    /// <summary>Stops the dearest units that have a minimum output, while the others keep a reserve above the load.</summary>
    private static Grid Committed(Grid grid)
    {
        var units = grid.Generators.ToArray();
        foreach (var island in new Network(grid, FlowModel.Dc).LiveIslands)
        {
            var needed = (1 + Reserve) * island.Buses.Sum(bus => grid.Buses[bus].LoadMw);
            var capacity = island.Generators.Sum(index => units[index].MaxMw);
            var withMinimum = island.Generators.Where(index => units[index].MinMw > 0);
            foreach (var index in withMinimum.OrderByDescending(index => MarginalCost(units[index])))
            {
                if (capacity - units[index].MaxMw > Math.Max(needed, 0))
                {
                    (capacity, units[index]) = (capacity - units[index].MaxMw, units[index] with { InService = false });
                }
            }
        }

        return grid.With(generators: units);
    }

    /// <summary>Ratings are lowest in the afternoon's heat. They are rounded, as published ones are.</summary>
    private Branch Rated(Branch branch, int index, double hour)
    {
        var heat =
            0.5 * Math.Cos(Math.Tau * (hour - 15) / 24)
            + 0.4 * Drift(Source.Temperature, -1, hour / 24)
            + 0.1 * Drift(Source.Temperature, index, hour / 6);
        double Now(double rating) => Math.Max(0.01, Math.Round(rating * (1 - RatingSwing * heat), 2));

        // Cases that were never run with contingencies have no emergency ratings, or only repeat the normal ones.
        var stated = SecuritySettings.EmergencyRating(branch);
        var emergency = stated > branch.RatingMva ? stated : UsualEmergencyFactor * branch.RatingMva;
        return branch with { RatingMva = Now(branch.RatingMva), EmergencyRatingMva = Now(emergency) };
    }

    /// <summary>The small adder keeps units that cost nothing from tying.</summary>
    private Generator Offered(Generator unit, int index, double hour)
    {
        var factor = 1 + FuelSwing * Drift(Source.Fuel, index, hour / 48) + OfferSwing * Drift(Source.Offer, index, hour);
        var offered = unit with { Cost = Scaled(unit.Cost, factor, adder: 0.5 * Drift(Source.Offer, -1 - index, hour)) };
        var followsWeather = MarginalCost(unit) < 1 || new RandomStream(seed, (int)Source.Kind, index).Chance(ShareOfWeatherUnits);
        if (!followsWeather || unit.MaxMw is not (> 0 and < double.PositiveInfinity))
        {
            return offered;
        }

        var share = double.Lerp(LeastWeatherShare, 1, Math.Sqrt((1 + Drift(Source.Weather, index, hour / 8)) / 2));
        return offered with { MaxMw = share * unit.MaxMw, MinMw = Math.Min(unit.MinMw, share * unit.MaxMw) };
    }

    /// <summary>A line through random values from -1 to 1, one at each whole position.</summary>
    private double Drift(Source source, int element, double position)
    {
        var knot = (int)Math.Floor(position);
        double At(int place) => new RandomStream(seed, (int)source, element, place).Between(-1, 1);
        return double.Lerp(At(knot), At(knot + 1), position - knot);
    }
}
