namespace Gridwarden.Response;

/// <summary>The hazard that one PMU adds to another in the step that is judged.</summary>
internal readonly record struct Exposure(int Pmu, double Hazard);

/// <summary>
/// Each PMU's hazard in the step after the decision, which is linear in the PMUs that are kept (equation 2.20). Only a
/// candidate can be disconnected: one whose threat exceeds its threshold when everyone else is kept.
/// </summary>
/// <param name="Suspects">The PMUs that are connected and not known to be compromised.</param>
/// <param name="Candidates">The suspects that might be disconnected.</param>
/// <param name="Floor">Each PMU's hazard with every candidate gone.</param>
/// <param name="Sources">For each PMU, what each candidate adds to its hazard by staying.</param>
/// <param name="Thresholds">Each PMU's threshold, as a probability.</param>
/// <param name="ErrorBound">The most by which a threat is too low.</param>
internal sealed record JudgedThreat(
    int[] Suspects,
    int[] Candidates,
    double[] Floor,
    Exposure[][] Sources,
    double[] Thresholds,
    double ErrorBound
)
{
    public double HazardOf(int pmu, IReadOnlySet<int> disconnected)
    {
        var hazard = Floor[pmu];
        foreach (var source in Sources[pmu])
        {
            hazard += disconnected.Contains(source.Pmu) ? 0 : source.Hazard;
        }

        return hazard;
    }

    public double ThreatOf(int pmu, IReadOnlySet<int> disconnected) => Hazard.ToProbability(HazardOf(pmu, disconnected));

    public bool IsOverThreshold(int pmu, IReadOnlySet<int> disconnected) => ThreatOf(pmu, disconnected) > Thresholds[pmu];

    public Choice Evaluate(HashSet<int> disconnected)
    {
        var (worst, largest, total) = (-1, 0.0, 0.0);
        foreach (var pmu in Suspects.Where(pmu => !disconnected.Contains(pmu)))
        {
            var hazard = HazardOf(pmu, disconnected);
            (worst, largest) = hazard > largest ? (pmu, hazard) : (worst, largest);
            total += Hazard.ToProbability(hazard);
        }

        return new Choice(disconnected, worst, largest, total);
    }
}

/// <summary>A set of candidates to disconnect, evaluated exactly over the PMUs that it keeps.</summary>
internal sealed record Choice(HashSet<int> Disconnected, int WorstPmu, double MaxHazard, double TotalThreat)
{
    public double MaxThreat => Hazard.ToProbability(MaxHazard);
}
