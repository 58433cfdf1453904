namespace Gridwarden.Response.Spread;

/// <summary>
/// The recursion of equation 2.11, step by step: each connected PMU k adds <c>-ln(1 - threat[k] spread[k,j])</c> to the
/// hazard of every other PMU j.
/// </summary>
/// <remarks>
/// PMUs at one site spread alike, so the series <c>t s + (t s)² / 2</c> needs only each site's sums of t and t². The few
/// products too large for the series get the exact remainder. On a large network, a site's contribution under a cutoff is
/// dropped. Each step then loses at most the cutoff from each site, and multiplies earlier losses by at most 1 + growth,
/// which gives <see cref="ErrorBound"/>.
/// </remarks>
internal sealed class ThreatSpread
{
    private readonly SpreadMatrix matrix;
    private readonly int[] siteOf;
    private readonly double tolerance;
    private readonly double cutoff;
    private readonly double[] hazards;
    private readonly double[] threats;
    private readonly double[] incoming;
    private readonly bool[] isConnected;

    /// <param name="network">The PMUs, with their prior threats.</param>
    /// <param name="matrix">How they reach each other.</param>
    /// <param name="steps">How many steps there will be.</param>
    /// <param name="tolerance">The error in any threat that they may add up to. With 0, nothing stored is dropped.</param>
    public ThreatSpread(PmuNetwork network, SpreadMatrix matrix, int steps, double tolerance)
    {
        (this.matrix, siteOf, this.tolerance, incoming) = (matrix, network.SiteOfPmu, tolerance, matrix.NewSiteVector());
        cutoff = tolerance / (Math.Max(1, matrix.SiteCount) * (steps + 1.0) * Math.Pow(1 + matrix.Growth, steps));
        hazards = [.. network.Pmus.Select(pmu => CumulativeHazard.Of(pmu.Prior))];
        (threats, isConnected) = (new double[hazards.Length], Array.ConvertAll(hazards, _ => true));
    }

    /// <summary>The most by which any threat so far is too low.</summary>
    public double ErrorBound { get; private set; }

    public double ThreatOf(int pmu) => CumulativeHazard.ToProbability(hazards[pmu]);

    public void Compromise(int[] pmus) => Array.ForEach(pmus, pmu => hazards[pmu] = CumulativeHazard.Certain);

    public void Raise(int pmu, double threat) => hazards[pmu] = Math.Max(hazards[pmu], CumulativeHazard.Of(threat));

    public void Disconnect(int[] pmus) => Array.ForEach(pmus, pmu => isConnected[pmu] = false);

    public void Advance()
    {
        Step(isConnected, hazards);
        ErrorBound = NextErrorBound();
    }

    /// <summary>Gives up when the deadline passes. Threats only grow, so they are then too low, by an amount that is unknown.</summary>
    public void Advance(int steps, SoftDeadline limit)
    {
        for (var step = 0; step < steps; step++)
        {
            if (limit.HasPassed)
            {
                ErrorBound = 1;
                return;
            }

            Advance();
        }
    }

    /// <summary>The step in which a decision takes effect, as a function of that decision. It leaves this as it is.</summary>
    /// <param name="thresholds">Each PMU's.</param>
    /// <param name="leaving">Those that spread, but are no part of the decision.</param>
    /// <param name="named">Those that are candidates even within their thresholds.</param>
    public ThreatAtDecision AtDecision(double[] thresholds, HashSet<int> leaving, HashSet<int> named)
    {
        int[] suspects = [.. Enumerable.Range(0, hazards.Length).Where(pmu => isConnected[pmu] && !leaving.Contains(pmu))];
        double[] allKept = [.. hazards],
            floor = [.. hazards];
        Step(isConnected, allKept);
        bool MayGo(int pmu) => CumulativeHazard.ToProbability(allKept[pmu]) > thresholds[pmu] || named.Contains(pmu);
        int[] candidates = [.. suspects.Where(MayGo)];

        var bySite = Array.ConvertAll(matrix.PmusAt, _ => new List<Exposure>());
        var own = new double[hazards.Length];
        bool[] staysAnyway = [.. isConnected];
        foreach (var source in candidates)
        {
            staysAnyway[source] = false;
            foreach (var (site, spread) in matrix.Reached(siteOf[source], tolerance / candidates.Length / threats[source]))
            {
                bySite[site].Add(new Exposure(source, CumulativeHazard.Of(threats[source] * spread)));
                own[source] = site == siteOf[source] ? bySite[site][^1].Hazard : own[source];
            }
        }

        Step(staysAnyway, floor);
        var exposures = Array.ConvertAll(bySite, sources => sources.ToArray());
        return new(suspects, candidates, floor, siteOf, exposures, own, thresholds, Math.Min(1, NextErrorBound() + tolerance));
    }

    private double NextErrorBound() => ErrorBound * (1 + matrix.Growth) + matrix.SiteCount * cutoff + hazards.Length * matrix.Unstored;

    /// <summary>Adds one step's hazards, from some PMUs at their present threats, to a vector.</summary>
    private void Step(bool[] isSource, double[] result)
    {
        Array.Clear(incoming);
        for (var site = 0; site < matrix.SiteCount; site++)
        {
            var (sum, sumOfSquares, largest) = (0.0, 0.0, 0.0);
            foreach (var pmu in matrix.PmusAt[site])
            {
                var threat = threats[pmu] = isSource[pmu] ? ThreatOf(pmu) : 0;
                (sum, sumOfSquares, largest) = (sum + threat, sumOfSquares + threat * threat, double.MaxNative(largest, threat));
            }

            if (sum > 0)
            {
                matrix.AddSeries(site, sum, sumOfSquares, cutoff, incoming);
                AddRemainders(site, largest);
            }
        }

        // A PMU does not attack itself.
        for (var pmu = 0; pmu < result.Length; pmu++)
        {
            result[pmu] += double.MaxNative(0, incoming[siteOf[pmu]] - CumulativeHazard.Of(threats[pmu] * matrix.Within(siteOf[pmu])));
        }
    }

    private void AddRemainders(int site, double largestThreat)
    {
        foreach (var (target, spread) in matrix.Near(site))
        {
            if (largestThreat * spread <= SpreadMatrix.SeriesLimit)
            {
                return;
            }

            foreach (var pmu in matrix.PmusAt[site])
            {
                var chance = threats[pmu] * spread;
                incoming[target] += CumulativeHazard.Of(chance) - chance - chance * chance / 2;
            }
        }
    }
}
