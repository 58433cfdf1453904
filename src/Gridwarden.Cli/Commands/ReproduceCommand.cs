using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Cli.Reproduction;
using Gridwarden.Detection.Evaluation;
using Gridwarden.Grids;
using Gridwarden.Views;
using static Gridwarden.Input.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class ReproduceCommand : JobCommand
{
    private readonly Option<string?> chapter = Flags.Choice<string?>(
        "--chapter",
        "Detection, response or placement alone.",
        ("all", null),
        ("1", "1"),
        ("2", "2"),
        ("3", "3")
    );
    private readonly Option<bool> full = new("--full")
    {
        Description = "Ten seeds, and the dissertation's 500 layouts and 200 trials. Takes a quarter of an hour.",
    };
    private readonly Option<bool> exact = new("--exact")
    {
        Description = "Leave out the detection rates, which are random and take the longest.",
    };
    private readonly SimulationFlags simulation = new();

    public ReproduceCommand()
        : base("reproduce", "Compute the dissertation's tables again, and show them beside the published ones.", "reproduce --chapter 2") =>
        Takes([chapter, full, exact, .. simulation.LoadOptions, Seed]);

    protected override CommandResult Execute(Invocation run)
    {
        var effort = new EvaluationSettings(new(simulation.ReadLoad(run)) { Seed = run.Get(Seed) });
        effort = run.Get(full)
            ? effort with
            {
                Seeds = 10,
            }
            : effort with
            {
                Seeds = 5,
                Trials = 100,
                Training = new() { Layouts = 20 },
            };
        PublishedTable[] all =
        [
            .. new DetectionTables(effort, run.Cancellation).Tables,
            .. ResponseTables.Tables,
            .. PlacementTables.Tables,
        ];
        var wanted = Array.FindAll(all, table =>
            table.Number.StartsWith(run.Get(chapter) ?? "", StringComparison.Ordinal) && (table.IsExact || !run.Get(exact))
        );

        var cases = wanted.SelectMany(table => table.Cases).Distinct().ToList();
        var missing = cases.FindAll(name => PublicCase.Named(name) is not null && GridFile.Search(name, GridFile.CaseFolders()) is null);
        var grids = cases.Except(missing).ToDictionary(name => name, run.OpenGrid);
        var results = run.Terminal.WithProgress("Computing", progress => wanted
                .Select(
                    (table, index) =>
                    {
                        run.Cancellation.ThrowIfCancellationRequested();
                        progress?.Report((double)index / wanted.Length);
                        return new Result(
                            table.Number,
                            table.Title,
                            table.IsExact,
                            table.Cases.All(grids.ContainsKey) ? [.. table.Compute([.. table.Cases.Select(name => grids[name])])] : []
                        );
                    }
                )
                .ToList());

        var command = missing.Count == 0 ? null : $"gridwarden cases get {string.Join(' ', missing)}";
        var load = results.Exists(result => result is { Exact: false, Rows: [_, ..] }) ? effort.Simulation.Load.Name : null;
        List<string> answer = [Tally("Exact tables", results.FindAll(result => result.Exact).ConvertAll(result => result.Mark))];
        if (load is not null)
        {
            answer.Add(
                Tally(
                    "Detection rates",
                    [.. results.Where(result => !result.Exact).SelectMany(result => result.Rows).Select(row => row.Mark)]
                )
            );
            answer.Add(
                $"They are over {effort.Seeds} seeds, with {effort.Training.Layouts} layouts and {effort.Trials} trials, on {load}. The dissertation used PJM's load for a July."
            );
        }

        answer.AddRange(
            command is null
                ? []
                :
                [
                    $"{Count(results.Count(result => result.Rows.Count == 0), "table")} could not be computed for want of cases. Run: {command}",
                ]
        );
        return new(
            () =>
                new
                {
                    Load = load,
                    MissingCases = missing,
                    GetCommand = command,
                    Tables = results,
                },
            terminal =>
            {
                // The summary comes last, where it stays on the screen.
                results.ForEach(result => terminal.Table(result.ToText()));
                terminal.Line();
                terminal.Print(answer);
            },
            IsFinding: results.Exists(result => result.Mark == Mark.NotReproduced)
        );
    }

    private static string Tally(string what, List<Mark> marks) =>
        $"{what}: {List(marks.Order().CountBy(mark => mark).Select(tally => $"{tally.Value} {InWords(tally.Key)}"))}.";

    private static string InWords(Mark mark) =>
        mark switch
        {
            Mark.Matched => "matched",
            Mark.Improved => "improved on",
            Mark.Erratum => "with a known erratum",
            _ => "not reproduced",
        };

    /// <summary>A table's mark is that of its worst row. Its property names are JSON keys.</summary>
    private sealed record Result(string Table, string Title, bool Exact, List<Comparison> Rows)
    {
        public Mark Mark => Rows.Select(row => row.Mark).DefaultIfEmpty(Mark.NotReproduced).Max();

        public TextTable ToText() =>
            new(
                $"Table {Table}. {Title}: {InWords(Mark)}",
                ["", ">Published", ">Computed", ""],
                Rows.Select(row =>
                    new[]
                    {
                        row.Item,
                        row.Published,
                        row.Computed,
                        $"{(row.Mark == Mark.Erratum ? "erratum" : InWords(row.Mark))}{(row.Reason is null ? "" : $": {row.Reason}")}",
                    }
                )
            );
    }
}
