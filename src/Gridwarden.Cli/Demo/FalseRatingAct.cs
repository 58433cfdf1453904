using Gridwarden.Detection;
using Gridwarden.Detection.Evaluation;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.Operations.Simulations;
using Gridwarden.PowerFlow.Opf;
using Gridwarden.Views;
using Gridwarden.Views.Reports;

namespace Gridwarden.Cli.Demo;

/// <summary>The part of the demo in which an intruder congests a market, and only the prices give it away.</summary>
internal sealed record FalseRatingAct(Report Report, string[] Lines)
{
    // Four days to learn from. Then most of a day to watch, with the attack in its afternoon.
    private const int LearnedHours = 4 * 24;
    private const int WatchedHours = 18;
    private const int TamperedHours = 4;
    private const int Target = 7;
    private const double ShareOfFlowAllowed = 0.8;

    public static FalseRatingAct Play(Grid grid, int seed, CancellationToken cancellation)
    {
        var security = new SecuritySettings
        {
            Contingencies = [.. Enumerable.Range(1, grid.Branches.Length)],
            Penalty = SimulatedMarket.UsualPenalty,
        };
        var load = LoadProfile.Synthetic(new DateTimeOffset(2025, 7, 1, 0, 0, 0, TimeSpan.Zero), LearnedHours + WatchedHours);
        var settings = new SimulationSettings(load)
        {
            IsMarket = true,
            Security = security,
            Seed = seed,
        };
        List<Period> history = [.. Simulation.Run(grid, settings, cancellation).Select(Evaluator.Rounded)];
        var detector = Detector.Train(grid, history[..LearnedHours], new() { Security = security, Seed = seed }, null, cancellation);

        var rating = Math.Round(ShareOfFlowAllowed * history[^TamperedHours..].Min(hour => Math.Abs(hour.FlowMw[Target])));
        var tampered =
            from hour in Simulation.Conditions(grid, settings).Zip(load.Points).TakeLast(TamperedHours)
            let clearing = MarketClearing.Of(grid, settings, hour.Second.Time, hour.First)
            select Evaluator.Rounded(
                clearing.Record(clearing.Truth.WithBranch(Target, branch => branch with { RatingMva = rating }), security, cancellation)
            );
        List<Finding> findings = [.. detector.Check([.. history[LearnedHours..^TamperedHours], .. tampered], cancellation)];

        var last = findings[^1];
        return new(
            new DetectionReport(detector, findings),
            [
                $"The utility now runs a market: secret offers, weather, hourly ratings and every contingency.",
                $"A detector learns from {LearnedHours} hours of its flows and prices.",
                $"An intruder lowers the rating of {grid.DescribeBranch(Target)} to {rating} MW. Every flow stays lawful.",
                $"Verdict: {last.Verdict.Word()}, because {last.Reason}.",
                .. last.Suspects.Take(1).Select(suspect => $"Suspect: {suspect.Evidence}."),
            ]
        );
    }
}
