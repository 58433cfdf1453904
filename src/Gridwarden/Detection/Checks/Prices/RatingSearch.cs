using System.Numerics.Tensors;

namespace Gridwarden.Detection.Checks.Prices;

/// <summary>Finds the fewest false ratings and dropped contingencies that explain a period's prices.</summary>
internal sealed class RatingSearch(Congestion congestion, CancellationToken cancellation)
{
    private const int MostEdits = 4;
    private const int MostRivals = 8;
    private const int MostOverloadsTried = 20;
    private const int MostBranchesForTryingAll = 400;
    private const int MostCandidates = 16;
    private const int NoiseSamples = 24;
    private const double LeastShareOfGain = 0.5;
    private const double LeastScale = 2;
    private const double LeastShare = 1e-3;

    private readonly PriceLaw law = congestion.Law;
    private readonly Snapshot snapshot = congestion.Snapshot;
    private readonly FalseRatings edits = new(congestion);

    public CheckFailure Explain()
    {
        List<SuspectEdit[]> changes = [];
        var fit = congestion.Fit;
        while (!fit.Explains && changes.Count < MostEdits)
        {
            var readings = Likeliest(Readings(fit).ExceptBy(changes.Select(change => change[0].Branch), reading => reading.Edit.Branch));
            if (readings.Count == 0 || readings[0].Fit.ChiSquare > (changes.Count == 0 ? 0.99 : 0.5) * fit.ChiSquare)
            {
                break;
            }

            changes.Add([.. readings.Select(reading => reading.Edit)]);
            fit = readings[0].Fit;
        }

        var reason = congestion.Misfit + CheckFailure.Caveat(fit.Explains);
        return new CheckFailure(reason, changes, fit.Explains) { Reached = congestion.Fit.Limits.Binding };
    }

    private List<RatingReading> Readings(PriceFit fit)
    {
        List<LoadedLimit> exceeded = [.. fit.Limits.Penalised.OrderByDescending(limit => limit.LoadMw - limit.RatingMw)];
        var raised = exceeded.Select(limit => limit.Branch).Distinct().Take(MostOverloadsTried);
        var dropped = exceeded.Select(limit => limit.Flow.Outage).OfType<int>().Distinct().Take(MostOverloadsTried);
        List<RatingReading> readings =
        [
            .. dropped.Select(outage => edits.Dropped(fit, outage)),
            .. raised.Select(branch => edits.Raised(fit, branch)),
        ];
        if (readings.Exists(reading => reading.Fit.Explains))
        {
            return [.. readings.OrderBy(reading => reading.Fit.ChiSquare)];
        }

        foreach (var branch in Candidates(fit))
        {
            cancellation.ThrowIfCancellationRequested();
            if (edits.Lowered(fit, branch) is { } lowered)
            {
                readings.Add(lowered);
            }
        }

        // Fitting the penalties too is slow, so it is kept for when nothing simpler will do.
        if (!readings.Exists(reading => reading.Fit.Explains))
        {
            var nearest = readings
                .Where(reading => reading.IsLowered)
                .OrderBy(reading => reading.Fit.ChiSquare)
                .Take(MostCandidates)
                .ToList();
            readings.AddRange(nearest.Select(reading => edits.LoweredBeyondReach(fit, reading)).OfType<RatingReading>());
        }

        return [.. readings.OrderBy(reading => reading.Fit.ChiSquare)];
    }

    private List<RatingReading> Likeliest(IEnumerable<RatingReading> candidates)
    {
        List<RatingReading> all = [.. candidates];
        if (all.Count == 0)
        {
            return [];
        }

        var likeliest = SuspectEdit.Likeliest(all, one => (one.Edit.Likelihood, one.Fit.ChiSquare), law.PriceCount, LeastScale, LeastShare);
        return [.. likeliest.Take(MostRivals)];
    }

    private IEnumerable<int> Candidates(PriceFit fit)
    {
        var branches = snapshot.Network.Network.Branches;
        if (branches.Length <= MostBranchesForTryingAll)
        {
            return branches;
        }

        var promising = AtKinks(fit).Union(MostAlike(fit)).Select(branch => (Branch: branch, Gain: Gain(fit, branch))).ToList();
        var least = LeastShareOfGain * promising.Max(candidate => candidate.Gain);
        return promising
            .Where(candidate => candidate.Gain >= least)
            .OrderByDescending(candidate => candidate.Gain)
            .Take(MostRivals)
            .Select(candidate => candidate.Branch);
    }

    /// <summary>The squares that one limit of a branch would take off the residual. It is far cheaper than a fit.</summary>
    private double Gain(PriceFit fit, int branch) =>
        FalseRatings
            .PlacesToBind(congestion.Loading, branch)
            .Take(2)
            .Max(limit =>
            {
                var column = law.Column(limit);
                fit.Shadows.Deflate(column);
                var product = Math.Max(0, TensorPrimitives.Dot<double>(column, fit.Shadows.Residual));
                return product * product / (TensorPrimitives.SumOfSquares<double>(column) + 1e-12);
            });

    /// <summary>B times the prices is zero except at the ends of the branches that have a part in a binding limit.</summary>
    private IEnumerable<int> AtKinks(PriceFit fit)
    {
        var (ptdf, topology) = (snapshot.Network.Ptdf, snapshot.Grid.Topology);
        var kinks = ptdf.Outflows(ptdf.FlowsAt(fit.Shadows.Residual));
        var strengths = Array.ConvertAll([.. Enumerable.Range(0, kinks.Length)], Strength);
        return snapshot.Network.Network.Branches.OrderByDescending(AtWeakerEnd).Take(MostCandidates);

        double AtWeakerEnd(int branch) => Math.Min(strengths[ptdf.Ends[branch].From], strengths[ptdf.Ends[branch].To]);

        double Strength(int bus) =>
            topology.Neighbourhood(bus).Any(other => double.IsNaN(snapshot.Period.Price[other]))
                ? 0
                : Math.Abs(kinks[bus]) / (1e-9 + topology.BranchesAt(bus).Sum(branch => Math.Abs(ptdf.Susceptances[branch])));
    }

    /// <summary>The branches whose rows are most like what is unexplained. That also works with few prices.</summary>
    private IEnumerable<int> MostAlike(PriceFit fit)
    {
        var (ptdf, random) = (snapshot.Network.Ptdf, new RandomStream(0));

        // A row's product with random signs has the row's length as its spread.
        var squaredLengths = new double[ptdf.Ends.Length];
        for (var sample = 0; sample < NoiseSamples; sample++)
        {
            var signs = law.AboutMeans([.. Enumerable.Range(0, ptdf.BusCount).Select(_ => random.Chance(0.5) ? 1.0 : -1)]);
            fit.Shadows.Deflate(signs);
            foreach (var (branch, product) in ptdf.Flows(signs).Index())
            {
                squaredLengths[branch] += product * product;
            }
        }

        var products = ptdf.Flows(fit.Shadows.Residual);
        var most = law.PriceCount < snapshot.Grid.Topology.Buses.Length ? 4 * MostCandidates : MostCandidates;
        return snapshot
            .Network.Network.Branches.OrderByDescending(branch => products[branch] * products[branch] / (squaredLengths[branch] + 1e-12))
            .Take(most);
    }
}
