using System.Runtime.InteropServices;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Operations.Histories;

/// <summary>Reads one row of a history.</summary>
internal sealed class PeriodReader(Row row, HistoryLayout layout, Grid grid)
{
    public Period Read(DateTimeOffset time)
    {
        var closed = Flags(ColumnKind.Status, branch => grid.Branches[branch].InService);
        var available = Flags(ColumnKind.On, unit => grid.Generators[unit].InService);
        var loads = layout[ColumnKind.Load].Count == 0 ? [.. new double[grid.Buses.Length]] : Complete(ColumnKind.Load);
        var inputs = new Period(time, loads, [])
        {
            Available = available,
            Closed = closed,
            LoadMvar = Complete(ColumnKind.ReactiveLoad),
            RatingMw = Partial(ColumnKind.Rating, Rating),
            EmergencyRatingMw = Partial(ColumnKind.Emergency, Rating),
            ShiftDegrees = Partial(ColumnKind.Shift, row.Number),
            TapRatio = Partial(ColumnKind.Tap, Tap),
        };
        if (layout[ColumnKind.Flow].Values.All(row.IsEmpty))
        {
            return inputs;
        }

        return inputs with
        {
            FlowMw = Partial(ColumnKind.Flow, row.Number, isZero: branch => closed.IsEmpty ? !grid.IsClosed(branch) : !closed[branch]),
            GenerationMw = Partial(ColumnKind.Generation, row.Number, isZero: ProducesNothing),
            DcFlowMw = Partial(ColumnKind.DcFlow, row.Number),
            Price = Partial(ColumnKind.Price, row.Number),
            Voltage = Complete(ColumnKind.Voltage),
            AngleDegrees = Complete(ColumnKind.Angle),
        };

        bool ProducesNothing(int unit) =>
            (!available.IsEmpty && !available[unit]) || (ColumnKind.IsIdle(grid, unit) && !layout[ColumnKind.Generation].ContainsKey(unit));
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

    /// <summary>A kind in which every cell needs a number, and an element without a column has 0.</summary>
    private ImmutableArray<double> Complete(ColumnKind kind) => Cells(kind, _ => 0, (position, _) => row.Number(position));

    /// <summary>A kind in which an element without a column, or with an empty cell, is not reported unless it must be 0.</summary>
    private ImmutableArray<double> Partial(ColumnKind kind, Func<int, double> read, Func<int, bool>? isZero = null)
    {
        double Absent(int index) => isZero?.Invoke(index) == true ? 0 : double.NaN;
        return Cells(kind, Absent, (position, index) => row.IsEmpty(position) ? Absent(index) : read(position));
    }

    private ImmutableArray<bool> Flags(ColumnKind kind, Func<int, bool> absent) => Cells(kind, absent, (position, _) => row.Flag(position));

    private ImmutableArray<T> Cells<T>(ColumnKind kind, Func<int, T> absent, Func<int, int, T> read)
    {
        var columns = layout[kind];
        if (columns.Count == 0)
        {
            return [];
        }

        var values = new T[kind.Count(grid)];
        for (var index = 0; columns.Count < values.Length && index < values.Length; index++)
        {
            values[index] = absent(index);
        }

        foreach (var (index, position) in columns)
        {
            values[index] = read(position, index);
        }

        return ImmutableCollectionsMarshal.AsImmutableArray(values);
    }
}
