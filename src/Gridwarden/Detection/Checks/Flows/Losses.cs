using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Sensitivities;

namespace Gridwarden.Detection.Checks.Flows;

/// <summary>What a DC market draws at each bus for its losses, given its flows.</summary>
/// <remarks>
/// The convention says where they are drawn. The total is whatever generation has left over after load, where all of
/// both are reported, and otherwise the sum of r flow².
/// </remarks>
internal sealed class Losses
{
    // Losses taken from another solution can sit on a branch that is idle in this one.
    private const double LeastFlowMw = 20;

    // Against each bus's loss, the doubt that covers losses from quite another dispatch.
    private const double StaleSpread = 0.75;

    // Losses that are unexplained in total may sit anywhere, and at that doubt each bus may hold this share of them.
    private const double StrayShare = 0.05;

    private readonly Snapshot snapshot;

    /// <summary>What the doubt about each bus's loss is a share of.</summary>
    private readonly double[] scaleMw;

    public Losses(Snapshot snapshot, double[] injections, double[] flows)
    {
        this.snapshot = snapshot;
        (Mw, scaleMw) = (new double[injections.Length], new double[injections.Length]);
        if (!snapshot.HasLosses)
        {
            return;
        }

        var grid = snapshot.Grid;
        foreach (var branch in snapshot.Network.Network.Branches)
        {
            var ((from, to), half) = (grid.Ends[branch], grid.Branches[branch].Resistance / grid.BaseMva / 2);
            var (loss, scale) = (half * flows[branch] * flows[branch], Math.Abs(half) * Math.Pow(Math.Abs(flows[branch]) + LeastFlowMw, 2));
            (Mw[from], Mw[to], scaleMw[from], scaleMw[to]) = (Mw[from] + loss, Mw[to] + loss, scaleMw[from] + scale, scaleMw[to] + scale);
        }

        foreach (var island in snapshot.Network.Network.LiveIslands)
        {
            var (modelled, surplus) = (island.Buses.Sum(bus => Mw[bus]), island.Buses.Sum(bus => injections[bus]));
            var total = double.IsNaN(surplus) ? modelled : surplus;
            TotalMw += Math.Abs(modelled);
            UnexplainedMw += Convention == DcLosses.AtBranchEnds ? Math.Abs(total - modelled) : 0;
            Share(island, total);
        }
    }

    public double[] Mw { get; }

    /// <summary>The sum of r flow².</summary>
    public double TotalMw { get; }

    /// <summary>How far the market's total is from that: a sign that it took its losses from other flows.</summary>
    public double UnexplainedMw { get; }

    /// <summary>The doubt, as a share of each bus's loss, that the total alone calls for.</summary>
    public double ImpliedSpread => TotalMw > 0 ? 3 * UnexplainedMw / TotalMw : 0;

    public double WidestSpread => Math.Max(StaleSpread, ImpliedSpread);

    private DcLosses Convention => snapshot.Settings.Opf.Convention.Losses;

    /// <summary>The standard deviation of a bus's loss.</summary>
    public double SigmaMw(int bus, double spread) =>
        double.Hypot(spread * scaleMw[bus], StrayShare * UnexplainedMw * Math.Min(1, spread / StaleSpread));

    private void Share(Island island, double totalMw)
    {
        var weights = Array.ConvertAll(island.Buses, bus => Weight(island, bus));
        var sum = weights.Sum();
        foreach (var (bus, weight) in island.Buses.Zip(weights))
        {
            Mw[bus] = sum > 0 ? totalMw * weight / sum : 0;
            scaleMw[bus] = Convention == DcLosses.AtBranchEnds ? scaleMw[bus] : Math.Abs(Mw[bus]);
        }
    }

    private double Weight(Island island, int bus) =>
        Convention switch
        {
            DcLosses.AtBranchEnds => Mw[bus],
            DcLosses.OverLoads => Math.Max(0, snapshot.Period.LoadMw[bus]),
            _ => bus == island.Reference ? 1 : 0,
        };
}
