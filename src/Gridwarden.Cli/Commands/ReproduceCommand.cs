using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Cli.Reproduction;
using Gridwarden.Detection.Evaluation;
using Gridwarden.Grids;
using static Gridwarden.Common.Words;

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
        var effort = Effort(run);
        var wanted = Wanted(run, effort);
        var cases = wanted.SelectMany(table => table.Cases).Distinct().ToList();
        var missing = cases.FindAll(name => PublicCase.Named(name) is not null && GridFile.Search(name, GridFile.CaseFolders()) is null);
        var grids = cases.Except(missing).ToDictionary(name => name, run.OpenGrid);
        var results = run.Terminal.WithProgress("Computing", progress => Compute(wanted, grids, progress, run.Cancellation));

        var command = missing.Count == 0 ? null : $"gridwarden cases get {string.Join(' ', missing)}";
        var load = results.Exists(result => result is { Exact: false, Rows: [_, ..] }) ? effort.Simulation.Load.Name : null;
        var json = new
        {
            Load = load,
            MissingCases = missing,
            GetCommand = command,
            Tables = results,
        };
        return new(() => json, Print, NeedsAttention: results.Exists(result => result.Mark == Mark.NotReproduced));

        // The summary comes last, where it stays on the screen.
        void Print(Terminal terminal)
        {
            results.ForEach(result => terminal.Table(result.ToText()));
            terminal.Line();
            terminal.Print(Summary(results, effort, load, command));
        }
    }

    private static List<ReproducedTable> Compute(
        PublishedTable[] tables,
        Dictionary<string, Grid> grids,
        IProgress<double>? progress,
        CancellationToken cancellation
    )
    {
        List<ReproducedTable> results = [];
        foreach (var table in tables)
        {
            cancellation.ThrowIfCancellationRequested();
            progress?.Report((double)results.Count / tables.Length);
            var rows = table.Cases.All(grids.ContainsKey) ? table.Compute(Array.ConvertAll(table.Cases, name => grids[name])) : [];
            results.Add(new ReproducedTable(table.Number, table.Title, table.IsExact, [.. rows]));
        }

        return results;
    }

    private static IEnumerable<string> Summary(List<ReproducedTable> results, EvaluationSettings effort, string? load, string? command)
    {
        var byExactness = results.ToLookup(result => result.Exact);
        yield return ReproducedTable.Tally("Exact tables", byExactness[true].Select(result => result.Mark));
        if (load is not null)
        {
            yield return ReproducedTable.Tally(
                "Detection rates",
                byExactness[false].SelectMany(result => result.Rows, (_, row) => row.Mark)
            );
            yield return $"They are over {effort.Seeds} seeds, with {effort.Training.Layouts} layouts and {effort.Trials} trials, "
                + $"on {load}. The dissertation used PJM's load for a July.";
        }

        if (command is not null)
        {
            var skipped = Count(results.Count(result => result.Rows.Count == 0), "table");
            yield return $"{skipped} could not be computed for want of cases. Run: {command}";
        }
    }

    private EvaluationSettings Effort(Invocation run)
    {
        var published = new EvaluationSettings(new(simulation.ReadLoad(run)) { Seed = run.Get(Seed) }) { Seeds = 10 };
        var brief = published with
        {
            Seeds = 5,
            Trials = 100,
            Training = new() { Layouts = 20 },
        };
        return run.Get(full) ? published : brief;
    }

    private PublishedTable[] Wanted(Invocation run, EvaluationSettings effort)
    {
        PublishedTable[] all =
        [
            .. new DetectionTables(effort, run.Cancellation).Tables,
            .. ResponseTables.Tables,
            .. PlacementTables.Tables,
        ];
        var inChapter = all.Where(table => table.Number.StartsWith(run.Get(chapter) ?? "", StringComparison.Ordinal));
        return [.. inChapter.Where(table => table.IsExact || !run.Get(exact))];
    }
}
