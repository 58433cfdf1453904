using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Operations.Histories.Import;
using static Gridwarden.Common.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class ImportCommand : JobCommand
{
    private const int MostListed = 20;

    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> output = Flags.Text("--out", "HISTORY", "Where to write the history.", required: true);
    private readonly ImportFlags tables = new();

    public ImportCommand()
        : base(
            "import",
            "Make a history from an operator's own tables of results.",
            "import grid.m --flows flow.csv --generation units.csv#Dispatch --loads load.csv --prices lmp.csv --out july.csv"
        ) => Takes([gridName, output, .. tables.Options]);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var path = run.OutputPath(output)!;
        var (inputs, options) = tables.Read(run, path);
        ImportResult result = new();
        OutputFile.Write(path, writer => result = HistoryImport.Run(grid, inputs, options, writer, run.Cancellation));

        string[] warnings =
        [
            .. result.Clocks,
            .. Shortened(result.Unmatched.ConvertAll(Describe)),
            .. Shortened(result.Missing.ConvertAll(Describe)),
            .. result.Absent,
        ];
        Array.ForEach(warnings, run.Terminal.Warning);
        result.Notes.ForEach(note => run.Terminal.Remark($"note: {note}"));
        return new(() => Json(result), terminal => Print(terminal, result, path));
    }

    private static void Print(Terminal terminal, ImportResult result, string path)
    {
        var span = $"from {Time(result.First!.Value)} to {Time(result.Last!.Value)}";
        terminal.Line($"{Summary(result)}Wrote {Count(result.Periods, "period")} to {path}, {span}.");
        terminal.Line($"Its columns: {List(result.Columns.Select(kind => $"{kind.Value:N0} {kind.Key}"), most: MostListed)}.");
    }

    private static object Json(ImportResult result) =>
        new
        {
            result.Periods,
            Start = Time(result.First!.Value),
            End = Time(result.Last!.Value),
            result.Columns,
            Unmatched = result.Unmatched.Select(name => name.Name),
            UnmatchedNames = result.Unmatched,
            Missing = result.Missing.Select(spell => new
            {
                spell.What,
                First = Time(spell.First),
                Last = Time(spell.Last),
                spell.Periods,
                spell.IsDropped,
            }),
            result.Absent,
            result.Clocks,
            result.Notes,
        };

    private static string Summary(ImportResult result)
    {
        string?[] problems =
        [
            result.Clocks.Count > 0 ? "the tables' clocks do not match" : null,
            result.Unmatched.Count > 0 ? $"{Count(result.Unmatched.Count, "name")} matched nothing" : null,
            result.Missing.Count > 0 ? "some periods are missing or incomplete" : null,
            result.Absent.Count > 0 ? "some elements have no values" : null,
        ];
        return problems.OfType<string>().ToList() is [_, ..] found ? $"{Views.Wording.Sentence(List(found))} " : "";
    }

    private static string Describe(UnmatchedName name) => $"{name.File}: left out {Quote(name.Name)}: {name.Problem}";

    private static string Describe(MissingSpell spell)
    {
        var when =
            spell.Periods == 1
                ? $"at {Time(spell.First)}"
                : $"in the {spell.Periods:N0} periods from {Time(spell.First)} to {Time(spell.Last)}";
        return $"'{spell.What}' values are missing {when}, so {(spell.IsDropped ? "that time is left out" : "their cells are empty")}.";
    }

    private static List<string> Shortened(List<string> lines) =>
        lines.Count <= MostListed
            ? lines
            : [.. lines.Take(MostListed), $"and {lines.Count - MostListed:N0} more like those. --json lists them all."];
}
