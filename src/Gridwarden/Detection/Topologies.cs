using Gridwarden.Grids;
using Gridwarden.Operations;

namespace Gridwarden.Detection;

/// <summary>A baseline under each set of declared outages that one thread has met lately.</summary>
internal sealed class Topologies(Grid baseline)
{
    private const int MostKept = 16;
    private readonly Dictionary<string, LosslessFlows> known = [];

    /// <summary>A branch that the baseline has open counts as closed only if it is declared so and carries something.</summary>
    public LosslessFlows Of(Period period)
    {
        int[] switched =
        [
            .. Enumerable
                .Range(0, period.Closed.Length)
                .Where(branch =>
                    baseline.Branches[branch].InService
                        ? !period.Closed[branch]
                        : period.Closed[branch] && period.IsSolved && period.FlowMw[branch] != 0
                ),
        ];
        var key = string.Join(',', switched);
        if (!known.TryGetValue(key, out var flows))
        {
            if (known.Count == MostKept)
            {
                known.Clear();
            }

            var branches = switched.Aggregate(baseline.Branches, (all, index) =>
                all.SetItem(index, all[index] with { InService = period.Closed[index] })
            );
            known[key] = flows = new LosslessFlows(switched.Length == 0 ? baseline : baseline.With(branches: branches));
        }

        return flows;
    }
}
