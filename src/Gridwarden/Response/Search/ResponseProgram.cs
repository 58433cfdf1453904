using Gridwarden.Response.Spread;
using Gridwarden.Solvers.Integer;

namespace Gridwarden.Response.Search;

/// <summary>A rule found by exact evaluation: at least one of some candidates stays, or one of others goes.</summary>
internal sealed record Clause(int[] OneStays, int[] OrOneGoes);

/// <summary>The candidates that the solver would disconnect, a bound on its objective, and whether it searched to the end.</summary>
internal sealed record Proposal(HashSet<int>? Disconnected, double Bound, bool IsComplete);

/// <summary>
/// The allowed responses in which no kept PMU's hazard exceeds a cap, as an integer program in the binaries
/// <c>keep</c> (Mousavian 2014, equations 2.20-2.40).
/// </summary>
/// <remarks>
/// Hazards run from 1e-2 to below 1e-12, so every row is scaled to its own size. A term too small for the solver is
/// moved to the side that allows more. The program is thus a relaxation: its bound holds, and its answer is checked.
/// Rows are no longer added once the deadline has passed, since the solver then does not start.
/// </remarks>
internal sealed class ResponseProgram
{
    private const double Negligible = 1e-8;

    /// <summary>As a share of the cap. Any narrower, and a row's terms would be too far apart.</summary>
    private const double NarrowestRange = 1e-4;

    // The rows are dense, and with the usual presolving and cuts they take several times as long.
    private readonly IntegerProgram program = new() { IsReducedCovering = true };
    private readonly ThreatAtDecision model;
    private readonly double cap;
    private readonly HashSet<int> candidates;
    private readonly HashSet<int> mayStay;
    private readonly Variables keep;
    private readonly List<int[]> oneStays;
    private readonly double[] ceilings;

    /// <param name="model">The threats.</param>
    /// <param name="observability">What must stay observed.</param>
    /// <param name="cap">The largest hazard that a PMU may be kept with.</param>
    /// <param name="most">How many candidates may go.</param>
    /// <param name="clauses">What earlier proposals have shown.</param>
    public ResponseProgram(ThreatAtDecision model, ObservabilityConstraint observability, double cap, int most, IEnumerable<Clause> clauses)
    {
        (this.model, this.cap) = (model, cap);
        candidates = [.. model.Candidates];
        mayStay = [.. model.Candidates.Where(pmu => model.Floor[pmu] <= cap)];
        keep = program.AddBinaries(model.Candidates.Where(mayStay.Contains));
        ceilings = model.Hazards(candidates.Except(mayStay));
        if (most < candidates.Count)
        {
            program.Require(keep.Sum(keep.Keys) >= candidates.Count - most);
        }

        oneStays = observability.Protect(program, model.Candidates, Keep);
        foreach (var pmu in model.Candidates)
        {
            RequireOverThresholdToGo(pmu);
        }

        foreach (var (stays, goes) in clauses)
        {
            program.Require(LinearExpression.Sum([.. stays.Select(Keep), .. goes.Select(pmu => 1 - Keep(pmu))]) >= 1);
        }
    }

    /// <summary>Where the solver stops, if not at the end.</summary>
    public int? MostNodes
    {
        init => program.MostNodes = value;
    }

    /// <summary>
    /// Minimises the largest hazard among the PMUs kept, which is known to be at least some value. Only what lies above that is
    /// modelled, so that the terms which are too small for the solver shrink with the range that is in doubt.
    /// </summary>
    public Proposal MinimiseLargest(double least, Deadline deadline)
    {
        var range = Math.Max(cap - least, NarrowestRange * cap);
        var excess = program.AddContinuous(max: (cap - least) / range);
        foreach (var pmu in Keepable().Where(pmu => ceilings[pmu] > least).TakeWhile(_ => !deadline.HasPassed))
        {
            program.Require(excess >= (model.Floor[pmu] - least) / range * Keep(pmu) + WhileKept(pmu, Sources(pmu), 1 / range));
        }

        var proposal = Minimise(excess, range, deadline);
        return proposal with { Bound = least + proposal.Bound };
    }

    /// <summary>Minimises the total as if no PMU's going lowered another's threat. That is near the best, and quick on any scale.</summary>
    public Proposal MinimiseOwnThreats(double scale, Deadline deadline)
    {
        RequireUnderCap(deadline);
        return Minimise(keep.Sum(keep.Keys, pmu => CumulativeHazard.ToProbability(ceilings[pmu]) / scale), scale, deadline);
    }

