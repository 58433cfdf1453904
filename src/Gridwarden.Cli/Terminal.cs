using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Spectre.Console;

namespace Gridwarden.Cli;

/// <summary>All that the program prints. Results go to standard output, and everything else to standard error.</summary>
/// <param name="output">Standard output.</param>
/// <param name="errors">Standard error.</param>
/// <param name="isWatched">Whether standard error is a screen, on which progress can be drawn.</param>
internal sealed class Terminal(TextWriter output, TextWriter errors, bool isWatched = false)
{
    public const int MostRows = 60;

    private static JsonSerializerOptions JsonStyle =>
        field ??= new(JsonSerializerDefaults.Web)
        {
            WriteIndented = true,
            Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
        };

    public TextWriter Output => output;

    public TextWriter Errors => errors;

    public static Terminal OfConsole()
    {
        Console.OutputEncoding = new UTF8Encoding(false);
        return new Terminal(Console.Out, Console.Error, isWatched: !Console.IsErrorRedirected);
    }

    public void Line(string text = "") => output.WriteLine(Printable(text));

    public void Warning(string message) => Remark($"warning: {message}");

    public void Error(string message) => Remark($"error: {message}");

    public void Remark(string message) => errors.WriteLine(Printable(message));

    public void Json(object document) => output.WriteLine(JsonSerializer.Serialize(document, JsonStyle));

    /// <summary>
    /// A blank line and the first rows of a table, or nothing if it has none. A heading that starts with &gt; is set right.
    /// </summary>
    public void Table(string[] headings, IEnumerable<string[]> rows)
    {
        List<string[]> all =
        [
            [.. headings.Select(heading => heading.TrimStart('>'))],
            .. rows,
        ];
        if (all.Count == 1)
        {
            return;
        }

        var shown = all[..Math.Min(all.Count, MostRows + 1)];
        int[] widths = [.. headings.Select((_, column) => shown.Max(row => row[column].Length))];
        Line();
        foreach (var row in shown)
        {
            var cells = row.Select(
                (cell, column) => headings[column].StartsWith('>') ? cell.PadLeft(widths[column]) : cell.PadRight(widths[column])
            );
            Line($"  {string.Join("  ", cells)}".TrimEnd());
        }

        if (all.Count > shown.Count)
        {
            Line($"  ... and {all.Count - shown.Count:N0} more. --json lists them all.");
        }
    }

    /// <summary>Runs work that reports the fraction done, with a bar if anyone is watching.</summary>
    public T WithProgress<T>(string title, Func<IProgress<double>?, T> work) => isWatched ? WithBar(title, work) : work(null);

    /// <summary>Names come from users' files, and a control character in one could rewrite the screen.</summary>
    private static string Printable(string text) =>
        string.Concat(
            text.Select(character =>
                char.IsControl(character) || character is (>= '\u202A' and <= '\u202E') or (>= '\u2066' and <= '\u2069')
                    ? '\uFFFD'
                    : character
            )
        );

    private T WithBar<T>(string title, Func<IProgress<double>?, T> work) =>
        AnsiConsole
            .Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(errors), Interactive = InteractionSupport.Yes })
            .Progress()
            .AutoClear(true)
            .Start(context => work(context.AddTask(title, maxValue: 1)));
}
