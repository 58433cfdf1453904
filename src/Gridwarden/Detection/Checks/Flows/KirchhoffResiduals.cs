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
        var (named, worst) = (Words.Named("bus", snapshot.Grid.NumbersOf(buses), most: 6), Math.Abs(imbalances.Values[buses[0]]));
        return Invariant($"the flows leave {named} out of balance by up to {worst:#,0.0#} {unit}");
    }

    public CheckFailure Explain()
    {
        var reason =
            imbalances.Excess > 1
                ? Unbalanced(snapshot, imbalances, "MW")
                : Invariant($"{loops.Values.Max(Math.Abs):#,0.0#} MW circulate against the grid's reactances");

        // Several sets of moves may balance the buses. The loops, on the grid that each gives, tell them apart.
        var all = EndpointSearch.Find(snapshot, imbalances).Select(WithLoops);
        var accounts = all.OrderByDescending(account => account.IsComplete).ThenBy(account => account.Others.Count).ToList();
        if (accounts is not [var best, ..])
        {
            var found = LoopSearch.Find(snapshot, imbalances).Changes;
            return new CheckFailure(reason, found.Count > 0 ? found : EndpointSearch.Nearby(snapshot, imbalances), IsComplete: false);
        }

        var equal = accounts.FindAll(other => (other.IsComplete, other.Others.Count) == (best.IsComplete, best.Others.Count));
        return new CheckFailure(reason, [.. WithStandIns(best.Moves, equal), .. best.Others], best.IsComplete);
    }

    /// <summary>Each move, and unless every account that is as good moves its branch, the branches that those move instead.</summary>
    private static IEnumerable<SuspectEdit[]> WithStandIns(SuspectEdit[] moves, List<Account> equal)
    {
        var standIns = equal.SelectMany(other => other.Moves).ExceptBy(moves.Select(move => move.Branch), move => move.Branch).ToList();
        foreach (var move in moves)
        {
            var isInAll = equal.TrueForAll(other => other.Moves.Any(same => same.Branch == move.Branch));
            yield return isInAll ? [move] : [move, .. standIns];
        }
    }

    private Account WithLoops(SuspectEdit[] moves)
    {
        var moved = moves.Length == 0 ? snapshot : snapshot.On(CheckFailure.Apply(snapshot.Grid, moves));
        var (others, isComplete) = LoopSearch.Find(moved, moved.Imbalances());
        return new(moves, others, isComplete);
    }

    /// <summary>Moves that balance the buses, the other changes that the loops then show, and whether that is all.</summary>
    private sealed record Account(SuspectEdit[] Moves, List<SuspectEdit[]> Others, bool IsComplete);
}
