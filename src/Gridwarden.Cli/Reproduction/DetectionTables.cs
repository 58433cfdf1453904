using Gridwarden.Detection;
using Gridwarden.Detection.Evaluation;
using Gridwarden.Detection.Forecast;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using static Gridwarden.Cli.Reproduction.PublishedTable;

namespace Gridwarden.Cli.Reproduction;

/// <summary>Chapter 1.</summary>
/// <param name="effort">The load, the seeds, the trials and the layouts.</param>
/// <param name="cancellation">Abandons the work.</param>
internal sealed class DetectionTables(EvaluationSettings effort, CancellationToken cancellation)
{
    private const string Rts = "case24_ieee_rts";
    private const int PublishedTrials = 200,
        PublishedCleanHours = 407,
        Branches = 38;

    public PublishedTable[] Tables =>
        [
            new("1.2", "Dispatch of the six-bus grid, MW", ["six_bus"], grids =>
                Each("generator", [46.77, 103.18, 90.05], Dispatch(grids[0]).Generators.Select(output => output.Mw))
            ),
            new("1.3", "Its flows, MW", ["six_bus"], grids =>
                Flows([-1.37, 26.67, 21.46, -2.71, 56.08, 22.37, 26.07, 28.42, 58.92, 2.76, -4.99], Dispatch(grids[0]))
            ),
            new("1.4", "Its physical flows after the attack, MW", ["six_bus", "six_bus_tampered"], grids =>
                Flows(
                    [0.34, 25.58, 11.78, -37.00, 50.47, 11.55, -0.26, 48.91, 91.98, -3.96, -11.72],
                    LoadFlow.ApplyDispatch(Dispatch(grids[1]), grids[0], cancellation).State!
                )
            ),
            new("1.6", "Input reduction", [Rts], grids => [Reduction(grids[0])]),
            Rates("1.8, 1.10", "ANN-1", ForecasterKind.Ann1, falseAlarms: 3, shiftsFound: 37, [92.5, 95.0, 95.5, 99.5]),
            Rates("1.8, 1.10", "ANN-2", ForecasterKind.Ann2, falseAlarms: 7, shiftsFound: 37, [97.5, 97.0, 97.5, 98.5]),
            Rates("1.12", "ANN-3", ForecasterKind.Ann3, falseAlarms: 8, shiftsFound: null, [95.0, 95.0, 98.5, 99.0]),
        ];

    /// <summary>
    /// The published rate is one draw of some trials. Our mean matches it if it lies in that draw's 95% interval (Wilson's)
    /// and within three points, which is stricter than asking whether some seed reaches it.
    /// </summary>
    internal static Comparison Rate(string item, double published, int trials, double[] bySeed, bool isLessBetter = false)
    {
        var mean = bySeed.Average();
        var isWithin = Math.Abs(mean - published) <= Math.Min(0.03, 1.96 * Math.Sqrt(mean * (1 - mean) / trials));
        var reaching = bySeed.Count(rate => isLessBetter ? rate <= published : rate >= published);
        var computed = $"{100 * mean:0.0} ({100 * bySeed.Min():0.0} to {100 * bySeed.Max():0.0})";
        return isWithin ? new(item, $"{100 * published:0.0}", computed, Mark.Matched)
            : mean < published == isLessBetter ? new(item, $"{100 * published:0.0}", computed, Mark.Improved)
            : new(item, $"{100 * published:0.0}", computed, Mark.NotReproduced, $"{reaching} of {bySeed.Length} seeds reach it");
    }

    private static IEnumerable<Comparison> Each(string noun, double[] published, IEnumerable<double> computed) =>
        computed.Select((value, index) => Comparison.Near($"{noun} {index + 1}", published[index], value, tolerance: 0.01));

    private static IEnumerable<Comparison> Flows(double[] published, GridState state) =>
        Each("line", published, state.Branches.Select(flow => flow.FlowMw));

    private GridState Dispatch(Grid grid) => OptimalPowerFlow.Solve(grid, FlowModel.Dc, cancellation).State!;

    private Comparison Reduction(Grid grid)
    {
        var inputs = InputReduction.Of(grid, new Deadline(null, cancellation));
        return Comparison
            .Exact("inputs, of 62", "36", $"{inputs.Buses.Length + inputs.Lines.Length}")
            .CorrectedTo("31", "the printed selection breaks the printed constraints at bus 13, and is not the least");
    }

    private PublishedTable Rates(string number, string name, ForecasterKind kind, int falseAlarms, int? shiftsFound, double[] percents)
    {
        return new(number, $"{name}, percent: the mean over seeds, and their range", [Rts], grids => Compare(Evaluate(grids[0], kind)))
        {
            IsExact = false,
        };

        IEnumerable<Comparison> Compare(EvaluationResult result)
        {
            double[] Detected(string attack) =>
                [
                    .. result
                        .Seeds.Select(seed => seed.Scenarios.Single(row => row.Name == attack))
                        .Select(row => (double)row.DissertationDetected / row.Trials),
                ];
            return
            [
                .. shiftsFound is { } found
                    ? new[] { Rate("a shift detected", (double)found / Branches, Branches, Detected("shift")) }
                    : [],
                .. "ABCD".Zip(percents, (attack, percent) =>
                    Rate($"{attack} detected", percent / 100, PublishedTrials, Detected($"{attack}"))
                ),
                Rate(
                    "false alarms",
                    (double)falseAlarms / PublishedCleanHours,
                    PublishedCleanHours,
                    [.. result.Seeds.Select(seed => (double)seed.FalseAlarms / seed.CleanPeriods)],
                    isLessBetter: true
                ),
            ];
        }
    }

    private EvaluationResult Evaluate(Grid grid, ForecasterKind kind) =>
        Evaluator.Run(
            grid,
            effort with
            {
                Simulation = effort.Simulation with
                {
                    Model = kind == ForecasterKind.Ann3 ? FlowModel.Ac : FlowModel.Dc,
                    Reliability = ReliabilityTable.Read(Sample("rts24-reliability"), grid),
                },
                Training = effort.Training with { Forecaster = kind },
                Attacks = AttackScenario.All[..5],
            },
            null,
            cancellation
        );
}
