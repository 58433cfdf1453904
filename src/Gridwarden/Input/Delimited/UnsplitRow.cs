using System.Runtime.CompilerServices;

namespace Gridwarden.Input.Delimited;

/// <summary>
/// A long line without quotation marks, whose cells are read where they stand. A history has millions, and making a string of
/// each would take longer than reading its number.
/// </summary>
internal sealed class UnsplitRow(string text, char separator)
{
    public const int LeastLength = 2000;

    public int Count => Starts.Length - 1;

    public bool IsBlank => !Enumerable.Range(0, text.Length).Any(at => text[at] != separator && !Record.IsPadding(text[at]));

    public string[] Cells => field ??= [.. Enumerable.Range(0, Count).Select(position => this[position].ToString())];

    /// <summary>Where each cell starts, and where one after the last would.</summary>
    private int[] Starts => field ??= FindStarts();

    public ReadOnlySpan<char> this[int position] =>
        Starts is var starts && position < starts.Length - 1 ? Record.Trim(text.AsSpan(starts[position]..(starts[position + 1] - 1))) : [];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] FindStarts()
    {
        var (starts, count) = (new int[text.AsSpan().Count(separator) + 2], 1);
        for (var at = 0; at < text.Length; at++)
        {
            // Written without a branch, which would be mispredicted at every cell.
            starts[count] = at + 1;
            count += text[at] == separator ? 1 : 0;
        }

        starts[count] = text.Length + 1;
        return starts;
    }
}
