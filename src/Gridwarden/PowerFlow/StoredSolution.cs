using Gridwarden.Grids;

namespace Gridwarden.PowerFlow;

/// <summary>Holds an AC power flow against the voltages in its grid's file, which are mostly another program's solution.</summary>
internal static class StoredSolution
{
    private const double CloseVoltage = 0.002;
    private const double CloseDegrees = 0.2;

    /// <summary>How far the state is from the stored voltages and why, or null if it is close or the file stores none.</summary>
    public static string? Distance(Schedule schedule, GridState state)
    {
        var buses = state.Grid.Buses.Zip(state.Buses).Where(bus => bus.Second.Magnitude > 0 && IsStored(bus.First)).ToList();
        if (!HasSolution(state.Grid) || buses.Count == 0)
        {
            return null;
        }

        var voltage = buses.Max(bus => (Size: Math.Abs(bus.First.Voltage - bus.Second.Magnitude), bus.First.Number));
        var angle = buses.Max(bus =>
            (Size: Math.Abs(Math.IEEERemainder(bus.First.AngleDegrees - bus.Second.AngleDegrees, 360)), bus.First.Number)
        );
        return voltage.Size <= CloseVoltage && angle.Size <= CloseDegrees
            ? null
            : Invariant(
                $"the result differs from the file's own voltages by up to {voltage.Size:0.####} per unit, at bus {voltage.Number}, "
            ) + Invariant($"and {angle.Size:0.##} degrees, at bus {angle.Number}. {Misfit(schedule)}");
    }

    /// <summary>Where the stored voltages least fit the grid's own injections and setpoints, or null if the file stores none.</summary>
    public static string? Misfit(Schedule schedule)
    {
        var (network, grid, n) = (schedule.Network, schedule.Network.Grid, schedule.Network.Grid.Buses.Length);
        if (!HasSolution(grid) || !network.LiveIslands.Any())
        {
            return null;
        }

        var (x, needs) = (schedule.StoredVoltages(), new double[2 * n]);
        new AcEquations(network).AddOutflows(x, needs);
        schedule.SubtractFrom(needs, x);
        foreach (var plant in schedule.Plants)
        {
            needs[n + plant.Bus] -= Math.Clamp(needs[n + plant.Bus], plant.Min, plant.Max);
        }

        network.LiveIslands.ToList().ForEach(island => needs[island.Slack] = 0);

        // Across a tiny impedance the rounding of stored voltages is a large power, and an estimated voltage proves nothing.
        var doubtful = network.Branches.Where(IsDoubtful).SelectMany(branch => new[] { grid.Ends[branch].From, grid.Ends[branch].To });
        var buses = Enumerable
            .Range(0, n)
            .Where(network.IsLive)
            .Except(doubtful)
            .DefaultIfEmpty(network.LiveIslands.First().Slack)
            .ToList();
        var (active, reactive) = (buses.MaxBy(bus => Math.Abs(needs[bus])), buses.MaxBy(bus => Math.Abs(needs[n + bus])));
        return Invariant($"With the file's voltages, bus {grid.Buses[active].Number} is ")
            + Invariant($"out of balance by {Math.Abs(needs[active]) * grid.BaseMva:N1} MW ")
            + Invariant($"and bus {grid.Buses[reactive].Number} by ")
            + Invariant($"{Math.Abs(needs[n + reactive]) * grid.BaseMva:N1} Mvar.{Setpoint(schedule, x[n..])}");

        bool IsDoubtful(int branch) =>
            Math.Abs(grid.Branches[branch].Reactance) < 5e-4
            || !IsStored(grid.Buses[grid.Ends[branch].From])
            || !IsStored(grid.Buses[grid.Ends[branch].To]);
    }

    /// <summary>Names the voltage that is furthest from a setpoint that its plants had the range to hold.</summary>
    private static string Setpoint(Schedule schedule, double[] stored)
    {
        var worst = schedule.Controls.Where(control => control.Holds).MaxBy(control => Math.Abs(stored[control.Bus] - control.Setpoint));
        return worst is null || Math.Abs(stored[worst.Bus] - worst.Setpoint) <= CloseVoltage
            ? ""
            : Invariant($" Bus {schedule.Network.Grid.Buses[worst.Bus].Number} is at ")
                + Invariant($"{stored[worst.Bus]:0.####} against a setpoint of {worst.Setpoint:0.####}.");
    }

    private static bool IsStored(Bus bus) => bus.Voltage > 0 && !bus.IsStarPoint && !bus.HasEstimatedVoltage;

    /// <summary>A file that was never solved has one angle everywhere.</summary>
    private static bool HasSolution(Grid grid) => grid.Buses.Where(IsStored).DistinctBy(bus => bus.AngleDegrees).Skip(1).Any();
}
