using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.Views;

namespace Gridwarden.Cli.Commands;

internal sealed class SimulateCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> costs = Flags.Costs();
    private readonly Option<string> output = Flags.File("--out", "Where to write the history.", required: true);
    private readonly Option<FlowModel?> model = Flags.Model();
    private readonly SimulationFlags simulation = new();
    private readonly Option<bool> market = SimulationFlags.MarketOption();
    private readonly SecurityFlags security = new();

    public SimulateCommand()
        : base(
            "simulate",
            "Make a clean history: hourly load, generator outages and OPF results.",
            "simulate alder_valley --hours 744 --out july.csv"
        ) => Takes([gridName, costs, output, model, .. simulation.Options, market, .. security.Options, Seed]);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(gridName, costs);
        var path = run.OutputPath(output)!;
        var settings = simulation.Read(run, grid, run.Get(model) ?? FlowModel.Dc, run.Get(Seed)) with
        {
            IsMarket = run.Get(market),
            Security = security.Read(run, grid),
        };
        var hours = settings.Load.Points;
        var unsolved = run.Terminal.WithProgress(
            "Simulating",
            progress =>
            {
                List<DateTimeOffset> failed = [];
                OutputFile.Write(
                    path,
                    writer =>
                        HistoryFile.Write(
                            writer,
                            grid,
                            settings.Model,
                            Simulation
                                .Run(grid, settings, run.Cancellation)
                                .Select(
                                    (period, index) =>
                                    {
                                        progress?.Report((index + 1.0) / hours.Length);
                                        failed.AddRange(period.IsSolved ? [] : [period.Time]);
                                        return period;
                                    }
                                )
                        )
                );
                return failed;
            }
        );

        return new(
            () =>
                new
                {
                    Periods = hours.Length,
                    Unsolved = unsolved.Count,
                    Start = Words.Time(hours[0].Time),
                    End = Words.Time(hours[^1].Time),
                },
            terminal =>
            {
                terminal.Line(
                    $"Wrote {Words.Count(hours.Length, "hour")} of {(settings.IsMarket ? "a market" : $"{settings.Model.Name()} OPF")} on {grid.Name} to {path}."
                );
                terminal.Line($"The load is {settings.Load.Name}, from {Words.Time(hours[0].Time)} to {Words.Time(hours[^1].Time)}.");
                terminal.Line(
                    unsolved.Count == 0
                        ? "Every hour has a solution."
                        : $"No solution, and so no flows, in {Words.Count(unsolved.Count, "hour")}: "
                            + $"{Words.List(unsolved.Select(Words.Time), most: 4)}."
                );
            }
        );
    }
}
