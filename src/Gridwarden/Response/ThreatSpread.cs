namespace Gridwarden.Response;

/// <summary>The recursion of equation 2.11: in each step, PMU k adds -ln(1 - threat[k] spread[k,j]) to the hazard of j.</summary>
internal static class ThreatSpread
{
    public static JudgedThreat Judge(PmuNetwork network, int[] compromised, ResponseSettings settings)
    {
        var spread = network.Spread(settings);
        int[] everyone = [.. Enumerable.Range(0, network.Pmus.Length)];
        int[] suspects = [.. everyone.Except(compromised)];
        double[] hazards = [.. network.Pmus.Select((pmu, index) => Hazard.Of(compromised.Contains(index) ? 1 : pmu.Prior))];

        // The compromised PMUs act in the first step only.
        hazards = Step(spread, hazards, everyone);
        for (var step = 0; step < settings.DelaySteps; step++)
        {
            hazards = Step(spread, hazards, suspects);
        }

        double[] thresholds = [.. network.Pmus.Select(pmu => pmu.Threshold ?? settings.Threshold)];
        var allKept = Step(spread, hazards, suspects);
        int[] candidates = [.. suspects.Where(pmu => Hazard.ToProbability(allKept[pmu]) > thresholds[pmu])];
        Exposure[] SourcesOf(int pmu) =>
        [
            .. candidates.Select(source => new Exposure(source, Hazard.Of(Hazard.ToProbability(hazards[source]) * spread[source][pmu])))
                .Where(exposure => exposure.Hazard > 0),
        ];
        return new JudgedThreat(suspects, candidates, Step(spread, hazards, suspects.Except(candidates)), [.. everyone.Select(SourcesOf)], thresholds);
    }

    private static double[] Step(double[][] spread, double[] hazards, IEnumerable<int> connected)
    {
        double[] next = [.. hazards];
        foreach (var source in connected)
        {
            var threat = Hazard.ToProbability(hazards[source]);
            for (var target = 0; target < next.Length; target++)
            {
                next[target] += Hazard.Of(threat * spread[source][target]);
            }
        }

        return next;
    }
}
