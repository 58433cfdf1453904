using Gridwarden.Placement.Covering;
using Gridwarden.Placement.Model;
using Gridwarden.Placement.Search;

namespace Gridwarden.Placement.Budgets;

/// <summary>Finds which buses a choice has to give up on, and keeps the cuts that it learns on the way.</summary>
internal sealed class ShortfallFinder
{
    private readonly SiteColumns columns;
    private readonly Requirements requirements;
    private readonly PlacementRequest request;
    private readonly CutSeparator separator;

    public ShortfallFinder(SiteColumns columns, Requirements requirements, PlacementRequest request)
    {
        (this.columns, this.requirements, this.request) = (columns, requirements, request);
        separator = new CutSeparator(columns, requirements);
        Cuts = [.. separator.Known(withPhase1: true).Where(cut => requirements.GuardsLosses || !cut.GuardsLosses)];
    }

    public List<Cut> Cuts { get; }

    public bool IsExact => separator.IsExact;

    /// <param name="chosen">The choice.</param>
    /// <param name="waived">The buses to give up on in any case.</param>
    /// <param name="deadline">After it, more buses are given up than need be, which is quicker.</param>
    /// <returns>Null if it cannot be afforded, or fails a critical bus.</returns>
    public AffordableChoice? Assess(bool[] chosen, Waivers waived, Deadline deadline)
    {
        var spending = columns.SpendingOf(chosen);
        if (!request.Affords(spending))
        {
            return null;
        }

        waived = requirements.GuardsLosses ? waived : waived with { Fragile = [.. requirements.Buses] };
        while (true)
        {
            var (fleet, cuts) = separator.Separate(chosen, Phase.Both, waived);
            if (cuts is [])
            {
                var price = new Price(spending.Now + request.Discount * spending.Later, columns.Problem.PriceOf(chosen).TieBreak);
                return new AffordableChoice(chosen, fleet, requirements.GuardsLosses ? waived : waived with { Fragile = [] }, price);
            }

            Cuts.AddRange(cuts);
            if (cuts.Exists(cut => Array.TrueForAll(cut.Rules, rule => rule.IsCritical)))
            {
                return null;
            }

            waived = Widened(waived, cuts.Select(cut => cut.Rules.First(rule => !rule.IsCritical)), deadline.HasPassed);
        }
    }

    private static Waivers Widened(Waivers waived, IEnumerable<Rule> broken, bool waivesWholeRules)
    {
        var wider = new Waivers([.. waived.Dark], [.. waived.Fragile]);
        foreach (var rule in broken.Where(rule => waivesWholeRules || !wider.Excuses(rule)))
        {
            wider.In(rule.Phase).UnionWith(waivesWholeRules ? rule.Buses : rule.Buses[..1]);
        }

        return wider;
    }
}
