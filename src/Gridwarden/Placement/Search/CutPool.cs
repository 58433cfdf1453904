using Gridwarden.Placement.Covering;
using Gridwarden.Placement.Model;
using Gridwarden.Solvers;

namespace Gridwarden.Placement.Search;

/// <summary>The rows that are known to hold for every plan. They are a relaxation of the goal, and grow as choices are inspected.</summary>
internal sealed class CutPool
{
    private readonly SiteColumns columns;
    private readonly Waivers waived;
    private readonly HashSet<CoverRow> known = [];
    private readonly List<(CoverRow Row, Phase Phase)> rows = [];

    /// <exception cref="NoSolutionException">A rule cannot be met.</exception>
    public CutPool(SiteColumns columns, Requirements requirements, Waivers waived)
    {
        (this.columns, this.waived, Separator) = (columns, waived, new CutSeparator(columns, requirements));
        rows.AddRange(columns.Problem.Rows.Select(row => (row, Phase.Both)));
        foreach (var cut in Separator.Known(columns.IsPhased || waived.Fragile.Count > 0).Where(cut => !waived.Excuses(cut.Rules[0])))
        {
            Add(cut.Row, cut.Rules[0]);
        }
    }

    public CutSeparator Separator { get; }

    public CoverProblem ProblemOf(Phase phases, IEnumerable<CoverRow> more) =>
        columns.Problem with
        {
            Rows = [.. more, .. rows.Where(entry => (entry.Phase & phases) != 0).Select(entry => entry.Row)],
        };

    /// <summary>Learns what a choice breaks. It may drop from the choice a useless early channel that stands in the way.</summary>
    /// <returns>Its fleet if it breaks nothing, and otherwise the cuts' remedies.</returns>
    /// <exception cref="NoSolutionException">A rule cannot be met.</exception>
    public (PlannedFleet? Fleet, CoverRow[] Remedies) Check(bool[] chosen, Phase phases)
    {
        var (fleet, cuts) = Separator.Separate(chosen, phases, waived);
        cuts.FindAll(cut => cut.Unless is []).ForEach(cut => Add(cut.Row, cut.Rules[0]));
        cuts.FindAll(cut => cut.Unless is not []).ForEach(cut => AddWithoutExcuse(cut, chosen));
        return (cuts is [] ? fleet : null, [.. cuts.SelectMany(cut => cut.Remedies)]);
    }

    private void Add(CoverRow row, Rule rule)
    {
        if (row.Demand > row.Columns.Length)
        {
            throw new NoSolutionException(new ImpossibleRule(rule, columns).Explain());
        }

        if (row.Demand > 0 && known.Add(row))
        {
            rows.Add((row, columns.IsPhased ? rule.Phase : Phase.Both));
        }
    }

    /// <summary>A plan can drop a column only by taking another in a row that leans on it, so the excuse too is to choose more.</summary>
    private void AddWithoutExcuse(Cut cut, bool[] chosen)
    {
        SortedSet<int> ways = [.. cut.Row.Columns];
        foreach (var column in cut.Unless)
        {
            if (rows.Find(entry => entry.Row.Columns.Contains(column) && entry.Row.Shortfall(chosen) >= 0).Row is not { } leaning)
            {
                chosen[column] = false;
                return;
            }

            ways.UnionWith(leaning.Columns.Where(other => !chosen[other]));
        }

        Add(new CoverRow([.. ways], 1), cut.Rules[0]);
    }
}
