using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.PowerFlow.Controls;

/// <summary>What a regulator belongs to.</summary>
internal enum RegulatorKind
{
    Generator,
    DcFrom,
    DcTo,
    Statcom,

    /// <summary>A swing bus that has no generator.</summary>
    Swing,
}

/// <summary>A source that varies its reactive power to hold a voltage. Buses are indices.</summary>
/// <param name="Kind">What it belongs to.</param>
/// <param name="Index">Its generator or DC line.</param>
/// <param name="Bus">Where it injects.</param>
/// <param name="Setpoint">The voltage that it holds, in per unit.</param>
/// <param name="MinMvar">The least that it can inject.</param>
/// <param name="MaxMvar">The most.</param>
/// <param name="ScheduledMvar">What the grid's file has it inject.</param>
internal sealed record Regulator(
    RegulatorKind Kind,
    int Index,
    int Bus,
    double Setpoint,
    double MinMvar,
    double MaxMvar,
    double ScheduledMvar
)
{
    /// <summary>The number of the bus whose voltage it holds, if that is another.</summary>
    public int? RegulatedBus { get; init; }

    /// <summary>Its bus's weight among the buses that hold the same voltage.</summary>
    public double Share { get; init; } = 100;

    /// <summary>
    /// The regulators of a network, generators last. Without controls, converters keep their schedule and STATCOMs are off.
    /// </summary>
    /// <exception cref="InputException">A setpoint is not above 0.</exception>
    public static List<Regulator> Of(Network network, bool hasControls)
    {
        var converters = network.DcLines.SelectMany(line => OfDcLine(network.Grid, line));
        var devices = hasControls ? converters.Concat(Statcoms(network)) : [];
        return [.. devices, .. network.LiveIslands.SelectMany(island => OfIsland(network, island))];
    }

    /// <summary>
    /// Divides one bus's reactive power so that each regulator is as far through its range. Where one has no limits, the
    /// parts are equal as far as the limits of the others allow.
    /// </summary>
    public static double[] Divide(double mvar, IReadOnlyList<Regulator> regulators)
    {
        var least = regulators.Sum(regulator => regulator.MinMvar);
        var range = regulators.Sum(regulator => regulator.MaxMvar) - least;
        if (range is > 0 and < 1e7)
        {
            return [.. regulators.Select(one => one.MinMvar + (mvar - least) * (one.MaxMvar - one.MinMvar) / range)];
        }

        var (parts, left) = (new double[regulators.Count], regulators.Count);
        foreach (var (at, one) in regulators.Index().OrderBy(entry => entry.Item.MaxMvar - entry.Item.MinMvar))
        {
            parts[at] = left == 1 ? mvar : Math.Clamp(mvar / left, one.MinMvar, one.MaxMvar);
            (mvar, left) = (mvar - parts[at], left - 1);
        }

        return parts;
    }

    /// <summary>Something has to supply what the slack bus lacks: its units even if their output is fixed, or else the bus.</summary>
    private static IEnumerable<Regulator> OfIsland(Network network, Island island)
    {
        var grid = network.Grid;
        var units = island.Generators.Where(unit => Regulates(grid, unit, island)).ToList();
        var atSlack = Array.FindAll(island.Generators, unit => grid.GeneratorBuses[unit] == island.Slack);
        if (!atSlack.Any(units.Contains))
        {
            units.AddRange(atSlack);
        }

        var regulators = units.Select(unit => OfGenerator(network, unit));
        return atSlack.Length > 0 ? regulators : regulators.Prepend(OfSwingBus(grid, island.Slack));
    }

    private static bool Regulates(Grid grid, int unit, Island island)
    {
        var bus = grid.GeneratorBuses[unit];
        return !grid.Generators[unit].HasFixedMvar && (bus == island.Slack || grid.Buses[bus].Type != BusType.Load);
    }

    private static Regulator OfSwingBus(Grid grid, int bus)
    {
        var setpoint = grid.Buses[bus].Voltage > 0 ? grid.Buses[bus].Voltage : 1;
        return new(RegulatorKind.Swing, 0, bus, setpoint, double.NegativeInfinity, double.PositiveInfinity, 0);
    }

    private static Regulator OfGenerator(Network network, int index)
    {
        var (grid, unit) = (network.Grid, network.Grid.Generators[index]);
        if (network.Model == FlowModel.Ac && unit.VoltageSetpoint <= 0)
        {
            throw new InputException([
                grid.Origin.Problem(Element.Generator, index, $"generator {index + 1}: its voltage setpoint must be above 0."),
            ]);
        }

        var bus = grid.GeneratorBuses[index];
        return new(RegulatorKind.Generator, index, bus, unit.VoltageSetpoint, unit.MinMvar, unit.MaxMvar, unit.OutputMvar)
        {
            RegulatedBus = unit.RegulatedBus,
            Share = unit.ReactiveSharePercent ?? 100,
        };
    }

    private static IEnumerable<Regulator> Statcoms(Network network)
    {
        foreach (var (index, bus) in network.Grid.Buses.Index())
        {
            if (bus.Statcom is var (setpoint, most, regulated) && network.IsLive(index))
            {
                yield return new(RegulatorKind.Statcom, 0, index, setpoint, -most, most, 0) { RegulatedBus = regulated };
            }
        }
    }

    private static IEnumerable<Regulator> OfDcLine(Grid grid, int index)
    {
        var (line, (from, to)) = (grid.DcLines[index], grid.DcEnds[index]);
        if (line.FromVoltageSetpoint is > 0 and var atFrom)
        {
            yield return new(RegulatorKind.DcFrom, index, from, atFrom, line.MinFromMvar, line.MaxFromMvar, line.FromMvar)
            {
                RegulatedBus = line.FromRegulatedBus,
            };
        }

        if (line.ToVoltageSetpoint is > 0 and var atTo)
        {
            yield return new(RegulatorKind.DcTo, index, to, atTo, line.MinToMvar, line.MaxToMvar, line.ToMvar)
            {
                RegulatedBus = line.ToRegulatedBus,
            };
        }
    }
}
