using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Checks.Voltages;

/// <summary>What the reported voltages drive into a branch's ends, in MW + j Mvar, and how far rounding could move that.</summary>
/// <param name="AtFrom">What enters at the from end.</param>
/// <param name="AtTo">What enters at the to end.</param>
/// <param name="Doubt">The most that rounding changes the active and the reactive power at an end.</param>
/// <param name="LossDoubt">The same for the active losses.</param>
internal readonly record struct BranchReading(Complex AtFrom, Complex AtTo, Complex Doubt, double LossDoubt)
{
    public double LossMw => AtFrom.Real + AtTo.Real;

    public static BranchReading Of(Snapshot snapshot, Branch branch)
    {
        if (!branch.InService)
        {
            return default;
        }

        var (from, to, step) = (snapshot.Grid.IndexOf(branch.From), snapshot.Grid.IndexOf(branch.To), snapshot.Resolution);
        var (u, v) = (snapshot.Voltage(from), snapshot.Voltage(to));
        var angle = snapshot.Period.AngleDegrees[from] - snapshot.Period.AngleDegrees[to];
        var reading = At(u, v, angle);
        ReadOnlySpan<BranchReading> withRounding =
        [
            At(u + step.Voltage / 2, v, angle),
            At(u, v + step.Voltage / 2, angle),
            At(u, v, angle + step.Degrees),
        ];
        foreach (var moved in withRounding)
        {
            var (atFrom, atTo) = (moved.AtFrom - reading.AtFrom, moved.AtTo - reading.AtTo);
            reading = reading with
            {
                Doubt = reading.Doubt + new Complex(Larger(atFrom.Real, atTo.Real), Larger(atFrom.Imaginary, atTo.Imaginary)),
                LossDoubt =
                    reading.LossDoubt
                    + Math.Abs(atFrom.Real + atTo.Real)
                    + Math.Abs(atFrom.Magnitude * atFrom.Magnitude * branch.Resistance) * 3 / snapshot.Grid.BaseMva,
            };
        }

        return reading;

        BranchReading At(double fromVoltage, double toVoltage, double degrees)
        {
            var (atFrom, atTo) =
                snapshot.Model == FlowModel.Dc
                    ? BranchPhysics.Dc(branch, double.DegreesToRadians(degrees))
                    : BranchPhysics.Ac(branch, fromVoltage, toVoltage, double.DegreesToRadians(degrees));
            return new(atFrom * snapshot.Grid.BaseMva, atTo * snapshot.Grid.BaseMva, 0, 0);
        }

        static double Larger(double a, double b) => Math.Max(Math.Abs(a), Math.Abs(b));
    }

    /// <summary>One for each branch. A branch in a part of the grid that is switched off reads nothing.</summary>
    public static BranchReading[] All(Snapshot snapshot, Network network) =>
        [.. snapshot.Grid.Branches.Select((branch, index) => network.Carries(index) ? Of(snapshot, branch) : default)];

    /// <summary>What leaves each bus through its branches and shunt, and how far rounding could move its reactive part.</summary>
    public static (Complex[] Power, double[] ReactiveDoubt) Outflows(Snapshot snapshot, BranchReading[] readings)
    {
        var grid = snapshot.Grid;
        Complex[] power =
        [
            .. grid.Buses.Select((bus, index) => Math.Pow(snapshot.Voltage(index), 2) * new Complex(bus.ShuntMw, -bus.ShuntMvar)),
        ];
        double[] doubt =
        [
            .. grid.Buses.Select(bus => snapshot.Resolution.Mw + 1.5 * Math.Abs(bus.ShuntMvar) * snapshot.Resolution.Voltage),
        ];
        foreach (var (reading, (from, to)) in readings.Zip(grid.Ends))
        {
            (power[from], power[to]) = (power[from] + reading.AtFrom, power[to] + reading.AtTo);
            (doubt[from], doubt[to]) = (doubt[from] + reading.Doubt.Imaginary, doubt[to] + reading.Doubt.Imaginary);
        }

        return (power, doubt);
    }
}
