namespace Gridwarden.Detection.Checks.Prices;

/// <summary>A period's prices, fitted by its true limits.</summary>
internal sealed record Congestion(PriceLaw Law, BranchLoading Loading, double Penalty, PriceFit Fit)
{
    public Snapshot Snapshot => Law.Snapshot;

    public string Misfit =>
        Fit.Limits.Penalised.Count == 0 || !Law.RoughFit(Fit.Limits with { Penalised = [] }, 0, Fit).Explains
            ? "the prices show congestion that the trusted limits do not explain"
            : $"the dispatch exceeds {Words.Count(Fit.Limits.Penalised.Count, "limit")}, and the prices do not show the penalty for it";
}
