using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations.Simulations;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;

namespace Gridwarden.Operations;

/// <summary>
/// Makes a clean history: hourly loads, random generator outages, and the OPF of each hour. Mousavian (2014), section 1.5.3, step 1.
/// </summary>
public static class Simulation
{
    /// <summary>
    /// Hours are solved in runs of so many, counted from the first, and each but a run's first starts from the one before.
    /// So no result depends on the cores, or on how the hours are sharded.
    /// </summary>
    private const int RunLength = 12;

    private const int RunsPerCore = 8;

    /// <summary>Solves the hours on all cores as they are enumerated. One with no solution has no flows.</summary>
    /// <exception cref="InputException">The grid cannot be dispatched, or the settings do not fit it.</exception>
    public static IEnumerable<Period> Run(Grid grid, SimulationSettings settings, CancellationToken cancellation = default) =>
        Run(grid, settings, Shard.Whole, period => period, cancellation);

    /// <summary>One shard's stretch of the hours, each turned into something else on the core that solved it.</summary>
    internal static IEnumerable<T> Run<T>(
        Grid grid,
        SimulationSettings settings,
        Shard shard,
        Func<Period, T> finish,
        CancellationToken cancellation
    )
    {
        var hours = Hours(grid, settings).Take(HoursOf(shard, settings));
        if (settings.IsCleared)
        {
            return Batch.Map(hours, hour =>
            {
                var clearing = MarketClearing.Of(grid, settings, hour.Time, hour.On(grid));
                return finish(clearing.Record(clearing.Truth, settings.SecurityInForce, cancellation));
            });
        }

        ImmutableArray<bool> closed = [.. grid.Branches.Select(branch => branch.InService)];
        return Batch.Map(hours.Chunk(RunLength), () => new OpfSeries(grid, settings.Model), Solve, RunsPerCore).SelectMany(run => run);

        T[] Solve(OpfSeries series, SimulatedHour[] run)
        {
            series.Restart();
            return Array.ConvertAll(run, hour =>
            {
                var conditions = hour.On(grid);
                return finish(Record(hour.Time, conditions, closed, settings.Model, series.Next(conditions, cancellation).State));
            });
        }
    }

    /// <summary>A shard takes whole runs. A market's hours stand alone.</summary>
    internal static Range HoursOf(Shard shard, SimulationSettings settings)
    {
        var (count, length) = (settings.Load.Hourly().Points.Length, settings.IsCleared ? 1 : RunLength);
        var (start, end) = shard.Stretch((count + length - 1) / length);
        return (int)Math.Min(count, start * length)..(int)Math.Min(count, end * length);
    }

    /// <summary>A period with a value wherever a simulated one can have one, which gives a history its columns.</summary>
    internal static Period Template(Grid grid, SimulationSettings settings)
    {
        var hour = Hours(grid, settings).First();
        var network = new Network(grid, settings.Model);
        var zeros = new double[grid.Buses.Length];
        var idle = new GridState(network, zeros, zeros, [.. new GeneratorOutput[grid.Generators.Length]])
        {
            Prices = [.. zeros.Select((_, bus) => network.IsLive(bus) ? 0 : double.NaN)],
        };
        return settings.IsCleared
            ? MarketClearing.Of(grid, settings, hour.Time, hour.On(grid)).Record(grid, idle)
            : Record(hour.Time, hour.On(grid), [.. grid.Branches.Select(branch => branch.InService)], settings.Model, idle);
    }

    /// <summary>Each hour's loads and available generators. Every enumeration gives the same.</summary>
    internal static IEnumerable<OperatingConditions> Conditions(Grid grid, SimulationSettings settings) =>
        Hours(grid, settings).Select(hour => hour.On(grid));

    internal static IEnumerable<SimulatedHour> Hours(Grid grid, SimulationSettings settings)
    {
        RequireFit(grid, settings);
        var hours = settings.Load.Hourly().Points;
        var peak = PeakMw(settings);
        var availability = GeneratorOutages.Availability(grid, settings.Reliability, settings.Seed);
        return hours.Zip(availability, (hour, available) => new SimulatedHour(hour.Time, hour.Mw / peak, available));
    }

    /// <exception cref="InputException">The settings do not fit the grid.</exception>
    internal static void RequireFit(Grid grid, SimulationSettings settings)
    {
        InputException.Require(!settings.IsMarket || settings.Model == FlowModel.Dc, $"a market needs the DC model.");
        settings.Security.RequireFit(grid, settings.Model);
        var peak = PeakMw(settings);
        InputException.Require(double.IsFinite(peak) && peak > 0, $"the peak is {peak} MW. It must be above 0.");
        foreach (var unit in settings.Reliability)
        {
            InputException.Require(
                unit.Generator >= 1
                    && unit.Generator <= grid.Generators.Length
                    && unit is { MeanHoursToFailure: > 0, MeanHoursToRepair: > 0 },
                $"the reliability of generator {unit.Generator} needs such a generator, and times above 0."
            );
        }
    }

    /// <summary>What a simulated period would have been, had its OPF read another database.</summary>
    internal static Period Redispatch(Period period, Grid database, FlowModel model, CancellationToken cancellation)
    {
        var conditions = OperatingConditions.Of(database) with { LoadMw = period.LoadMw, Available = period.Available };
        conditions = period.LoadMvar.IsEmpty ? conditions : conditions with { LoadMvar = period.LoadMvar };
        var state = OptimalPowerFlow.Solve(conditions.ApplyTo(database), model, cancellation).State;
        return Record(period.Time, conditions, period.Closed, model, state);
    }

    /// <summary>The period that one OPF leaves in a history.</summary>
    internal static Period Record(
        DateTimeOffset time,
        OperatingConditions conditions,
        ImmutableArray<bool> closed,
        FlowModel model,
        GridState? state
    )
    {
        var voltages = model == FlowModel.Ac ? state?.Buses ?? [] : [];
        return new Period(time, conditions.LoadMw, ImmutableArray.CreateRange(state?.Branches ?? [], flow => flow.FlowMw))
        {
            GenerationMw = ImmutableArray.CreateRange(state?.Generators ?? [], output => output.Mw),
            DcFlowMw = [.. (state?.DcLines ?? []).Select(flow => flow.FromMw)],
            Available = conditions.Available,
            Closed = closed,
            LoadMvar = model == FlowModel.Ac ? conditions.LoadMvar : [],
            Voltage = [.. voltages.Select(voltage => voltage.Magnitude)],
            AngleDegrees = [.. voltages.Select(voltage => voltage.AngleDegrees)],
        };
    }

    private static double PeakMw(SimulationSettings settings) => settings.PeakMw ?? settings.Load.Hourly().Points.Max(hour => hour.Mw);
}
