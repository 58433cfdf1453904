using System.Numerics;

namespace Gridwarden.Views.Diagrams;

/// <summary>The Barnes-Hut approximation: charges that are far away, for how widely they are spread, act as one.</summary>
internal sealed class ChargeTree(Vector2[] places)
{
    private const float LeastSquaredDistance = 1e-8f;

    // In depth-first order, so that skipping a cell's parts is a jump.
    private readonly Cell[] cells = new Cell[2 * places.Length];
    private int count;

    /// <summary>The charges, with those that are near each other together.</summary>
    public int[] Order { get; } = [.. Enumerable.Range(0, places.Length)];

    public void Rebuild()
    {
        count = 0;
        Add(Order);
    }

    /// <summary>The push on a charge. One that is in the same place, such as itself, adds none.</summary>
    public Vector2 FieldAt(Vector2 place)
    {
        var (field, index) = (Vector2.Zero, 0);
        while (index < count)
        {
            ref var cell = ref cells[index];
            var away = place - cell.Centre;
            var squared = away.X * away.X + away.Y * away.Y + LeastSquaredDistance;
            if (squared > cell.SquaredSize)
            {
                field += away * (cell.Charge / (squared * float.Sqrt(squared)));
                index = cell.Next;
            }
            else
            {
                index++;
            }
        }

        return field;
    }

    private void Add(Span<int> charges)
    {
        var (min, max, sum) = (places[charges[0]], places[charges[0]], Vector2.Zero);
        foreach (var charge in charges)
        {
            (min, max, sum) = (Vector2.MinNative(min, places[charge]), Vector2.MaxNative(max, places[charge]), sum + places[charge]);
        }

        var (index, size) = (count++, max - min);
        var axis = size.X > size.Y ? 0 : 1;
        var below = MoveToFront(charges, axis, (min[axis] + max[axis]) / 2);
        var isSplit = below > 0 && below < charges.Length;
        if (isSplit)
        {
            Add(charges[..below]);
            Add(charges[below..]);
        }

        cells[index] = new(sum / charges.Length, charges.Length, isSplit ? size.LengthSquared() : 0, count);
    }

    /// <returns>How many lie below the limit.</returns>
    private int MoveToFront(Span<int> charges, int axis, float limit)
    {
        var below = 0;
        for (var index = 0; index < charges.Length; index++)
        {
            if ((axis == 0 ? places[charges[index]].X : places[charges[index]].Y) < limit)
            {
                (charges[below], charges[index]) = (charges[index], charges[below]);
                below++;
            }
        }

        return below;
    }

    private readonly record struct Cell(Vector2 Centre, float Charge, float SquaredSize, int Next);
}
