using Gridwarden.Detection;
using Gridwarden.Detection.Forecast;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using static Gridwarden.Benchmarks.Measure;

namespace Gridwarden.Benchmarks;

/// <summary>Training and checking. The dissertation's own times, on a laptop of 2014, are the only peer there is.</summary>
internal static class DetectionBenchmarks
{
    public static void Run()
    {
        Heading("Detection", "Task", "Time");
        SmallGrid();
        LargeGrid();
        PeakMemory();
    }

    private static List<Period> History(Grid grid, int hours) =>
        [
            .. Simulation
                .Run(
                    grid,
                    new SimulationSettings(LoadProfile.Synthetic(new DateTimeOffset(2025, 7, 1, 0, 0, 0, TimeSpan.Zero), hours))
                    {
                        Reliability = [.. Enumerable.Range(1, grid.Generators.Length).Select(unit => new Reliability(unit, 1500, 40))],
                    }
                )
                .Where(period => period.IsSolved),
        ];

    private static void SmallGrid()
    {
        var grid = GridFile.Open("case24_ieee_rts");
        var history = History(grid, 337);
        ForecastModel Train(int layouts) =>
            new ForecastTraining(grid, history, new() { Forecaster = ForecasterKind.Ann1, Layouts = layouts }).Run(
                null,
                CancellationToken.None
            );
        Row("24 buses: one ANN-1 network, 1,000 epochs on 168 hours", Time(Median(5, () => Train(1)).Seconds));
        Row("24 buses: the search over 500 layouts", Time(Once(() => Train(500)).Seconds));
    }

    private static void LargeGrid()
    {
        const int Trained = 30 * 24;
        var grid = GridFile.Open("case2383wp");
        var history = History(grid, Trained + 48);
        var (seconds, detector) = Once(() => Detector.Train(grid, history.Take(Trained)));
        Row("case2383wp: the default detector, on 30 days", Time(seconds));

        var (hour, random) = (history[^8], new RandomStream(1));
        var conditions = OperatingConditions.Of(grid) with { LoadMw = hour.LoadMw, Available = hour.Available };
        int[] heavy = [.. Enumerable.Range(0, grid.Branches.Length).Where(branch => Math.Abs(hour.FlowMw[branch]) > 30)];
        Check("clean", (branch, _) => branch);
        Check("a shifted branch", (branch, _) => branch with { ShiftDegrees = 2 });
        Check("a re-pointed branch", (branch, _) =>
            branch with
            {
                To = random.Pick(grid.Buses.RemoveAll(bus => bus.Number == branch.From)).Number,
            }
        );
        Check("a false rating", (branch, flow) => branch with { RatingMva = 0.9 * Math.Abs(flow) });

        void Check(string what, Func<Branch, double, Branch> edit)
        {
            double[] times =
            [
                .. random
                    .Shuffled(heavy)
                    .Select(index =>
                        OptimalPowerFlow.Solve(conditions.ApplyTo(grid).WithBranch(index, branch => edit(branch, hour.FlowMw[index]))).State
                    )
                    .OfType<GridState>()
                    .Take(15)
                    .Select(state => Simulation.Record(hour.Time, conditions, hour.Closed, FlowModel.Dc, state))
                    .Select(period => Once(() => detector.Check([period]).Single()).Seconds)
                    .Order(),
            ];
            Row(
                $"case2383wp: checking one period, {what}",
                $"{Time(times[times.Length / 2])} (slowest of {times.Length}: {Time(times[^1])})"
            );
        }
    }
}
