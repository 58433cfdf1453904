using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.PowerFlow;

/// <summary>What changes from one period to the next on the same grid.</summary>
/// <param name="LoadMw">Each bus's active load, in the grid's order.</param>
/// <param name="LoadMvar">Each bus's reactive load.</param>
/// <param name="Available">Whether each generator can run. One that the grid has out of service stays out.</param>
public sealed record OperatingConditions(ImmutableArray<double> LoadMw, ImmutableArray<double> LoadMvar, ImmutableArray<bool> Available)
{
    /// <summary>A grid's own loads times a factor, with its own generators in service.</summary>
    public static OperatingConditions Of(Grid grid, double loadFactor = 1) =>
        new(
            ImmutableArray.CreateRange(grid.Buses, bus => bus.LoadMw * loadFactor),
            ImmutableArray.CreateRange(grid.Buses, bus => bus.LoadMvar * loadFactor),
            ImmutableArray.CreateRange(grid.Generators, generator => generator.InService)
        );

    internal bool Runs(Grid grid, int generator) => Available[generator] && grid.IsRunning(generator);

    internal Grid ApplyTo(Grid grid) =>
        grid.With(
            buses: grid.Buses.Select((bus, index) => bus with { LoadMw = LoadMw[index], LoadMvar = LoadMvar[index] }),
            generators: grid.Generators.Select((unit, index) => unit with { InService = unit.InService && Available[index] })
        );

    internal void RequireFit(Grid grid)
    {
        var hasEachBus = LoadMw.Length == grid.Buses.Length && LoadMvar.Length == grid.Buses.Length;
        if (!hasEachBus || Available.Length != grid.Generators.Length || !LoadMw.All(double.IsFinite) || !LoadMvar.All(double.IsFinite))
        {
            throw new InputException(
                $"operating conditions need finite loads for each of {grid.Name}'s {Words.Count(grid.Buses.Length, "bus")}, "
                    + $"and the availability of its {Words.Count(grid.Generators.Length, "generator")}."
            );
        }
    }
}
