using System.Numerics;

namespace Gridwarden.PowerFlow.Sensitivities;

/// <summary>
/// The line outage distribution factors (LODF) of one topology: the share of a lost branch's flow that moves to each other
/// one. The matrix is never formed. It belongs to one thread.
/// </summary>
/// <remarks>
/// With T = PTDF Aᵀ, so that T[m, k] is branch m's share of a transfer between the ends of branch k,
/// <code>
/// LODF[m, k] = T[m, k] / (1 - T[k, k])        flow on m after losing k = flow[m] + LODF[m, k] flow[k]
/// </code>
/// The divisor is the share of that transfer which bypasses k. It is zero where losing k would split the grid, and such
/// an outage has no factors.
/// </remarks>
internal sealed class Lodf(Ptdf ptdf)
{
    private readonly bool[] isBridge = Bridges.Of(ptdf);

    /// <summary>1 - T[k, k], or NaN until it has been needed.</summary>
    private readonly double[] bypass = [.. ptdf.Ends.Select(_ => double.NaN)];

    /// <summary>Takes some outages, and each branch's factor for them, with a lane for each outage.</summary>
    private delegate void ColumnsReader(ReadOnlySpan<int> outages, ReadOnlySpan<Vector<double>> factors);

    public Ptdf Ptdf => ptdf;

    /// <summary>Whether a branch is closed, and the only path between its ends.</summary>
    public bool IsBridge(int branch) => isBridge[branch];

    /// <summary>Whether a branch is closed, and could be lost without splitting the grid.</summary>
    public bool CanLose(int branch) => ptdf.Exists && ptdf.Susceptances[branch] != 0 && !isBridge[branch];

    /// <summary>One branch's flow after each of some outages that can happen, other than its own.</summary>
    public List<MonitoredFlow> Row(int branch, IEnumerable<int> outages)
    {
        int[] others = [.. outages.Where(outage => outage != branch && CanLose(outage))];
        ForEachColumn(others.Where(outage => double.IsNaN(bypass[outage])), (_, _) => { });

        var row = ptdf.Row(branch);
        return [.. others.Select(outage => new MonitoredFlow(branch, outage, Share(outage)))];

        double Share(int outage) => (row[ptdf.Ends[outage].From] - row[ptdf.Ends[outage].To]) / bypass[outage];
    }

    /// <summary>Contingency screening: finds every flow after an outage that may reach its rating.</summary>
    /// <param name="outages">Those that cannot happen are skipped.</param>
    /// <param name="flows">Each branch's flow before the outage.</param>
    /// <param name="doubts">How far each of those may be out.</param>
    /// <param name="ratings">Each branch's rating after an outage.</param>
    /// <param name="take">Is given each such flow.</param>
    public void Screen(IEnumerable<int> outages, double[] flows, double[] doubts, double[] ratings, Action<MonitoredFlow> take)
    {
        int[] rated = [.. Enumerable.Range(0, flows.Length).Where(IsRated)];
        ForEachColumn(outages, ScreenColumns);

        bool IsRated(int branch) => ptdf.Susceptances[branch] != 0 && double.IsFinite(ratings[branch]);

        void ScreenColumns(ReadOnlySpan<int> lost, ReadOnlySpan<Vector<double>> factors)
        {
            var (lostFlows, lostDoubts) = (Gather(flows, lost), Gather(doubts, lost));
            foreach (var branch in rated)
            {
                var after = Vector.Abs(new Vector<double>(flows[branch]) + factors[branch] * lostFlows);
                var most = after + Vector.Abs(factors[branch]) * lostDoubts;
                var least = ratings[branch] - doubts[branch];
                if (!Vector.GreaterThanOrEqualAny(most, new Vector<double>(least)))
                {
                    continue;
                }

                for (var lane = 0; lane < lost.Length; lane++)
                {
                    if (most[lane] >= least && lost[lane] != branch)
                    {
                        take(new MonitoredFlow(branch, lost[lane], factors[branch][lane]));
                    }
                }
            }
        }
    }

    /// <summary>For each of some outages, the largest share that any of some other branches takes. Zero if it cannot happen.</summary>
    public Dictionary<int, double> LargestShares(int[] outages, int[] branches)
    {
        var largest = outages.ToDictionary(outage => outage, _ => 0.0);
        ForEachColumn(
            outages,
            (lost, factors) =>
            {
                var most = Vector<double>.Zero;
                foreach (var branch in branches)
                {
                    most = Vector.Max(most, Vector.Abs(factors[branch]));
                }

                for (var lane = 0; lane < lost.Length; lane++)
                {
                    largest[lost[lane]] = most[lane];
                }
            }
        );
        return largest;
    }

    private static Vector<double> Gather(double[] values, ReadOnlySpan<int> indices)
    {
        Span<double> lanes = stackalloc double[Vector<double>.Count];
        for (var lane = 0; lane < indices.Length; lane++)
        {
            lanes[lane] = values[indices[lane]];
        }

        return new Vector<double>(lanes);
    }

    private void ForEachColumn(IEnumerable<int> outages, ColumnsReader read)
    {
        var (ends, susceptances) = (ptdf.Ends, ptdf.Susceptances);
        var (angles, factors) = (new Vector<double>[ptdf.BusCount], new Vector<double>[ends.Length]);
        foreach (var lost in outages.Where(CanLose).Chunk(Vector<double>.Count))
        {
            Array.Clear(angles);
            foreach (var (lane, outage) in lost.Index())
            {
                var unit = Vector<double>.Zero.WithElement(lane, 1);
                angles[ends[outage].From] += unit;
                angles[ends[outage].To] -= unit;
            }

            ptdf.SolveAngles(angles);
            var scale = Vector<double>.Zero;
            foreach (var (lane, outage) in lost.Index())
            {
                bypass[outage] = 1 - susceptances[outage] * (angles[ends[outage].From] - angles[ends[outage].To])[lane];
                scale = scale.WithElement(lane, 1 / bypass[outage]);
            }

            for (var branch = 0; branch < factors.Length; branch++)
            {
                factors[branch] = (angles[ends[branch].From] - angles[ends[branch].To]) * susceptances[branch] * scale;
            }

            read(lost, factors);
        }
    }
}
