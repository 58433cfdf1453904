using ExcelDataReader;

namespace Gridwarden.Input;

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
        foreach (
            var range in startingAt[row]
                .Where(range => range.FromColumn >= 0 && range.FromColumn < cells.Length)
                .DistinctBy(range => range.FromColumn)
        )
        {
            // A title or a heading over several columns is not each one's heading, but a number is each one's value.
            var value = cells[range.FromColumn];
            var last =
                value is [>= '0' and <= '9' or '-', ..] && !value.Any(char.IsLetter)
                    ? Math.Min(range.ToColumn, cells.Length - 1)
                    : range.FromColumn;
            for (var column = range.FromColumn; column <= last && (column == range.FromColumn || !IsCarried(column, row)); column++)
            {
                carried[column] = (value, range.ToRow);
            }
        }

        for (var column = 0; column < cells.Length && carried.Count > 0; column++)
        {
            cells[column] = IsCarried(column, row) ? carried[column].Value : cells[column];
        }
    }

    private bool IsCarried(int column, int row) => carried.TryGetValue(column, out var cell) && row <= cell.LastRow;
}
