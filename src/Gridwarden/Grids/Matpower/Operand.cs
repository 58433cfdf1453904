namespace Gridwarden.Grids.Matpower;

/// <summary>The value of an expression: a matrix, or else one number. Nearly all are numbers, and those allocate nothing.</summary>
internal readonly record struct Operand(double Number, IReadOnlyList<MatrixRow>? Matrix = null)
{
    public (int Rows, int Columns) Size => Matrix is null ? (1, 1) : (Matrix.Count, Matrix is [var first, ..] ? first.Cells.Length : 0);

    /// <summary>A cell, from 0. A number stands for every cell.</summary>
    public double this[int row, int column] => Matrix is null ? Number : Matrix[row].Cells[column];

    public static Operand Of(IReadOnlyList<MatrixRow> rows) => rows is [{ Cells: [var only] }] ? new(only) : new(double.NaN, rows);

    public IReadOnlyList<MatrixRow> Rows(int line) => Matrix ?? [new MatrixRow(line, [Number])];

    public string Shape() => $"{Size.Rows} by {Size.Columns}";
}
