namespace Gridwarden.Detection.Checks.Flows;

/// <summary>Finds the fewest branch ends whose moving would balance every bus.</summary>
internal sealed class EndpointSearch(Snapshot snapshot, Residuals imbalances)
{
    private const int MostMoves = 6;
    private const int MostAccounts = 8;

    private readonly double[] left = [.. imbalances.Values];
    private readonly int[] buses = imbalances.Broken();
    private readonly Stack<SuspectEdit> moves = [];
    private readonly Dictionary<string, SuspectEdit[]> accounts = [];
    private int stepsLeft = 200_000;

    /// <summary>The smallest sets of moves that do. One empty set if the buses are balanced; none if nothing does.</summary>
    public static List<SuspectEdit[]> Find(Snapshot snapshot, Residuals imbalances)
    {
        var search = new EndpointSearch(snapshot, imbalances);
        for (var allowed = 0; allowed <= MostMoves && search.accounts.Count == 0; allowed++)
        {
            search.Extend(allowed);
        }

        return [.. search.accounts.Values];
    }

    /// <summary>When nothing explains the imbalances: the branches at the worst buses whose flows come nearest to them.</summary>
    public static List<SuspectEdit[]> Nearby(Snapshot snapshot, Residuals imbalances)
    {
        var (grid, flows) = (snapshot.Grid, snapshot.Period.FlowMw);
        var ends =
            from bus in imbalances.Broken().Take(4)
            from branch in grid.Topology.BranchesAt(bus)
            let isBothEnds = imbalances.IsBroken(grid.Topology.OtherEnd(branch, bus))
            orderby isBothEnds descending, Math.Abs(Math.Abs(flows[branch] / imbalances.Values[bus]) - 1)
            select new SuspectEdit(branch, TamperKind.Unknown, $"ends at bus {grid.Buses[bus].Number}, which is out of balance");
        return [.. ends.DistinctBy(edit => edit.Branch).Take(3).Select(edit => new[] { edit })];
    }

    /// <summary>Tries each move that balances a bus, except the first, which is free so that rings can be undone.</summary>
    private void Extend(int allowed)
    {
        int[] open = [.. buses.Where(bus => !IsBalanced(bus))];
        if (open.Length == 0 && accounts.Count < MostAccounts)
        {
            KeepMoves();
        }

        if (open.Length == 0 || open.Length > 2 * allowed)
        {
            return;
        }

        var (topology, isFree) = (snapshot.Grid.Topology, moves.Count == 0 && open.Length <= allowed);
        foreach (var (bus, branch) in open.SelectMany(bus => topology.BranchesAt(bus).Select(branch => (bus, branch))))
        {
            foreach (var target in open.Where(target => target != bus && target != topology.OtherEnd(branch, bus)))
            {
                TryMove(branch, bus, target, isFree, allowed - 1);
            }
        }
    }

    /// <summary>Moves a branch's end from a bus to a target, searches on from there if that helps, and moves it back.</summary>
    private void TryMove(int branch, int bus, int target, bool isFree, int allowed)
    {
        var (flow, isFromEnd) = (snapshot.Period.FlowMw[branch], snapshot.Grid.Ends[branch].From == bus);
        var taken = isFromEnd ? flow : -flow;
        (left[bus], left[target]) = (left[bus] + taken, left[target] - taken);
        var helps = isFree || IsBalanced(bus) || IsBalanced(target);
        if (stepsLeft-- > 0 && helps && moves.All(move => move.Branch != branch))
        {
            moves.Push(SuspectEdit.Repointed(snapshot.Grid, branch, isFromEnd, target, flow));
            Extend(allowed);
            moves.Pop();
        }

        (left[bus], left[target]) = (left[bus] - taken, left[target] + taken);
    }

    /// <summary>The same moves in another order count once.</summary>
    private void KeepMoves()
    {
        var heaviestFirst = moves.OrderByDescending(move => Math.Abs(snapshot.Period.FlowMw[move.Branch])).ThenBy(move => move.Branch);
        SuspectEdit[] account = [.. heaviestFirst];
        accounts.TryAdd(string.Join('|', account.Select(move => $"{move.Branch} {move.Changed!.From} {move.Changed.To}")), account);
    }

    /// <summary>A bus that gains branches gains their rounding too.</summary>
    private bool IsBalanced(int bus) =>
        Math.Abs(left[bus]) <= imbalances.Tolerances[bus] + (left[bus] == imbalances.Values[bus] ? 0 : snapshot.Resolution.Mw);
}
