using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations.Markets;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;

namespace Gridwarden.Operations;

/// <summary>What to simulate.</summary>
/// <param name="Load">One period is simulated for each of its hours.</param>
public sealed record SimulationSettings(LoadProfile Load)
{
    /// <summary>The physics of the OPF.</summary>
    public FlowModel Model { get; init; }

    /// <summary>The generators that can fail.</summary>
    public IReadOnlyList<Reliability> Reliability { get; init; } = [];

    /// <summary>Fixes the outages.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>The profile's load at which each bus has its case value, or null for the profile's peak.</summary>
    public double? PeakMw { get; init; }

    /// <summary>Whether offers, weather, commitment and ratings change from hour to hour, as in a market. It needs the DC model.</summary>
    public bool IsMarket { get; init; }

    /// <summary>What the dispatch must survive. A market without a penalty has one of 2,000.</summary>
    public SecuritySettings Security { get; init; } = new();

    /// <summary>Whether each hour is a security-constrained dispatch, with prices.</summary>
    internal bool IsCleared => IsMarket || !Security.IsPlain;

    internal SecuritySettings SecurityInForce => IsMarket ? Security with { Penalty = Security.Penalty ?? Market.UsualPenalty } : Security;
}

/// <summary>Makes a clean history: hourly loads, random generator outages, and the OPF of each hour.</summary>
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

        T[] Solve(OpfSeries series, Hour[] run)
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

    internal static IEnumerable<Hour> Hours(Grid grid, SimulationSettings settings)
    {
        RequireFit(grid, settings);
        var hours = settings.Load.Hourly().Points;
        var peak = PeakMw(settings);
        return hours.Zip(Availability(grid, settings), (hour, available) => new Hour(hour.Time, hour.Mw / peak, available));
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
        return Record(
            period.Time,
            conditions,
            period.Closed,
            model,
            OptimalPowerFlow.Solve(conditions.ApplyTo(database), model, cancellation).State
        );
    }

    /// <summary>What a monitor would see of one OPF.</summary>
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

    /// <summary>Each generator has its own random stream, so adding one to the table changes no other's outages.</summary>
    private static IEnumerable<ImmutableArray<bool>> Availability(Grid grid, SimulationSettings settings)
    {
        var chains = settings
            .Reliability.Select(unit =>
                (Index: unit.Generator - 1, States: unit.Sample(new RandomStream(settings.Seed, unit.Generator)).GetEnumerator())
            )
            .ToArray();
        bool[] inService = [.. grid.Generators.Select(unit => unit.InService)];
        while (true)
        {
            bool[] available = [.. inService];
            foreach (var (index, states) in chains)
            {
                available[index] &= states.MoveNext() && states.Current;
            }

            yield return [.. available];
        }
    }

    /// <summary>An hour before it is solved: when it starts, its share of the grid's own loads, and the generators that can run.</summary>
    internal sealed record Hour(DateTimeOffset Time, double LoadFactor, ImmutableArray<bool> Available)
    {
        public OperatingConditions On(Grid grid) => OperatingConditions.Of(grid, LoadFactor) with { Available = Available };
    }
}
