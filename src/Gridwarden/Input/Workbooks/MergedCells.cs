using ExcelDataReader;

namespace Gridwarden.Input.Workbooks;

/// <summary>Gives each row of a merged range the value that a workbook keeps only in its first cell. Rows come in order.</summary>
internal sealed class MergedCells(CellRange[]? ranges)
{
    private readonly ILookup<int, CellRange> startingAt = (ranges ?? []).ToLookup(range => range.FromRow);

    // By column, so that the work for a row is bounded by its width however many ranges a file declares.
    private readonly Dictionary<int, (string Value, int LastRow)> carried = [];

    /// <param name="row">The row's number from 0.</param>
    /// <param name="cells">Its cells. A row with none of its own is only the lower part of a tall one, and stays blank.</param>
    public void Fill(int row, string[] cells)
    {
        var starting = startingAt[row].Where(range => range.FromColumn >= 0 && range.FromColumn < cells.Length);
        foreach (var range in starting.DistinctBy(range => range.FromColumn))
        {
            Carry(range, row, cells);
        }

        for (var column = 0; column < cells.Length && carried.Count > 0; column++)
        {
            cells[column] = IsCarried(column, row) ? carried[column].Value : cells[column];
        }
    }

    /// <summary>A title or a heading over several columns is not each one's heading, but a number is each one's value.</summary>
    private void Carry(CellRange range, int row, string[] cells)
    {
        var value = cells[range.FromColumn];
        carried[range.FromColumn] = (value, range.ToRow);

        var isNumber = value is [>= '0' and <= '9' or '-', ..] && !value.Any(char.IsLetter);
        var last = Math.Min(range.ToColumn, cells.Length - 1);
        for (var column = range.FromColumn + 1; isNumber && column <= last && !IsCarried(column, row); column++)
        {
            carried[column] = (value, range.ToRow);
        }
    }

    private bool IsCarried(int column, int row) => carried.TryGetValue(column, out var cell) && row <= cell.LastRow;
}
