using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations.Markets;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;
using Gridwarden.Solvers;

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
    /// <summary>Solves the hours on all cores as they are enumerated. One with no solution has no flows.</summary>
    /// <exception cref="InputException">The grid cannot be dispatched, or the settings do not fit it.</exception>
    public static IEnumerable<Period> Run(Grid grid, SimulationSettings settings, CancellationToken cancellation = default)
    {
        var conditions = Conditions(grid, settings);
        if (settings.IsCleared)
        {
            return Batch.Map(conditions.Zip(settings.Load.Hourly().Points), hour =>
            {
                var clearing = MarketClearing.Of(grid, settings, hour.Second.Time, hour.First);
                return clearing.Record(clearing.Truth, settings.SecurityInForce, cancellation);
            });
        }

        ImmutableArray<bool> closed = [.. grid.Branches.Select(branch => branch.InService)];
        return OptimalPowerFlow
            .SolveSeries(grid, settings.Model, conditions, cancellation)
            .Zip(conditions, settings.Load.Hourly().Points)
            .Select(hour => Record(hour.Third.Time, hour.Second, closed, settings.Model, hour.First.State));
    }

    /// <summary>Each hour's loads and available generators. Every enumeration gives the same.</summary>
    internal static IEnumerable<OperatingConditions> Conditions(Grid grid, SimulationSettings settings)
    {
        InputException.Require(!settings.IsMarket || settings.Model == FlowModel.Dc, $"a market needs the DC model.");
        settings.Security.RequireFit(grid, settings.Model);
        var hours = settings.Load.Hourly().Points;
        var peak = settings.PeakMw ?? hours.Max(hour => hour.Mw);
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

        return hours.Zip(Availability(grid, settings), (hour, available) =>
            OperatingConditions.Of(grid, hour.Mw / peak) with
            {
                Available = available,
            }
        );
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
        return new Period(time, conditions.LoadMw, [.. (state?.Branches ?? []).Select(flow => flow.FlowMw)])
        {
            GenerationMw = [.. (state?.Generators ?? []).Select(output => output.Mw)],
            DcFlowMw = [.. (state?.DcLines ?? []).Select(flow => flow.FromMw)],
            Available = conditions.Available,
            Closed = closed,
            LoadMvar = model == FlowModel.Ac ? conditions.LoadMvar : [],
            Voltage = [.. voltages.Select(voltage => voltage.Magnitude)],
            AngleDegrees = [.. voltages.Select(voltage => voltage.AngleDegrees)],
        };
    }

    /// <summary>Each generator has its own random stream, so adding one to the table changes no other's outages.</summary>
    private static IEnumerable<ImmutableArray<bool>> Availability(Grid grid, SimulationSettings settings)
    {
        var chains = settings
            .Reliability.Select(unit =>
                (Index: unit.Generator - 1, States: unit.Sample(new RandomStream(settings.Seed, unit.Generator)).GetEnumerator())
            )
            .ToArray();
        while (true)
        {
            bool[] available = [.. grid.Generators.Select(unit => unit.InService)];
            foreach (var (index, states) in chains)
            {
                available[index] &= states.MoveNext() && states.Current;
            }

            yield return [.. available];
        }
    }
}