    /// <summary>
    /// Minimises the total threat of the PMUs kept. A threat is concave in its hazard, so it is submodular in
    /// <c>keep</c>, and the increments along any order of the candidates give a plane beneath it. Each earlier choice
    /// gives the order in which that plane is exact for it.
    /// </summary>
    public Proposal MinimiseTotal(IReadOnlyList<Choice> earlier, Deadline deadline)
    {
        RequireUnderCap(deadline);
        var scale = earlier.Min(choice => choice.TotalThreat);
        List<LinearExpression> total = [];
        int[][] groups =
        [
            [.. model.Suspects.Where(pmu => !candidates.Contains(pmu))],
            .. keep.Keys.Select(pmu => new[] { pmu }),
        ];
        foreach (var group in groups.Where(group => group.Length > 0).TakeWhile(_ => !deadline.HasPassed))
        {
            total.Add(group.Sum(pmu => CumulativeHazard.ToProbability(model.Floor[pmu])) / scale * Keep(group[0]));
            List<Exposure[]> planes = [.. earlier.Select(choice => Increments(group, choice))];
            if (planes[0].Sum(term => term.Hazard) is > 0 and var most)
            {
                var share = program.AddContinuous();
                planes.ForEach(plane => program.Require(share >= WhileKept(group[0], plane, 1 / most)));
                program.Require(share >= Unavoidable(group[0], planes[0]) / most * Keep(group[0]));
                total.Add(most / scale * share);
            }
        }

        return Minimise(LinearExpression.Sum(total), scale, deadline);
    }

    private LinearExpression Keep(int pmu) =>
        mayStay.Contains(pmu) ? keep[pmu]
        : candidates.Contains(pmu) ? 0
        : 1;

    private IEnumerable<int> Keepable() => model.Suspects.Where(pmu => mayStay.Contains(pmu) || !candidates.Contains(pmu));

    private IEnumerable<Exposure> Sources(int pmu) => model.Sources(pmu).Where(source => mayStay.Contains(source.Pmu));

    /// <summary>The scaled sum over the sources that stay, if a PMU stays too. If it goes, nothing above zero.</summary>
    private LinearExpression WhileKept(int pmu, IEnumerable<Exposure> sources, double factor, double clip = double.PositiveInfinity)
    {
        var weights = sources.Where(s => s.Hazard * factor > Negligible).ToDictionary(s => s.Pmu, s => Math.Min(clip, s.Hazard * factor));
        return keep.Sum(weights.Keys, source => weights[source]) - weights.Values.Sum() * (1 - Keep(pmu));
    }

    private void RequireUnderCap(Deadline deadline)
    {
        foreach (var pmu in Keepable().Where(pmu => ceilings[pmu] > cap).TakeWhile(_ => !deadline.HasPassed))
        {
            program.Require(WhileKept(pmu, Sources(pmu), 1 / Math.Max(cap - model.Floor[pmu], 1e-12 * cap), clip: 2) <= 1);
        }
    }

    /// <summary>Equation 2.32: the sources that stay must lift a PMU over its threshold, or it stays itself.</summary>
    private void RequireOverThresholdToGo(int pmu)
    {
        var needed = CumulativeHazard.Of(model.Thresholds[pmu]) - model.Floor[pmu];
        if (needed > 0)
        {
            var help = Sources(pmu)
                .Select(source => source.Hazard / needed is var part && part > Negligible ? Math.Min(1, part) * keep[source.Pmu] : part);
            program.Require(Keep(pmu) + LinearExpression.Sum(help) >= 1);
        }
    }

    /// <summary>
    /// What a PMU that stays must take from the groups of which one stays too, by dual ascent. Without this the relaxation
    /// keeps half of each of two twins, sees no threat between halves, and the solver has to try every tie.
    /// </summary>
    private double Unavoidable(int pmu, Exposure[] plane)
    {
        var (left, least) = (plane.ToDictionary(term => term.Pmu, term => term.Hazard), 0.0);
        foreach (var group in oneStays.Where(group => !group.Contains(pmu)).Select(group => Array.FindAll(group, mayStay.Contains)))
        {
            var part = group.Select(source => left.GetValueOrDefault(source)).DefaultIfEmpty().Min();
            Array.ForEach(group, source => left[source] = left.GetValueOrDefault(source) - part);
            least += part;
        }

        return least;
    }

    /// <summary>What each candidate adds to a group's threat, when those that a choice keeps are added first.</summary>
    private Exposure[] Increments(int[] group, Choice choice)
    {
        Dictionary<int, double> increments = [];
        foreach (var pmu in group)
        {
            var survival = Math.Exp(-model.Floor[pmu]);
            foreach (var (source, hazard) in Sources(pmu).OrderBy(source => choice.Disconnected.Contains(source.Pmu)))
            {
                var increment = survival * CumulativeHazard.ToProbability(hazard);
                increments[source] = increments.GetValueOrDefault(source) + increment;
                survival -= increment;
            }
        }

        return [.. increments.Select(entry => new Exposure(entry.Key, entry.Value))];
    }

    private Proposal Minimise(LinearExpression objective, double scale, Deadline deadline)
    {
        // The objective is near 1. Magnified, its millionths stay well above the solver's tolerance on costs.
        const double Magnification = 1e3;
        program.Minimise(Magnification * objective);
        var solution = program.Solve(deadline);
        return new(
            solution.Values is null ? null : [.. candidates.Except(solution.Chosen(keep))],
            solution.Bound * scale / Magnification,
            solution.IsComplete
        );
    }
}
