using System.Numerics;
using Gridwarden.Synchrophasors.Changes;

namespace Gridwarden.Synchrophasors.Detectability;

/// <summary>The least steps of one PMU that the check of changes would raise in a quiet grid, found by trying them on its test.</summary>
/// <param name="model">Around the PMU.</param>
/// <param name="values">Every row of the fleet.</param>
internal sealed class SuddenLies(ChangeModel model, Complex[] values)
{
    // The trial has no noise and no wander, so a step counts only if a little over half of it is enough.
    private const double Margin = 0.55;

    // From the standard's whole allowance upwards, in radians or per unit.
    private static readonly double[] Sizes = [0.01, 0.02, 0.04, 0.08];

    private readonly int voltages = model.Model.RowsOf(model.Pmus[0]).Count(model.Model.IsVoltage);

    /// <summary>In radians. Infinite, as is the other, if none of the sizes would be raised.</summary>
    public double LeastClock => Least(0);

    public double LeastVoltage => Enumerable.Range(1, voltages).Select(Least).DefaultIfEmpty(double.PositiveInfinity).Max();

    private double Least(int place) => Sizes.FirstOrDefault(size => IsRaised(place, Margin * size), double.PositiveInfinity);

    private bool IsRaised(int place, double size)
    {
        var step = new Step[1 + voltages];
        step[place] = new(size, 0);
        return ChangeTest.Of(model, model.Select(values), model.Select(values, step), _ => true, isSudden: true) is { IsConvincing: true };
    }
}
