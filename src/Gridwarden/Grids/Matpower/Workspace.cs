using Gridwarden.Input;

namespace Gridwarden.Grids.Matpower;

/// <summary>The rows and columns of a matrix that an index such as <c>(:, [PD, QD])</c> picks, from 0.</summary>
internal readonly record struct Selection(IReadOnlyList<MatrixRow> Matrix, int[] Rows, int[] Columns);

/// <summary>The variables of a case file, and the arithmetic on whole matrices, of which a file gets a fixed allowance.</summary>
internal sealed class Workspace(InputSource source)
{
    private long cellsComputed;

    /// <summary>By path, such as "mpc.bus". No two share a matrix, so one can be changed in place.</summary>
    public Dictionary<string, CaseValue> Variables { get; } = [];

    /// <summary>A copy of a variable's numbers, or null if there is no such variable.</summary>
    public Operand? Load(string path, int line) => Variables.ContainsKey(path) ? Read(Select(path, null, null, line), line) : null;

    public void Store(string path, Operand value, int line) => Variables[path] = new MatrixValue(line, value.Rows(line));

    /// <summary>Checks an index, in which null stands for the colon.</summary>
    public Selection Select(string path, Operand? rows, Operand? columns, int line)
    {
        var matrix = Variables.GetValueOrDefault(path) is MatrixValue value
            ? value.Rows
            : throw source.Error(line, $"{Words.Quote(path)} is not a matrix of numbers here.");
        var size = Operand.Of(matrix).Size;
        return new Selection(matrix, Positions(path, rows, size.Rows, "row", line), Positions(path, columns, size.Columns, "column", line));
    }

    public (int Rows, int Columns) SizeOf(string path) =>
        Variables.GetValueOrDefault(path) switch
        {
            MatrixValue matrix => Operand.Of(matrix.Rows).Size,
            TextValue names => (names.Texts.Count, 1),
            _ => (0, 0),
        };

    /// <summary>The whole numbers from one to another, as a row.</summary>
    public Operand Run(Operand first, Operand last, int line)
    {
        var count = Math.Clamp(last.Number - first.Number + 1, 0, int.MaxValue);
        return double.IsInteger(first.Number) && double.IsInteger(last.Number)
            ? Compute((1, (int)count), line, (_, column) => first.Number + column)
            : throw source.Error(line, "a run must go from one whole number to another.");
    }

    /// <summary>The rows after them move up, as in MATLAB, and keep their lines.</summary>
    public void DeleteRows(string path, Operand? rows, int line)
    {
        var count = SizeOf(path).Rows;
        var deleted = Positions(path, rows, count, "row", line).ToHashSet();
        Spend((count, 1), line);
        Variables[path] = Variables[path] switch
        {
            MatrixValue matrix => matrix with { Rows = [.. matrix.Rows.Where((_, row) => !deleted.Contains(row))] },
            TextValue names => names with { Texts = [.. names.Texts.Where((_, row) => !deleted.Contains(row))] },
            var other => other,
        };
    }

    public Operand Read(Selection part, int line) =>
        Compute((part.Rows.Length, part.Columns.Length), line, (row, column) => part.Matrix[part.Rows[row]].Cells[part.Columns[column]]);

    public void Write(Selection part, Operand value, int line)
    {
        var size = (Rows: part.Rows.Length, Columns: part.Columns.Length);
        if (value.Matrix is not null && value.Size != size)
        {
            throw source.Error(line, $"the left side is {size.Rows} by {size.Columns}, but the right side is {value.Shape()}.");
        }

        Spend(size, line);
        foreach (var (i, row) in part.Rows.Index())
        {
            foreach (var (j, column) in part.Columns.Index())
            {
                part.Matrix[row].Cells[column] = value[i, j];
            }
        }
    }

    /// <summary>Applies a function cell by cell. A number goes with every cell of a matrix.</summary>
    public Operand Combine(Operand left, Operand right, int line, Func<double, double, double> function)
    {
        if (left.Matrix is not null && right.Matrix is not null && left.Size != right.Size)
        {
            throw source.Error(line, $"a matrix of {left.Shape()} cannot be combined with one of {right.Shape()}.");
        }

        return Compute((left.Matrix is null ? right : left).Size, line, (row, column) =>
        {
            var (a, b) = (left[row, column], right[row, column]);
            var result = function(a, b);
            var isNewNaN = double.IsNaN(result) && !double.IsNaN(a) && !double.IsNaN(b);
            return isNewNaN ? throw source.Error(line, "the arithmetic here does not give a real number.") : result;
        });
    }

    private int[] Positions(string path, Operand? index, int count, string noun, int line)
    {
        return index is { } given ? [.. given.Rows(line).SelectMany(row => row.Cells).Select(Position)] : [.. Enumerable.Range(0, count)];

        int Position(double at) =>
            double.IsInteger(at) && at >= 1 && at <= count
                ? (int)at - 1
                : throw source.Error(line, Invariant($"{path} has {Words.Count(count, noun)}, so there is no {noun} {at}."));
    }

    private Operand Compute((int Rows, int Columns) size, int line, Func<int, int, double> cell)
    {
        Spend(size, line);
        return Operand.Of([.. Enumerable.Range(0, size.Rows).Select(RowAt)]);

        MatrixRow RowAt(int row) => new(line, [.. Enumerable.Range(0, size.Columns).Select(column => cell(row, column))]);
    }

    private void Spend((int Rows, int Columns) size, int line)
    {
        if ((cellsComputed += size.Rows * Math.Max(1L, size.Columns)) > Limits.ComputedCells)
        {
            throw source.Error(line, Invariant($"the statements compute more than {Limits.ComputedCells:N0} cells, which is the limit."));
        }
    }
}
