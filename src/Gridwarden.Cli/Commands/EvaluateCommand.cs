using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Cli.Output;
using Gridwarden.Cli.Studies;
using Gridwarden.Detection.Evaluation;
using Gridwarden.Grids;
using Gridwarden.Views.Reports;

namespace Gridwarden.Cli.Commands;

/// <summary>Its parts hold a <see cref="Subject"/>, and then a shard's result for each seed that it has trials of.</summary>
internal sealed class EvaluateCommand : StudyCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> costs = Flags.Costs();
    private readonly SimulationFlags simulation = new();
    private readonly Option<bool> market = SimulationFlags.MarketOption();
    private readonly TrainingFlags training = new();
    private readonly Option<int?> seeds = Flags.Count("--seeds", "How many seeds to run, from --seed on. [default: 3]");
    private readonly Option<int?> trials = Flags.Count("--trials", "The trials of each attack, for each seed. [default: 200]");
    private readonly Option<int?> trainingHours = Flags.Count("--training-hours", "The hours to train on. [default: 337 of every 744]");

    public EvaluateCommand()
        : base("evaluate", "Measure a detector against simulated attacks.", "evaluate alder_valley --seeds 1 --trials 20") =>
        Takes([
            gridName,
            costs,
            .. simulation.Options,
            market,
            .. training.Options,
            seeds,
            trials,
            trainingHours,
            Seed,
            OutputFlag,
            ShardFlag,
            .. Page.Options,
        ]);

    public override Option<string> OutputFlag { get; } = Flags.File("--out", "Also write the JSON document to a file.");

    public override ReportFlags Page { get; } = new(hasDiagram: false);

    protected override string Activity => "Evaluating";

    public override CommandResult Merge(Invocation run, IEnumerable<string> lines, string? path, Func<Grid, Presenter> page)
    {
        var subject = PartFile.Parse<Subject>(lines.First());
        var shares = lines.Skip(1).Select(PartFile.Parse<SeedResult>).ToList();
        foreach (var same in shares.GroupBy(share => share.Seed).Where(same => same.DistinctBy(share => share.MeanScore).Count() > 1))
        {
            run.Terminal.Warning(
                $"the shards of seed {same.Key} trained different detectors, as a time limit or another processor can cause. "
                    + "Its false alarms are those of the first."
            );
        }

        var grid = subject.Grid.ToGrid(subject.Grid.Name);
        return Finish(run, page(grid), grid, subject.Setup, EvaluationResult.Merge(shares), path);
    }

    protected override Study Read(Invocation run)
    {
        var grid = run.OpenGrid(gridName, costs);
        var presenter = Page.Read(run, grid);
        var settings = ReadSettings(run, grid);
        Evaluator.RequireValid(grid, settings);
        return new((path, progress) => Finish(run, presenter, grid, settings.Setup, Evaluate(Shard.Whole, progress), path), Part);

        EvaluationResult Evaluate(Shard shard, IProgress<double>? progress) =>
            Evaluator.Run(grid, settings, shard, progress, run.Cancellation);

        IEnumerable<byte[]> Part(Shard shard, IProgress<double>? progress)
        {
            var lines = Evaluate(shard, progress).Seeds.Select(PartFile.Line);
            return shard.IsFirst ? lines.Prepend(PartFile.Line(new Subject(StoredGrid.Of(grid), settings.Setup))) : lines;
        }
    }

    private static CommandResult Finish(
        Invocation run,
        Presenter presenter,
        Grid grid,
        EvaluationSetup setup,
        EvaluationResult result,
        string? path
    )
    {
        foreach (var blindSpot in result.Seeds.SelectMany(seed => seed.BlindSpots).Distinct())
        {
            run.Terminal.Warning(blindSpot);
        }

        var document = new { result.FalseAlarmRate, result.FalseAccusations, result.Scenarios, result.Seeds };
        if (path is not null)
        {
            OutputFile.Write(path, writer => new Terminal(writer, TextWriter.Null).Json(document));
        }

        return presenter.Show(new EvaluationReport(grid, setup, result), () => document);
    }

    private EvaluationSettings ReadSettings(Invocation run, Grid grid)
    {
        var detector = training.Read(run, grid, run.Get(Seed));

        // A market without contingencies would leave one of its two attacks nothing to do.
        var security = run.Get(market) && detector.Security.Contingencies.IsEmpty
            ? detector.Security with { Contingencies = [.. Enumerable.Range(1, grid.Branches.Length)] }
            : detector.Security;
        var history = simulation.Read(run, grid, detector.Model, detector.Seed) with { IsMarket = run.Get(market), Security = security };
        var settings = new EvaluationSettings(history) { Training = detector, TrainingHours = run.Get(trainingHours) };
        return settings with { Seeds = run.Get(seeds) ?? settings.Seeds, Trials = run.Get(trials) ?? settings.Trials };
    }

    private sealed record Subject(StoredGrid Grid, EvaluationSetup Setup);
}
