using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Gridwarden.Views;
using Spectre.Console;

namespace Gridwarden.Cli;

/// <summary>Which of the two streams are screens, and whether they may have colour.</summary>
internal readonly record struct Screens(bool Output, bool Errors, bool HaveColour)
{
    /// <summary>The old Windows console prints escape codes as they are.</summary>
    public static Screens OfConsole() =>
        new(
            !Console.IsOutputRedirected,
            !Console.IsErrorRedirected,
            Environment.GetEnvironmentVariable("NO_COLOR") is null or ""
                && Environment.GetEnvironmentVariable("TERM") != "dumb"
                && (!OperatingSystem.IsWindows() || Environment.GetEnvironmentVariable("WT_SESSION") is not null)
        );
}

/// <summary>All that the program prints. Results go to standard output, and everything else to standard error.</summary>
internal sealed class Terminal(TextWriter output, TextWriter errors, Screens screens = default)
{
    private const int MostRows = 60;
    private const string Bold = "1",
        Red = "1;31",
        Yellow = "1;33";

    public TextWriter Output => output;

    public TextWriter Errors => errors;

    /// <summary>Every warning so far, so that a page can repeat them.</summary>
    public List<string> Warnings { get; } = [];

    private static JsonSerializerOptions JsonStyle =>
        field ??= new(JsonSerializerDefaults.Web)
        {
            WriteIndented = true,
            Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
        };

    public static Terminal OfConsole()
    {
        Console.OutputEncoding = new UTF8Encoding(false);
        return new Terminal(Console.Out, Console.Error, Screens.OfConsole());
    }

    public void Line(string text = "") => output.WriteLine(Printable(text));

    public void Heading(string text) => output.WriteLine(Styled(Printable(text), Bold, screens.Output));

    public void Warning(string message)
    {
        Warnings.Add(message);
        errors.WriteLine($"{Styled("warning:", Yellow, screens.Errors)} {Printable(message)}");
    }

    public void Error(string message) => errors.WriteLine($"{Styled("error:", Red, screens.Errors)} {Printable(message)}");

    public void Remark(string message) => errors.WriteLine(Printable(message));

    public void Json(object document) => output.WriteLine(JsonSerializer.Serialize(document, JsonStyle));

    /// <summary>An answer, whose first sentence is its headline, and then tables.</summary>
    public void Print(IEnumerable<string> answer, params IEnumerable<TextTable> tables)
    {
        var sentences = answer.ToList();
        Heading(sentences[0]);
        sentences[1..].ForEach(Line);
        foreach (var table in tables)
        {
            Table(table);
        }
    }

    /// <summary>The first rows of a table, or nothing if it has none.</summary>
    public void Table(TextTable table)
    {
        List<string[]> all = [table.Labels, .. table.Rows];
        if (all.Count == 1)
        {
            return;
        }

        var shown = all[..Math.Min(all.Count, MostRows + 1)];
        int[] widths = [.. table.Headings.Select((_, column) => shown.Max(row => row[column].Length))];
        Line();
        Heading(table.Title);
        foreach (var row in shown)
        {
            var cells = row.Select(
                (cell, column) => table.IsSetRight(column) ? cell.PadLeft(widths[column]) : cell.PadRight(widths[column])
            );
            Line($"  {string.Join("  ", cells)}".TrimEnd());
        }

        if (all.Count > shown.Count)
        {
            Line($"  ... and {all.Count - shown.Count:N0} more. --json lists them all.");
        }
    }

    /// <summary>Runs work that reports the fraction done, with a bar if anyone is watching.</summary>
    public T WithProgress<T>(string title, Func<IProgress<double>?, T> work) => screens.Errors ? WithBar(title, work) : work(null);

    /// <summary>Names come from users' files, and a control character in one could rewrite the screen.</summary>
    private static string Printable(string text) =>
        string.Concat(
            text.Select(character =>
                char.IsControl(character) || character is (>= '\u202A' and <= '\u202E') or (>= '\u2066' and <= '\u2069')
                    ? '\uFFFD'
                    : character
            )
        );

    private string Styled(string text, string style, bool isScreen) => isScreen && screens.HaveColour ? $"\e[{style}m{text}\e[0m" : text;

    private T WithBar<T>(string title, Func<IProgress<double>?, T> work) =>
        AnsiConsole
            .Create(
                new AnsiConsoleSettings
                {
                    Out = new AnsiConsoleOutput(errors),
                    Interactive = InteractionSupport.Yes,
                    ColorSystem = screens.HaveColour ? ColorSystemSupport.Detect : ColorSystemSupport.NoColors,
                }
            )
            .Progress()
            .AutoClear(true)
            .Start(context => work(context.AddTask(title, maxValue: 1)));
}
