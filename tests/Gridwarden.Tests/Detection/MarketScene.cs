using Gridwarden.Detection;
using Gridwarden.Detection.Evaluation;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.Operations.Simulations;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;
using Gridwarden.Tests.Operations;

namespace Gridwarden.Tests.Detection;

/// <summary>The sample utility run as a market with every contingency, a detector for it, and a later hour at peak load.</summary>
internal static class MarketScene
{
    public static Grid Grid { get; } = TestGrids.Utility;

    public static SecuritySettings Security { get; } =
        new() { Contingencies = [.. Enumerable.Range(1, Grid.Branches.Length)], Penalty = 2000 };

    public static SimulationSettings Settings { get; } =
        new(LoadProfile.Synthetic(SimulationTests.July, 96)) { IsMarket = true, Security = Security };

    public static List<Period> History { get; } = Cleared(truth => truth, Security);

    public static Detector Detector { get; } = Train(History);

    public static MarketClearing Peak { get; } =
        MarketClearing.Of(Grid, Settings, SimulationTests.July.AddHours(111), OperatingConditions.Of(Grid));

    /// <summary>The history that the market would have had with another database.</summary>
    public static List<Period> Cleared(Func<Grid, Grid> edit, SecuritySettings security) =>
        [
            .. from hour in Simulation.Conditions(Grid, Settings).Zip(Settings.Load.Points)
            let clearing = MarketClearing.Of(Grid, Settings, hour.Second.Time, hour.First)
            select Evaluator.Rounded(clearing.Record(edit(clearing.Truth), security, CancellationToken.None)),
        ];

    public static Period AtPeak(Grid database, SecuritySettings? security = null) =>
        Evaluator.Rounded(Peak.Record(database, security ?? Security, Check.Stop));

    public static Detector Train(IEnumerable<Period> history, SecuritySettings? security = null) =>
        Detector.Train(Grid, history, new() { Security = security ?? Security }, null, CancellationToken.None);

    public static Finding Judge(this Detector detector, Period period) => detector.Check([period], Check.Stop).Single();

    public static Period WithOnlyFlows(this Period period, Func<int, bool> isReported) =>
        period with
        {
            FlowMw = [.. period.FlowMw.Select((mw, branch) => isReported(branch) ? mw : double.NaN)],
        };
}
