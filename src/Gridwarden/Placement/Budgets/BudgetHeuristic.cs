using Gridwarden.Placement.Covering;
using Gridwarden.Placement.Model;

namespace Gridwarden.Placement.Budgets;

/// <summary>Spends a budget greedily, so that there is a plan before the integer program has one.</summary>
internal sealed class BudgetHeuristic(SiteColumns columns, PlacementRequest request, ShortfallFinder shortfalls)
{
    private const int MostRounds = 8;

    /// <summary>Adds to a choice for as long as money is left. With meters, each round shows further rules to meet.</summary>
    /// <returns>Null if the choice cannot be afforded.</returns>
    public AffordableChoice? Extend(bool[] chosen, Deadline deadline)
    {
        AffordableChoice? best = null;
        foreach (var phase in new[] { Phase.First, Phase.Final })
        {
            for (var round = 0; round == 0 || (round < MostRounds && !deadline.HasPassed); round++)
            {
                var more = BuyFor(phase, chosen);
                if (round > 0 && more.SequenceEqual(chosen))
                {
                    break;
                }

                chosen = more;
                var assessed = shortfalls.Assess(chosen, Waivers.None, deadline);
                best = assessed?.IsBetterThan(best) is true ? assessed : best;
            }
        }

        return best;
    }

    /// <summary>What phase 2 cannot pay for, phase 1 still may.</summary>
    private bool[] BuyFor(Phase phase, bool[] chosen)
    {
        CoverRow[] rows =
        [
            .. shortfalls.Cuts.Where(cut => cut.Rules[0].Phase == phase && cut.Unless is []).Select(cut => cut.Row).Distinct(),
        ];
        var bought = Buy(rows, chosen);
        return phase == Phase.Final && columns.IsPhased ? Buy(Array.ConvertAll(rows, row => BroughtForward(row, bought)), bought) : bought;
    }

    private CoverRow BroughtForward(CoverRow row, bool[] chosen)
    {
        var open = row.Columns.Where(column => column < columns.Count && !chosen[column]);
        return new([.. open.Select(column => columns.In(Phase.First, column))], row.Shortfall(chosen));
    }

    private bool[] Buy(CoverRow[] rows, bool[] chosen)
    {
        var spent = columns.SpendingOf(chosen);
        var attainable = Array.FindAll(rows, row => row.Demand > 0 && row.Demand <= row.Columns.Length);
        return new Greedy(columns.Problem with { Rows = attainable }, chosen).Add(TryPay).Chosen;

        bool TryPay(List<int> step)
        {
            var total = spent + columns.SpendingOn(step);
            spent = request.Affords(total) ? total : spent;
            return spent == total;
        }
    }
}
