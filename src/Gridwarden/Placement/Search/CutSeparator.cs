using Gridwarden.Placement.Covering;
using Gridwarden.Placement.Model;

namespace Gridwarden.Placement.Search;

/// <summary>A row that every plan meets, and the rules that it comes from.</summary>
internal sealed record Cut(CoverRow Row, Rule[] Rules)
{
    /// <summary>Chosen columns. A plan that drops one of these is excused from the row.</summary>
    public int[] Unless { get; init; } = [];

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
            var (isBroken, isWiser) = (false, false);
            foreach (var rule in requirements.Broken(fleet, phases, waived))
            {
                isBroken = true;
                if (columns.TightestRow(rule, chosen) is var row && row.Shortfall(chosen) > 0)
                {
                    cuts.AddRange(columns.Channels is null ? [new(row, [rule])] : CutsOf(rule).Append(new(row, [rule])));
                }
                else
                {
                    isWiser |= wiring.Heed(rule);
                }
            }

            cuts.AddRange(isBroken ? clashes.Select(clash => CutOf(clash, chosen)) : []);
            if (!isBroken || cuts.Count > 0)
            {
                return (fleet, cuts);
            }

            if (!isWiser)
            {
                throw new InvalidOperationException("The plan's wiring breaks a rule that it was told of.");
            }
        }
    }

    private IEnumerable<Cut> CutsOf(Rule rule) => columns.RowsOf(rule).Select(row => new Cut(row, [rule]));

    /// <summary>With nothing more around a clash, only a channel that is freed from phase 1 could help.</summary>
    private Cut CutOf(Clash clash, bool[] chosen)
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
        };
    }
}
