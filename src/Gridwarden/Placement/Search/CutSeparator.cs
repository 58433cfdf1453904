using Gridwarden.Placement.Covering;
using Gridwarden.Placement.Model;

namespace Gridwarden.Placement.Search;

/// <summary>A row that every plan meets, and the rules that it comes from.</summary>
internal sealed record Cut(CoverRow Row, Rule[] Rules)
{
    /// <summary>Chosen columns. A plan that drops one of these is excused from the row.</summary>
    public int[] Unless { get; init; } = [];

    /// <summary>Rows that a plan need not meet, but that are sure to help. A clash's own row only asks for some change.</summary>
    public CoverRow[] Remedies { get; init; } = [];

    /// <summary>Whether it serves only to secure buses in the end, and neither phase 1 nor a critical bus.</summary>
    public bool GuardsLosses => Array.Exists(Rules, rule => rule is { Phase: Phase.Final, IsCritical: false });
}

/// <summary>Holds a choice against the requirements, and says in rows what is wrong with it.</summary>
internal sealed class CutSeparator(SiteColumns columns, Requirements requirements)
{
    private readonly ChannelWiring wiring = new(columns, requirements.Topologies[0].Rules.Topology);

    /// <summary>False once a cut may have ruled out a plan that would do, so that no bound proves anything.</summary>
    public bool IsExact { get; private set; } = true;

    public IEnumerable<Cut> Known(bool withPhase1) => requirements.Known(withPhase1).SelectMany(CutsOf);

    /// <summary>The PMUs of a choice. It meets the goal in those phases if there are no cuts.</summary>
    public (PlannedFleet Fleet, List<Cut> Cuts) Separate(bool[] chosen, Phase phases, Waivers waived)
    {
        while (true)
        {
            var (fleet, clashes) = wiring.Wire(chosen, waived);
            List<Cut> cuts = [];
            List<Rule> miswired = [];
            foreach (var rule in requirements.Broken(fleet, phases, waived))
            {
                if (columns.TightestRow(rule, chosen) is var row && row.Shortfall(chosen) > 0)
                {
                    cuts.AddRange(columns.Channels is null ? [new(row, [rule])] : CutsOf(rule).Append(new(row, [rule])));
                }
                else
                {
                    miswired.Add(rule);
                }
            }

            var isBroken = cuts.Count + miswired.Count > 0;
            var newlyHeeded = miswired.Count(wiring.Heed);
            cuts.AddRange(isBroken ? clashes.Select(clash => CutOf(clash, miswired, chosen)) : []);
            if (!isBroken || cuts.Count > 0)
            {
                return (fleet, cuts);
            }

            if (newlyHeeded == 0)
            {
                throw new InvalidOperationException("The plan's wiring breaks a rule that it was told of.");
            }
        }
    }

    private IEnumerable<Cut> CutsOf(Rule rule) => columns.RowsOf(rule).Select(row => new Cut(row, [rule]));

    /// <summary>With nothing more around a clash, only a channel that is freed from phase 1 could help.</summary>
    private Cut CutOf(Clash clash, List<Rule> miswired, bool[] chosen)
    {
        IsExact &= clash.IsCertain;
        var pmus = clash
            .Sites.SelectMany(candidate => candidate.Pmus)
            .SelectMany(column => new[] { column, columns.In(Phase.First, column) });
        var around = clash.Rules.SelectMany(columns.RowsOf).SelectMany(row => row.Columns).Union(pmus);
        var early = clash.Sites.SelectMany(candidate => candidate.Channels).Select(end => columns.In(Phase.First, end.Column));
        return new(new([.. around.Where(column => !chosen[column]).Order()], 1), clash.Rules)
        {
            Unless = columns.IsPhased ? [.. early.Where(column => chosen[column])] : [],
            Remedies = [.. miswired.Where(clash.Holds).Select(rule => OneMorePmu(rule, chosen)).Where(row => row.Columns.Length > 0)],
        };
    }

    /// <summary>A PMU at one of a rule's own buses is a witness however it is wired.</summary>
    private CoverRow OneMorePmu(Rule rule, bool[] chosen)
    {
        var pmus = rule.Buses.SelectMany(bus => columns.Sites[bus].Pmus).Select(column => columns.In(rule.Phase, column));
        return new([.. pmus.Where(column => !chosen[column]).Order()], 1);
    }
}
