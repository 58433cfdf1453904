using System.Runtime.InteropServices;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Operations.Histories;

/// <summary>Reads one row of a history.</summary>
internal sealed class PeriodReader(Row row, HistoryLayout layout, Grid grid)
{
    public Period Read(DateTimeOffset time)
    {
        var closed = Flags(Family.Status, branch => grid.Branches[branch].InService);
        var available = Flags(Family.On, unit => grid.Generators[unit].InService);
        var loads = layout[Family.Load].Count == 0 ? [.. new double[grid.Buses.Length]] : Complete(Family.Load);
        var inputs = new Period(time, loads, [])
        {
            Available = available,
            Closed = closed,
            LoadMvar = Complete(Family.ReactiveLoad),
            RatingMw = Partial(Family.Rating, Rating),
            EmergencyRatingMw = Partial(Family.Emergency, Rating),
            ShiftDegrees = Partial(Family.Shift, row.Number),
            TapRatio = Partial(Family.Tap, Tap),
        };
        if (layout[Family.Flow].Values.All(row.IsEmpty))
        {
            return inputs;
        }

        return inputs with
        {
            FlowMw = Partial(Family.Flow, row.Number, isZero: branch => closed.IsEmpty ? !grid.IsClosed(branch) : !closed[branch]),
            GenerationMw = Partial(Family.Generation, row.Number, isZero: ProducesNothing),
            DcFlowMw = Partial(Family.DcFlow, row.Number),
            Price = Partial(Family.Price, row.Number),
            Voltage = Complete(Family.Voltage),
            AngleDegrees = Complete(Family.Angle),
        };

        bool ProducesNothing(int unit) =>
            (!available.IsEmpty && !available[unit]) || (Family.IsIdle(grid, unit) && !layout[Family.Generation].ContainsKey(unit));
    }

    private double Rating(int position) =>
        row.Number(position) is >= 0 and var rating ? rating : throw row.Bad(position, "a rating in MW, or 0 for none");

    /// <summary>As in MATPOWER's cases, 0 stands for a line.</summary>
    private double Tap(int position) =>
        row.Number(position) switch
        {
            0 => 1,
            >= Period.LeastTap and <= 1 / Period.LeastTap and var ratio => ratio,
            _ => throw row.Bad(position, "a tap ratio in per unit, such as 1.025, and not the number of a step"),
        };

    /// <summary>A family in which every cell needs a number, and an element without a column has 0.</summary>
    private ImmutableArray<double> Complete(Family family) => Cells(family, _ => 0, (position, _) => row.Number(position));

    /// <summary>A family in which an element without a column, or with an empty cell, is not reported unless it must be 0.</summary>
    private ImmutableArray<double> Partial(Family family, Func<int, double> read, Func<int, bool>? isZero = null)
    {
        double Absent(int index) => isZero?.Invoke(index) == true ? 0 : double.NaN;
        return Cells(family, Absent, (position, index) => row.IsEmpty(position) ? Absent(index) : read(position));
    }

    private ImmutableArray<bool> Flags(Family family, Func<int, bool> absent) => Cells(family, absent, (position, _) => row.Flag(position));

    private ImmutableArray<T> Cells<T>(Family family, Func<int, T> absent, Func<int, int, T> read)
    {
        if (layout[family].Count == 0)
        {
            return [];
        }

        var values = new T[family.Count(grid)];
        for (var index = 0; layout[family].Count < values.Length && index < values.Length; index++)
        {
            values[index] = absent(index);
        }

        foreach (var (index, position) in layout[family])
        {
            values[index] = read(position, index);
        }

        return ImmutableCollectionsMarshal.AsImmutableArray(values);
    }
}
