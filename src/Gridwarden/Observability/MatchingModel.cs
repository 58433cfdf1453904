using Gridwarden.Solvers.Integer;

namespace Gridwarden.Observability;

/// <summary>The matching of buses to equations, as constraints of an integer program.</summary>
internal static class MatchingModel
{
    /// <summary>
    /// Lets each of some buses claim the equations that could determine it, and each equation be claimed once. The
    /// claims need not be integer: a bipartite matching has an integer optimum whenever the PMUs are fixed.
    /// </summary>
    /// <returns>For each bus, how much of an equation it has.</returns>
    public static Dictionary<int, LinearExpression> AddMatching(
        this IntegerProgram program,
        IEnumerable<int> buses,
        Func<int, IEnumerable<int>> equationsAt
    )
    {
        var claims = buses.ToDictionary(bus => bus, bus => program.AddFractions(equationsAt(bus)));
        var claimsOnEquation = claims
            .Values.SelectMany(claim => claim.Keys.Select(equation => (Equation: equation, Claim: claim[equation])))
            .GroupBy(pair => pair.Equation, pair => pair.Claim);
        foreach (var rivals in claimsOnEquation)
        {
            program.Require(LinearExpression.Sum(rivals) <= 1);
        }

        return claims.ToDictionary(entry => entry.Key, entry => entry.Value.Sum(entry.Value.Keys));
    }
}
