using Gridwarden.Grids;
using Gridwarden.PowerFlow.Sensitivities;

namespace Gridwarden.PowerFlow.Opf;

/// <summary>
/// The security-constrained DC OPF (SCOPF), by constraint generation. Of the millions of N-1 limits that a large grid has, few
/// bind. So it solves without them, adds the worst of those that the answer breaks, and repeats. An answer that breaks no other
/// is optimal for them all.
/// </summary>
internal sealed class SecureOpf
{
    private const double ToleranceMw = 1e-5;
    private const double BindingMw = 1e-3;
    private const int MostOutagesVerified = 24;

    // Beyond this many nearly equal rows, the interior-point method is slow and seldom converges.
    private const int MostLimits = 15_000;

    private readonly Grid grid;
    private readonly SecuritySettings security;
    private readonly OperatingConditions conditions;
    private readonly Network network;
    private readonly Lodf lodf;
    private readonly List<FlowLimit> limits = [];
    private readonly HashSet<(int Branch, int? Outage, int Sign)> included = [];

    private SecureOpf(Grid grid, SecuritySettings security)
    {
        (this.grid, this.security, conditions) = (grid, security, OperatingConditions.Of(grid));
        network = new Network(grid, FlowModel.Dc);
        lodf = new Lodf(new Ptdf(network));
    }

    public static SecureDispatch Solve(Grid grid, SecuritySettings security, CancellationToken cancellation) =>
        new SecureOpf(grid, security).Solve(cancellation);

    private SecureDispatch Solve(CancellationToken cancellation)
    {
        if (!lodf.Ptdf.Exists)
        {
            return new(FlowResult.Infeasible("positive and negative reactances cancel, so the angles are undetermined."));
        }

        var iterations = 0;
        for (var mostForABranch = 2; limits.Count <= MostLimits; mostForABranch = Math.Min(2 * mostForABranch, MostLimits))
        {
            var result = new OpfSolver(network, limits, security.Penalty).Solve(conditions, cancellation);
            iterations += result.Iterations;
            if (!result.IsSolved)
            {
                return new(result);
            }

            double[] flows = [.. result.State.Branches.Select(flow => flow.FlowMw)];
            var broken = BrokenLimits(flows, mostForABranch);
            if (broken.Count == 0)
            {
                return Finish(result with { Iterations = iterations }, flows);
            }

            limits.AddRange(broken);
            included.UnionWith(broken.Select(Key));
        }

        var (worst, count) = limits.CountBy(limit => limit.Flow.Branch).MaxBy(tally => tally.Value);
        var cause = Invariant($"more than {MostLimits:N0} limits are broken, {count:N0} of them on {grid.DescribeBranch(worst)}. ");
        return new(FlowResult.NotConverged($"{cause}Check its emergency rating, or shorten the list of contingencies."));
    }

    private static (int, int?, int) Key(FlowLimit limit) => (limit.Flow.Branch, limit.Flow.Outage, limit.Sign);

    /// <summary>For each branch, the worst few of its broken limits that the program does not have yet.</summary>
    private List<FlowLimit> BrokenLimits(double[] flows, int mostForABranch)
    {
        double[] emergency = [.. grid.Branches.Select(SecuritySettings.EmergencyRating)];
        var worst = new PriorityQueue<FlowLimit, double>?[flows.Length];
        Array.ForEach(network.Branches, branch => Consider(new MonitoredFlow(branch)));
        lodf.Screen(security.Outages, flows, new double[flows.Length], emergency, Consider);
        return [.. worst.SelectMany(queue => queue?.UnorderedItems.Select(item => item.Element) ?? [])];

        void Consider(MonitoredFlow flow)
        {
            var rating = flow.Outage is null ? grid.Branches[flow.Branch].RatingMva : emergency[flow.Branch];
            var limit = new FlowLimit(flow, flow.Of(flows) < 0 ? -1 : 1, rating);
            if (limit.ExcessMw(flows) > ToleranceMw && !included.Contains(Key(limit)))
            {
                var queue = worst[flow.Branch] ??= new();
                queue.Enqueue(limit, limit.ExcessMw(flows));
                if (queue.Count > mostForABranch)
                {
                    queue.Dequeue();
                }
            }
        }
    }

    private SecureDispatch Finish(FlowResult result, double[] flows)
    {
        List<FlowLimit> active =
        [
            .. limits.Where(limit => limit.ExcessMw(flows) > -BindingMw).OrderByDescending(limit => limit.ExcessMw(flows)),
        ];
        if (Disagreement(active, flows) is { } cause)
        {
            return new(FlowResult.NotConverged(cause));
        }

        int[] splitting = [.. security.Outages.Where(lodf.IsBridge).Select(branch => branch + 1)];
        var skipped = $"skipped the loss of {Words.Named("branch", splitting, most: 6)}, which would split the grid.";
        return new SecureDispatch(result with { Notes = splitting.Length == 0 ? [] : [skipped] })
        {
            Contingencies = security.Outages.Count(lodf.CanLose),
            Limits = [.. active.Select(limit => ActiveLimit.Of(limit, flows))],
            PenaltyCost = (security.Penalty ?? 0) * active.Select(limit => limit.ExcessMw(flows)).Where(mw => mw > ToleranceMw).Sum(),
        };
    }

    /// <summary>Checks the factors behind the worst limits against a power flow with the branch really open.</summary>
    private string? Disagreement(List<FlowLimit> active, double[] flows)
    {
        double[] injections = [.. lodf.Ptdf.Outflows(flows).Select(mw => mw / grid.BaseMva)];
        var byOutage = active.Where(limit => limit.Flow.Outage is not null).GroupBy(limit => limit.Flow.Outage!.Value);
        foreach (var outage in byOutage.Take(MostOutagesVerified))
        {
            DcBranch[] left = [.. network.Branches.Where(branch => branch != outage.Key).Select(branch => DcBranch.Of(grid, branch))];
            var angles = SusceptanceMatrix.Factor(network, left, island => island.Slack)?.Angles(injections, _ => 0);
            bool Agrees(FlowLimit limit) =>
                angles is not null
                && Math.Abs(DcBranch.Of(grid, limit.Flow.Branch).Flow(angles) * grid.BaseMva - limit.Flow.Of(flows)) <= BindingMw;
            if (!outage.All(Agrees))
            {
                return $"the grid is too ill-conditioned to give the flows after the loss of {grid.DescribeBranch(outage.Key)}.";
            }
        }

        return null;
    }
}
