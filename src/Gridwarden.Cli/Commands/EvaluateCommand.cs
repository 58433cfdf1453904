using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Cli.Output;
using Gridwarden.Detection;
using Gridwarden.Detection.Evaluation;
using static Gridwarden.Input.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class EvaluateCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> costs = Flags.Costs();
    private readonly SimulationFlags simulation = new();
    private readonly TrainingFlags training = new();
    private readonly Option<int?> seeds = Flags.Count("--seeds", "How many seeds to run, from --seed on. [default: 3]");
    private readonly Option<int?> trials = Flags.Count("--trials", "The trials of each attack, for each seed. [default: 200]");
    private readonly Option<int?> trainingHours = Flags.Count("--training-hours", "The hours to train on. [default: 337 of every 744]");

    public EvaluateCommand()
        : base("evaluate", "Measure a detector against simulated attacks.") =>
        Takes([gridName, costs, .. simulation.Options, .. training.Options, seeds, trials, trainingHours, Seed]);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(gridName, costs);
        var detector = training.Read(run, run.Get(Seed));
        var settings = new EvaluationSettings(simulation.Read(run, grid, detector.Model, detector.Seed))
        {
            Training = detector,
            TrainingHours = run.Get(trainingHours),
        };
        settings = settings with { Seeds = run.Get(seeds) ?? settings.Seeds, Trials = run.Get(trials) ?? settings.Trials };
        var result = run.Terminal.WithProgress("Evaluating", progress => Evaluator.Run(grid, settings, progress, run.Cancellation));
        return new(
            () =>
                new
                {
                    result.FalseAlarmRate,
                    result.FalseAccusations,
                    result.Scenarios,
                    result.Seeds,
                },
            terminal =>
            {
                terminal.Line(
                    $"{grid.Name}, {detector.Model.Name()}, {Count(settings.Seeds, "seed")}, on {settings.Simulation.Load.Name}."
                );
                Print(terminal, result, withDissertation: detector.Forecaster != ForecasterKind.Change);
            }
        );
    }

    private static void Print(Terminal terminal, EvaluationResult result, bool withDissertation)
    {
        var rates = result.Seeds.Select(seed => (double)seed.FalseAlarms / seed.CleanPeriods).ToList();
        terminal.Line(
            $"Of {result.Seeds.Sum(seed => seed.CleanPeriods):N0} clean hours, {result.FalseAccusations} were called tampered and "
                + $"{result.FalseAlarmRate:0.00%} raised an alarm ({rates.Min():0.00%} to {rates.Max():0.00%} by seed)."
        );
        terminal.Line(
            $"Mean score {result.Seeds.Average(seed => seed.MeanScore):G3}; "
                + $"repeating the last period gives {result.Seeds.Average(seed => seed.MeanScoreOfRepeating):G3}."
        );
        terminal.Table(
            ["Attack", ">Trials", ">Unsolved", ">No effect", ">Forecast", ">Full", ">Named first", ">Among three"],
            result.Scenarios.Select(row =>
                (string[])
                    [
                        row.Name,
                        $"{row.Trials}",
                        $"{row.Unsolved}",
                        $"{row.NoEffect}",
                        .. new[] { row.ForecastDetected, row.Detected, row.Located, row.LocatedAmongThree }.Select(count =>
                            Share(count, row.Effective)
                        ),
                    ]
            )
        );
        terminal.Line();
        terminal.Line("Shares are of the trials that have a solution and move a flow by 1 MW.");
        if (withDissertation)
        {
            terminal.Line("Counted as the dissertation does, with the forecast alone, all trials, and no solution as detected:");
            terminal.Table(
                ["Attack", ">Mean", ">Least", ">Most"],
                result
                    .Seeds.SelectMany(seed => seed.Scenarios)
                    .Where(row => row.Trials > 0)
                    .GroupBy(row => row.Name, row => (double)row.DissertationDetected / row.Trials)
                    .Select(shares => new[] { shares.Key, $"{shares.Average():0.0%}", $"{shares.Min():0.0%}", $"{shares.Max():0.0%}" })
            );
        }

        // Rounded down, so that a single miss never shows as 100%.
        static string Share(int count, int of) => of == 0 ? "-" : $"{1000L * count / of / 10.0:0.0}%";
    }
}
