using System.Globalization;
using Gridwarden.Input.Delimited;

namespace Gridwarden.Input;

/// <summary>A row that is not blank: its line from 1, and its cells as trimmed text.</summary>
internal readonly record struct Record(int Line, string[] Cells)
{
    public Record(int line, UnsplitRow unsplit)
        : this(line, []) => Unsplit = unsplit;

    public string[] Cells { get => Unsplit?.Cells ?? field; } = Cells;

    /// <summary>The line, if its cells are made only when they are asked for.</summary>
    public UnsplitRow? Unsplit { get; }

    public bool IsBlank => Unsplit?.IsBlank ?? Array.TrueForAll(Cells, cell => cell == "");

    /// <summary>How many separators stand inside its quoted cells of several lines.</summary>
    public int HiddenSeparators { get; init; }

    public static string Trimmed(ReadOnlySpan<char> cell) => Trim(cell).ToString();

    /// <summary>Old exports end with a Ctrl-Z, and joined files carry byte-order marks in the middle.</summary>
    public static ReadOnlySpan<char> Trim(ReadOnlySpan<char> cell)
    {
        while (cell is [var first, ..] && IsPadding(first))
        {
            cell = cell[1..];
        }

        while (cell is [.., var last] && IsPadding(last))
        {
            cell = cell[..^1];
        }

        return cell;
    }

    public static bool IsPadding(char letter) =>
        letter is <= ' ' or > '~'
        && (letter == '\u001A' || char.IsWhiteSpace(letter) || char.GetUnicodeCategory(letter) == UnicodeCategory.Format);
}
