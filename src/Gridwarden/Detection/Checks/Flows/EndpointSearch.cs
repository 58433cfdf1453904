namespace Gridwarden.Detection.Checks.Flows;

/// <summary>Finds the fewest branch ends whose moving would balance every bus.</summary>
internal sealed class EndpointSearch(Snapshot snapshot, Residuals imbalances)
{
    private const int MostMoves = 6;
    private const int MostAccounts = 8;

    private readonly double[] left = [.. imbalances.Values];
    private readonly int[] buses = imbalances.Broken();
    private readonly Stack<Clue> moves = [];
    private readonly Dictionary<string, Clue[]> accounts = [];
    private int stepsLeft = 200_000;

    /// <summary>The smallest sets of moves that do. One empty set if the buses are balanced; none if nothing does.</summary>
    public static List<Clue[]> Find(Snapshot snapshot, Residuals imbalances)
    {
        var search = new EndpointSearch(snapshot, imbalances);
        for (var allowed = 0; allowed <= MostMoves && search.accounts.Count == 0; allowed++)
        {
            search.Extend(allowed);
        }

        return [.. search.accounts.Values];
    }

    /// <summary>When nothing explains the imbalances: the branches at the worst buses whose flows come nearest to them.</summary>
    public static List<Clue[]> Nearby(Snapshot snapshot, Residuals imbalances) =>
        [
            .. imbalances
                .Broken()
                .Take(4)
                .SelectMany(bus => snapshot.Grid.Topology.BranchesAt(bus).Select(branch => (Bus: bus, Branch: branch)))
                .OrderByDescending(end => imbalances.IsBroken(snapshot.Grid.Topology.OtherEnd(end.Branch, end.Bus)))
                .ThenBy(end => Math.Abs(Math.Abs(snapshot.Period.FlowMw[end.Branch] / imbalances.Values[end.Bus]) - 1))
                .DistinctBy(end => end.Branch)
                .Take(3)
                .Select(end =>
                    new[]
                    {
                        new Clue(
                            end.Branch,
                            TamperKind.Unknown,
                            $"ends at bus {snapshot.Grid.Buses[end.Bus].Number}, which is out of balance"
                        ),
                    }
                ),
        ];

    /// <summary>Tries each move that balances a bus, except the first, which is free so that rings can be undone.</summary>
    private void Extend(int allowed)
    {
        int[] open = [.. buses.Where(bus => !IsBalanced(bus))];
        if (open.Length == 0 && accounts.Count < MostAccounts)
        {
            Clue[] account =
            [
                .. moves.OrderByDescending(move => Math.Abs(snapshot.Period.FlowMw[move.Branch])).ThenBy(move => move.Branch),
            ];
            accounts.TryAdd(string.Join('|', account.Select(move => $"{move.Branch} {move.Changed!.From} {move.Changed.To}")), account);
        }

        if (open.Length == 0 || open.Length > 2 * allowed)
        {
            return;
        }

        var (grid, isFree) = (snapshot.Grid, moves.Count == 0 && open.Length <= allowed);
        foreach (var (bus, branch) in open.SelectMany(bus => grid.Topology.BranchesAt(bus).Select(branch => (bus, branch))))
        {
            var (flow, isFromEnd) = (snapshot.Period.FlowMw[branch], grid.Ends[branch].From == bus);
            var taken = isFromEnd ? flow : -flow;
            foreach (var target in open.Where(target => target != bus && target != grid.Topology.OtherEnd(branch, bus)))
            {
                (left[bus], left[target]) = (left[bus] + taken, left[target] - taken);
                if (stepsLeft-- > 0 && (isFree || IsBalanced(bus) || IsBalanced(target)) && moves.All(move => move.Branch != branch))
                {
                    moves.Push(Clue.Repointed(grid, branch, isFromEnd, target, flow));
                    Extend(allowed - 1);
                    moves.Pop();
                }

                (left[bus], left[target]) = (left[bus] - taken, left[target] + taken);
            }
        }
    }

    /// <summary>A bus that gains branches gains their rounding too.</summary>
    private bool IsBalanced(int bus) =>
        Math.Abs(left[bus]) <= imbalances.Tolerances[bus] + (left[bus] == imbalances.Values[bus] ? 0 : snapshot.Resolution.Mw);
}
