namespace Gridwarden.Response.Spread;

/// <summary>The hazard that one PMU adds to another in the step that is judged.</summary>
internal readonly record struct Exposure(int Pmu, double Hazard);

/// <summary>
/// Each PMU's hazard in the step after the decision, which is linear in the PMUs that are kept (equation 2.20). Only a
/// candidate can be disconnected: one whose threat exceeds its threshold when everyone else is kept.
/// </summary>
/// <param name="Suspects">The PMUs that are connected and not known to be compromised.</param>
/// <param name="Candidates">The suspects that might be disconnected.</param>
/// <param name="Floor">Each PMU's hazard with every candidate gone.</param>
/// <param name="SiteOf">Each PMU's site.</param>
/// <param name="Exposures">For each site, what each candidate adds to the hazard of the others there by staying.</param>
/// <param name="Own">What each candidate adds at its own site, which it does not suffer itself. It is never above its floor.</param>
/// <param name="Thresholds">Each PMU's threshold, as a probability.</param>
/// <param name="ErrorBound">The most by which a threat is too low.</param>
internal sealed record ThreatAtDecision(
    int[] Suspects,
    int[] Candidates,
    double[] Floor,
    int[] SiteOf,
    Exposure[][] Exposures,
    double[] Own,
    double[] Thresholds,
    double ErrorBound
)
{
    /// <summary>What each candidate adds to a PMU's hazard by staying.</summary>
    public IEnumerable<Exposure> Sources(int pmu) => Exposures[SiteOf[pmu]].Where(source => source.Pmu != pmu);

    public double ThreatOf(int pmu, IReadOnlySet<int> disconnected) =>
        CumulativeHazard.ToProbability(Floor[pmu] + Sources(pmu).Sum(source => disconnected.Contains(source.Pmu) ? 0 : source.Hazard));

    public bool IsOverThreshold(int pmu, IReadOnlySet<int> disconnected) =>
        IsOverThresholdAnyway(pmu) || ThreatOf(pmu, disconnected) > Thresholds[pmu];

    public bool IsOverThresholdAnyway(int pmu) => CumulativeHazard.ToProbability(Floor[pmu]) > Thresholds[pmu];

    /// <summary>Every PMU's hazard.</summary>
    public double[] Hazards(IEnumerable<int> disconnected)
    {
        var isGone = MaskOf(disconnected);
        var incoming = Array.ConvertAll(Exposures, sources => SumExcept(sources, isGone));
        var hazards = new double[Floor.Length];
        for (var pmu = 0; pmu < hazards.Length; pmu++)
        {
            hazards[pmu] = Floor[pmu] + Math.Max(0, incoming[SiteOf[pmu]] - (isGone[pmu] ? 0 : Own[pmu]));
        }

        return hazards;
    }

    public Choice Evaluate(HashSet<int> disconnected)
    {
        var (hazards, worst, largest, total) = (Hazards(disconnected), -1, 0.0, 0.0);
        foreach (var pmu in Suspects.Where(pmu => !disconnected.Contains(pmu)))
        {
            (worst, largest) = hazards[pmu] > largest ? (pmu, hazards[pmu]) : (worst, largest);
            total += CumulativeHazard.ToProbability(hazards[pmu]);
        }

        return new Choice(disconnected, worst, largest, total);
    }

    /// <summary>The same threat with fewer candidates. The others stay, and so become part of the floor.</summary>
    public ThreatAtDecision WithOnly(IReadOnlyCollection<int> candidates)
    {
        if (candidates.Count == Candidates.Length)
        {
            return this;
        }

        var isCandidate = MaskOf(candidates);
        return this with
        {
            Candidates = Array.FindAll(Candidates, pmu => isCandidate[pmu]),
            Floor = Hazards(candidates),
            Exposures = Array.ConvertAll(Exposures, sources => Array.FindAll(sources, source => isCandidate[source.Pmu])),
            Own = [.. Own.Select((hazard, pmu) => isCandidate[pmu] ? hazard : 0)],
        };
    }

    private static double SumExcept(Exposure[] sources, bool[] isLeftOut)
    {
        var sum = 0.0;
        foreach (var (pmu, hazard) in sources)
        {
            sum += isLeftOut[pmu] ? 0 : hazard;
        }

        return sum;
    }

    private bool[] MaskOf(IEnumerable<int> pmus)
    {
        var mask = new bool[Floor.Length];
        foreach (var pmu in pmus)
        {
            mask[pmu] = true;
        }

        return mask;
    }
}

/// <summary>A set of candidates to disconnect, evaluated exactly over the PMUs that it keeps.</summary>
internal sealed record Choice(HashSet<int> Disconnected, int WorstPmu, double MaxHazard, double TotalThreat)
{
    public double MaxThreat => CumulativeHazard.ToProbability(MaxHazard);
}
