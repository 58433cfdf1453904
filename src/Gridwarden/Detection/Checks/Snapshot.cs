using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Checks;

/// <summary>A period's results beside the grid that they should have come from.</summary>
/// <param name="Period">The results.</param>
/// <param name="Grid">The baseline with the period's declared outages, or that as an explanation has changed it.</param>
/// <param name="Model">The physics of the OPF.</param>
/// <param name="Resolution">How exact the results are.</param>
internal sealed record Snapshot(Period Period, Grid Grid, FlowModel Model, Resolution Resolution)
{
    public bool HasGeneration => !Period.GenerationMw.IsEmpty;

    public bool HasVoltages => !Period.AngleDegrees.IsEmpty && (Model == FlowModel.Dc || !Period.Voltage.IsEmpty);

    /// <summary>
    /// Without word of its availability, a unit that produces nothing is given the benefit of the doubt. So is one that
    /// the baseline has out of service.
    /// </summary>
    public bool Runs(int unit) =>
        (Period.Available.IsEmpty || Period.Available[unit])
        && (
            HasGeneration && (Period.Available.IsEmpty || !Grid.Generators[unit].InService)
                ? Period.GenerationMw[unit] != 0
                : Grid.Generators[unit].InService
        );

    /// <summary>Without a column for it, reactive load keeps the baseline's power factor.</summary>
    public double LoadMvar(int bus) =>
        !Period.LoadMvar.IsEmpty
            ? Period.LoadMvar[bus]
            : Grid.Buses[bus].LoadMvar * (Grid.Buses[bus].LoadMw == 0 ? 1 : Period.LoadMw[bus] / Grid.Buses[bus].LoadMw);

    public double Voltage(int bus) => Model == FlowModel.Ac && !Period.Voltage.IsEmpty ? Period.Voltage[bus] : 1;

    /// <summary>The grid with this period's loads, and its generators as they were reported.</summary>
    public Grid Loaded() =>
        Grid.With(
            buses: Grid.Buses.Select(
                (bus, index) =>
                    bus with
                    {
                        LoadMw = Period.LoadMw[index],
                        LoadMvar = LoadMvar(index),
                        Voltage = Voltage(index),
                        AngleDegrees = HasVoltages ? Period.AngleDegrees[index] : bus.AngleDegrees,
                    }
            ),
            generators: Grid.Generators.Select(
                (unit, index) =>
                    unit with
                    {
                        InService = Runs(index) && unit.MinMw <= unit.MaxMw && unit.MinMvar <= unit.MaxMvar,
                        OutputMw = HasGeneration ? Period.GenerationMw[index] : unit.OutputMw,
                        VoltageSetpoint =
                            HasVoltages && Voltage(Grid.GeneratorBuses[index]) is > 0 and var voltage ? voltage : unit.VoltageSetpoint,
                    }
            )
        );

    /// <summary>
    /// What each bus has left of its generation after its load, its shunt and the reported flows, taken as lossless. The
    /// tolerance is half a step for each of those numbers, and infinite where generation is not reported.
    /// </summary>
    public Residuals Imbalances()
    {
        double[] left = [.. Grid.Buses.Select((bus, index) => -Period.LoadMw[index] - bus.ShuntMw * Voltage(index) * Voltage(index))];
        double[] terms =
        [
            .. Grid.Buses.Select(bus =>
                bus.InService ? 2 + Math.Abs(bus.ShuntMw) * 3 * Resolution.Voltage / Resolution.Mw : double.PositiveInfinity
            ),
        ];
        foreach (var (unit, bus) in Grid.GeneratorBuses.Index())
        {
            left[bus] += HasGeneration ? Period.GenerationMw[unit] : 0;
            terms[bus] +=
                HasGeneration ? 1
                : Period.Available.IsEmpty || Period.Available[unit] ? double.PositiveInfinity
                : 0;
        }

        foreach (var (branch, (from, to)) in Grid.Ends.Index())
        {
            (left[from], left[to]) = (left[from] - Period.FlowMw[branch], left[to] + Period.FlowMw[branch]);
            (terms[from], terms[to]) = (terms[from] + 1, terms[to] + 1);
        }

        // A dead bus's shunt draws nothing.
        foreach (var bus in Grid.Topology.Buses.Where(bus => Grid.Buses[bus].ShuntMw != 0 && IsIdle(bus)))
        {
            terms[bus] = double.PositiveInfinity;
        }

        return new Residuals(left, [.. terms.Select(count => count * Resolution.Mw / 2)]);
    }

    public bool CarriesNothing(int branch) => Math.Abs(Period.FlowMw[branch]) < Resolution.Mw;

    public bool IsIdle(int bus) => Period.LoadMw[bus] == 0 && Grid.Topology.BranchesAt(bus).All(CarriesNothing);
}
