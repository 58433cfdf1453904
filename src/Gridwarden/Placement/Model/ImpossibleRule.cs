using Gridwarden.Grids;

namespace Gridwarden.Placement.Model;

/// <summary>Explains a rule that no plan can meet, in the names of the user's own file, which has no star points.</summary>
internal sealed class ImpossibleRule(Rule rule, SiteColumns columns)
{
    private readonly Grid grid = rule.Topology.Grid;
    private readonly int[] buses = Array.FindAll(rule.Buses, bus => !rule.Topology.Grid.Buses[bus].IsStarPoint);
    private readonly int[] observers = Array.FindAll(rule.Observers(), bus => !rule.Topology.Grid.Buses[bus].IsStarPoint);

    private int[] Forbidden => Array.FindAll(observers, bus => columns.Sites[bus].Site.Status == SiteStatus.Forbidden);

    private bool IsIsolated => rule.Buses.SelectMany(rule.Topology.Neighbourhood).All(rule.Covers);

    private bool HasDcLine => grid.DcEnds.Any(ends => buses.Contains(ends.From) || buses.Contains(ends.To));

    public string Explain() => $"{Cause()}{Names()} {Remedy()}";

    private string Cause()
    {
        var (subject, them) = (
            buses.Length == 0 ? "the middle of a three-winding transformer" : Named(buses),
            buses.Length > 1 ? "them" : "it"
        );
        var pmus = rule.Demand switch
        {
            1 => "a PMU",
            2 => "two PMUs",
            var count => $"{count} PMUs",
        };
        if (Forbidden.Length == 0 && IsIsolated && rule.LostBranch is null)
        {
            return $"{rule.Scenario.Description} isolates {subject}, so {pmus} cannot observe {them}."
                + (HasDcLine ? " A PMU sees nothing across a DC line." : "");
        }

        var able = observers.Length == 0 ? "no other bus" : $"only {Named(observers)}";
        var barred = Forbidden.Length == 0 ? "" : $", and PMUs are forbidden at {Words.List(grid.NumbersOf(Forbidden))}";
        return $"in {rule.Scenario.Description}{Loss()}, {pmus} must observe {subject}, but {able} can see {them}{barred}.";
    }

    private string Loss()
    {
        if (rule.LostBranch is { } branch)
        {
            return $" without {grid.DescribeBranch(branch)}";
        }

        return rule.LostSubstation is [] ? "" : $" without the substation of {Named(rule.LostSubstation)}";
    }

    private string Remedy()
    {
        List<string> ways = [];
        if (Forbidden.Length > 0)
        {
            ways.Add("allow a PMU there in the table of sites");
        }
        else if (rule.Scenario.OpenBranches.Length > 0)
        {
            ways.Add("leave that scenario out");
        }
        else if (IsIsolated && !HasDcLine)
        {
            ways.Add("take it out of service in the grid's file (bus type 4)");
        }

        ways.AddRange(rule.IsCritical ? ["ask for less redundancy there"] : []);
        ways.AddRange(rule.LostSubstation is [] ? [] : ["choose another --contingency"]);
        ways.AddRange(!rule.IsCritical && rule.Demand > 2 ? ["do without --attributable"] : []);
        ways.AddRange(!rule.IsCritical && (rule.Demand == 2 || rule.LostBranch is not null) ? ["plan with --goal observable"] : []);
        ways.AddRange(rule.IsCritical ? [] : ["give a --budget, to get the best plan that there is"]);
        return $"You can {Words.List(ways, conjunction: "or")}.";
    }

    private string Names()
    {
        var named = buses.Union(observers).Select(bus => grid.Buses[bus]).Where(bus => bus.Name is not null).ToList();
        return named.Count == 0 ? "" : $" Bus {Words.List(named.Select(bus => $"{bus.Number} is {Words.Quote(bus.Name)}"), most: 8)}.";
    }

    private string Named(int[] indices) => Words.Named("bus", grid.NumbersOf(indices));
}
