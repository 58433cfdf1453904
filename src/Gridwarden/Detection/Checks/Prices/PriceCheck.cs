using Gridwarden.Detection.Checks.Flows;

namespace Gridwarden.Detection.Checks.Prices;

/// <summary>
/// The price check. Locational prices (LMPs) differ only by the shadow prices of limits that the trusted ratings show to be
/// reached, and a limit is exceeded only at the penalty. That finds lowered ratings, raised ratings and dropped contingencies
/// with no knowledge of offers. <see cref="PriceLaw"/> has the equation, and <see cref="RatingSearch"/> names the edit.
/// </summary>
internal sealed class PriceCheck(CancellationToken cancellation) : IBaselineCheck
{
    // With more limits in doubt than this, the flows are too little known to check anything.
    private const int MostReached = 1_000_000;

    public CheckKinds Kind => CheckKinds.Prices;

    /// <summary>Fits a period's prices by its true limits. Null if it lacks the prices, or the flows to tell those limits by.</summary>
    public static Congestion? Analyse(Snapshot snapshot)
    {
        var canTell = !snapshot.Period.Price.IsEmpty && FlowCheck.CanCheck(snapshot);
        if (!canTell || !snapshot.Network.Ptdf.Exists || new PriceLaw(snapshot) is not { HasPrices: true } law)
        {
            return null;
        }

        var loading = BranchLoading.Of(FlowEstimate.Settled(snapshot));
        List<LoadedLimit> reached = [];
        loading.ForEachReached(limit =>
        {
            if (reached.Count < MostReached)
            {
                reached.Add(limit);
            }
        });
        if (reached.Count == MostReached)
        {
            return null;
        }

        var opf = snapshot.Settings.Opf;
        var penalty = opf.Security.Penalty ?? opf.LeastPenalty;
        var fit = law.Fit(Limits(reached, loading, opf), penalty);
        return fit.Explains || fit.Shadows.IsConverged ? new Congestion(law, loading, penalty, fit) : null;
    }

    public CheckOutcome Run(Snapshot snapshot)
    {
        if (Analyse(snapshot) is not { } congestion)
        {
            return CheckOutcome.NotChecked;
        }

        if (!congestion.Fit.Explains)
        {
            return CheckOutcome.Failed(new RatingSearch(congestion, cancellation).Explain());
        }

        return snapshot.Settings.Opf.Security.Penalty is null && congestion.Fit.Limits.Penalised is [var exceeded, ..]
            ? CheckOutcome.Failed(PenaltyUnknown(snapshot, exceeded))
            : CheckOutcome.Passed;
    }

    private static PricedLimits Limits(List<LoadedLimit> reached, BranchLoading loading, OpfAssumptions opf)
    {
        var (ratings, contingencies) = (opf.Exempt(Exemption.Rating), opf.Exempt(Exemption.Contingency));
        bool IsEnforced(LoadedLimit limit) => !ratings.Contains(limit.Branch) && !contingencies.Contains(limit.Flow.Outage ?? -1);
        return new PricedLimits(
            [.. reached, .. ratings.SelectMany(branch => FalseRatings.PlacesToBind(loading, branch))],
            reached.FindAll(limit => limit.IsExceeded && IsEnforced(limit))
        );
    }

    private static CheckFailure PenaltyUnknown(Snapshot snapshot, LoadedLimit limit)
    {
        var load = Invariant(
            $"{snapshot.Grid.DescribeBranch(limit.Branch)} carries {limit.LoadMw:#,0.0#} MW{limit.Flow.When(snapshot.Grid)}"
        );
        var reason =
            $"{load}, though {limit.TrueRating}. Its shadow price is high enough to be the market's penalty, which training was not given";
        return new CheckFailure(reason, [], IsComplete: false) { Verdict = Verdict.Unusual };
    }
}
