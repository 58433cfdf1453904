using Gridwarden.Solvers;

namespace Gridwarden.Detection.Checks.Prices;

/// <summary>The limits that a market's prices may come from.</summary>
/// <param name="Binding">Those that may have any shadow price from zero.</param>
/// <param name="Penalised">Those that have the penalty, and more only if they are also among the others.</param>
internal sealed record PricedLimits(List<LoadedLimit> Binding, List<LoadedLimit> Penalised)
{
    public PricedLimits Without(Predicate<LoadedLimit> gone) =>
        new(Binding.FindAll(limit => !gone(limit)), Penalised.FindAll(limit => !gone(limit)));
}

/// <summary>How well some limits explain the prices.</summary>
/// <param name="Limits">Those limits.</param>
/// <param name="Shadows">Their shadow prices, beyond the penalty.</param>
/// <param name="Excess">The largest price left unexplained, as a multiple of the tolerance.</param>
/// <param name="ChiSquare">The squares of all that is left, in units of the prices' rounding.</param>
internal sealed record PriceFit(PricedLimits Limits, NonNegativeLeastSquares<LoadedLimit> Shadows, double Excess, double ChiSquare)
{
    public bool Explains => Excess <= 1;
}
