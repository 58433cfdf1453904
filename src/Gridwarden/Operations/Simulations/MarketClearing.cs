using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;

namespace Gridwarden.Operations.Simulations;

/// <summary>One simulated hour of a security-constrained dispatch, before it is solved.</summary>
/// <param name="Time">When it starts.</param>
/// <param name="Truth">The grid as it is in that hour.</param>
/// <param name="HasOwnRatings">Whether its ratings differ from the baseline's, and so are published.</param>
internal sealed record MarketClearing(DateTimeOffset Time, Grid Truth, bool HasOwnRatings)
{
    public static MarketClearing Of(Grid baseline, SimulationSettings settings, DateTimeOffset time, OperatingConditions conditions) =>
        new(
            time,
            settings.IsMarket ? new SimulatedMarket(baseline, settings.Seed).Hour(time, conditions) : conditions.ApplyTo(baseline),
            settings.IsMarket
        );

    /// <summary>The period that it leaves in a history, if the OPF read some database and list of contingencies.</summary>
    public Period Record(Grid database, SecuritySettings security, CancellationToken cancellation) =>
        Record(database, OptimalPowerFlow.SolveSecure(database, security, cancellation).Result.State);

    public Period Record(Grid database, GridState? state)
    {
        ImmutableArray<bool> closed = [.. Truth.Branches.Select(branch => branch.InService)];
        return Simulation.Record(Time, OperatingConditions.Of(database), closed, FlowModel.Dc, state) with
        {
            Price = state?.Prices ?? [],
            RatingMw = Published(branch => branch.RatingMva),
            EmergencyRatingMw = Published(SecuritySettings.EmergencyRating),
        };
    }

    private ImmutableArray<double> Published(Func<Branch, double> rating) =>
        HasOwnRatings ? [.. Truth.Branches.Select(rating).Select(mw => double.IsFinite(mw) ? mw : double.NaN)] : [];
}
