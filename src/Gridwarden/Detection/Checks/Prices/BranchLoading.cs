using Gridwarden.Detection.Checks.Flows;
using Gridwarden.PowerFlow.Sensitivities;

namespace Gridwarden.Detection.Checks.Prices;

/// <summary>A period's flows against its trusted ratings, as the grid stands and after each contingency.</summary>
internal sealed class BranchLoading
{
    private readonly Snapshot snapshot;
    private readonly double[] flows;
    private readonly double[] doubts;
    private readonly double[] emergency;
    private readonly int[] outages;
    private readonly double slackMw;

    public BranchLoading(Snapshot snapshot, double[] flows, double[] doubts)
    {
        var period = snapshot.Period;
        (this.snapshot, this.flows, this.doubts, outages) = (snapshot, flows, doubts, snapshot.Settings.Opf.Security.Outages);
        emergency = [.. flows.Select((_, branch) => period.EmergencyRating(snapshot.Grid, branch))];

        var ratingStep = Resolution.StepOf([.. period.RatingMw, .. period.EmergencyRatingMw], 1e-3);
        slackMw = Resolution.SolverSlackMw + ratingStep / 2 + snapshot.Settings.Tolerances.LimitSlackMw;
    }

    public static BranchLoading Of(FlowEstimate estimate) => new(estimate.Snapshot, estimate.Flows, estimate.Doubts);

    public LoadedLimit Of(MonitoredFlow flow) =>
        new(
            flow,
            flow.Of(flows),
            flow.Outage is null ? snapshot.Period.Rating(snapshot.Grid, flow.Branch) : emergency[flow.Branch],
            flow.Doubt(doubts) + slackMw
        );

    /// <summary>Gives every limit that may be reached or is exceeded.</summary>
    public void ForEachReached(Action<LoadedLimit> take)
    {
        foreach (var limit in snapshot.Network.Network.Branches.SelectMany(AsTheGridStands))
        {
            take(limit);
        }

        snapshot.Network.Lodf.Screen(outages, flows, doubts, Array.ConvertAll(emergency, mw => mw - slackMw), flow => take(Of(flow)));
    }

    /// <summary>One branch after each contingency, the heaviest first.</summary>
    public List<LoadedLimit> AfterContingencies(int branch, int most) =>
        outages.Length == 0
            ? []
            : [.. snapshot.Network.Lodf.Row(branch, outages).OrderByDescending(flow => Math.Abs(flow.Of(flows))).Take(most).Select(Of)];

    /// <summary>An OPF may or may not honour a branch's angle limits, so they can be reached but are never exceeded.</summary>
    private IEnumerable<LoadedLimit> AsTheGridStands(int branch)
    {
        var (limit, line) = (Of(new MonitoredFlow(branch)), snapshot.Grid.Branches[branch]);
        if (limit.IsReached)
        {
            yield return limit;
        }

        var degreesPerMw = snapshot.Network.ShiftThatHoldsBack(branch, 1);
        var (span, doubt) = (line.ShiftDegrees + degreesPerMw * limit.FlowMw, Math.Abs(degreesPerMw) * limit.DoubtMw);
        if (Math.Abs(span - line.MaxAngleDegrees) <= doubt || Math.Abs(span - line.MinAngleDegrees) <= doubt)
        {
            var isAtMost = Math.Abs(span - line.MaxAngleDegrees) <= doubt;
            yield return limit with
            {
                RatingMw = limit.LoadMw,
                Sign = (isAtMost ? 1 : -1) * Math.Sign(degreesPerMw),
            };
        }
    }
}
