namespace Gridwarden.Detection.Checks.Flows;

/// <summary>
/// Kirchhoff's two laws on DC flows alone. A re-pointed branch unbalances two buses by its flow. With every bus
/// balanced, any other change leaves power circulating through the branch.
/// </summary>
internal sealed class KirchhoffResiduals(Snapshot snapshot)
{
    // Sums of uniform errors have lighter tails than the normal; this leaves room for the estimate of their spread.
    private const double Deviations = 8;

    private readonly Residuals imbalances = snapshot.Imbalances();
    private readonly Residuals loops = Loops(snapshot);

    public double Excess => Math.Max(imbalances.Excess, loops.Excess);

    public static Residuals Loops(Snapshot snapshot) =>
        new(snapshot.Network.LoopResiduals(snapshot.Period.FlowMw.AsSpan()), LoopTolerances(snapshot));

    public static double[] LoopTolerances(Snapshot snapshot)
    {
        var step = snapshot.Network.Ptdf.Exists ? snapshot.Resolution.Mw : double.PositiveInfinity;
        return Array.ConvertAll(snapshot.Network.Noise, noise => step * (Deviations * noise + 0.1));
    }

    public static string Unbalanced(Snapshot snapshot, Residuals imbalances, string unit)
    {
        var buses = imbalances.Broken();
        return Invariant(
            $"the flows leave {Words.Named("bus", snapshot.Grid.NumbersOf(buses), most: 6)} out of balance by up to {Math.Abs(imbalances.Values[buses[0]]):#,0.0#} {unit}"
        );
    }

    public Objection Explain()
    {
        var reason =
            imbalances.Excess > 1
                ? Unbalanced(snapshot, imbalances, "MW")
                : Invariant($"{loops.Values.Max(Math.Abs):#,0.0#} MW circulate against the grid's reactances");

        // Several sets of moves may balance the buses. The loops, on the grid that each gives, tell them apart.
        var accounts = EndpointSearch
            .Find(snapshot, imbalances)
            .Select(moves =>
            {
                var moved = moves.Length == 0 ? snapshot : snapshot.On(Objection.Apply(snapshot.Grid, moves));
                var rest = LoopSearch.Find(moved, moved.Imbalances());
                return (Moves: moves, rest.Changes, rest.IsComplete);
            })
            .OrderByDescending(account => account.IsComplete)
            .ThenBy(account => account.Changes.Count)
            .ToList();
        if (accounts is [var best, ..])
        {
            var equal = accounts
                .TakeWhile(other => (other.IsComplete, other.Changes.Count) == (best.IsComplete, best.Changes.Count))
                .ToList();
            var standIns = equal
                .SelectMany(other => other.Moves)
                .ExceptBy(best.Moves.Select(move => move.Branch), move => move.Branch)
                .ToList();
            var changes = best.Moves.Select(move =>
                (Clue[])[move, .. equal.TrueForAll(other => other.Moves.Any(same => same.Branch == move.Branch)) ? [] : standIns]
            );
            return new Objection(reason, [.. changes, .. best.Changes], best.IsComplete);
        }

        var found = LoopSearch.Find(snapshot, imbalances).Changes;
        return new Objection(reason, found.Count > 0 ? found : EndpointSearch.Nearby(snapshot, imbalances), IsComplete: false);
    }
}
