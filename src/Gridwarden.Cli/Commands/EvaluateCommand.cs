using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Detection.Evaluation;
using Gridwarden.Views.Reports;

namespace Gridwarden.Cli.Commands;

internal sealed class EvaluateCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> costs = Flags.Costs();
    private readonly SimulationFlags simulation = new();
    private readonly Option<bool> market = SimulationFlags.MarketOption();
    private readonly TrainingFlags training = new();
    private readonly Option<int?> seeds = Flags.Count("--seeds", "How many seeds to run, from --seed on. [default: 3]");
    private readonly Option<int?> trials = Flags.Count("--trials", "The trials of each attack, for each seed. [default: 200]");
    private readonly Option<int?> trainingHours = Flags.Count("--training-hours", "The hours to train on. [default: 337 of every 744]");
    private readonly ReportFlags page = new(hasDiagram: false);

    public EvaluateCommand()
        : base("evaluate", "Measure a detector against simulated attacks.", "evaluate alder_valley --seeds 1 --trials 20") =>
        Takes([gridName, costs, .. simulation.Options, market, .. training.Options, seeds, trials, trainingHours, Seed, .. page.Options]);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(gridName, costs);
        var presenter = page.Read(run, grid);
        var detector = training.Read(run, grid, run.Get(Seed));

        // A market without contingencies would leave one of its two attacks nothing to do.
        var security = run.Get(market) && detector.Security.Contingencies.IsEmpty
            ? detector.Security with { Contingencies = [.. Enumerable.Range(1, grid.Branches.Length)] }
            : detector.Security;
        var history = simulation.Read(run, grid, detector.Model, detector.Seed) with { IsMarket = run.Get(market), Security = security };
        var settings = new EvaluationSettings(history)
        {
            Training = detector,
            TrainingHours = run.Get(trainingHours),
        };
        settings = settings with { Seeds = run.Get(seeds) ?? settings.Seeds, Trials = run.Get(trials) ?? settings.Trials };
        var result = run.Terminal.WithProgress("Evaluating", progress => Evaluator.Run(grid, settings, progress, run.Cancellation));
        foreach (var blindSpot in result.Seeds.SelectMany(seed => seed.BlindSpots).Distinct())
        {
            run.Terminal.Warning(blindSpot);
        }

        return presenter.Show(new EvaluationReport(grid, settings, result), () => new
        {
            result.FalseAlarmRate,
            result.FalseAccusations,
            result.Scenarios,
            result.Seeds,
        });
    }
}
