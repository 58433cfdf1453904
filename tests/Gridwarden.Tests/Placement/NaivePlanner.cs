using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;

namespace Gridwarden.Tests.Placement;

/// <summary>Judges plans straight from the definitions, so that every plan of a small grid can be tried.</summary>
internal sealed class NaivePlanner
{
    private readonly Grid grid;
    private readonly PlacementRequest request;
    private readonly Pmu[] existing;
    private readonly int[] waiversBySize;
    private readonly (NaiveTopology Whole, NaiveTopology[] Cut, NaiveTopology Monitored)[] topologies;

    /// <param name="grid">A grid without loads, so that every injection meter reads zero.</param>
    /// <param name="request">Its substations are all named.</param>
    public NaivePlanner(Grid grid, PlacementRequest request)
    {
        (this.grid, this.request) = (grid, request);
        var marked = request.Sites.Where(site => site.Status == SiteStatus.Existing).Select(site => site.Bus);
        existing = [.. request.Installed, .. marked.Except(request.Installed.Select(pmu => pmu.Bus)).Select(Pmu.At)];
        waiversBySize = [.. Enumerable.Range(0, 1 << grid.Buses.Length).OrderBy(int.PopCount)];
        topologies =
        [
            .. from open in request.Switching.Select(scenario => scenario.OpenBranches).Prepend([])
            let cut = Enumerable.Range(1, grid.Branches.Length).Select(lost => new NaiveTopology(grid, request.Meters, open.Add(lost)))
            select (
                new NaiveTopology(grid, request.Meters, open),
                cut.ToArray(),
                new NaiveTopology(grid, request.Meters.OfType<InjectionMeter>(), open)
            ),
        ];
    }

    /// <summary>How many plans there are to try.</summary>
    public double Size =>
        grid.Buses.Aggregate(1.0, (size, bus) => size * OptionsAt(bus.Number).Sum(added => HasPhases ? 1 << added.Length : 1));

    private bool HasPhases => request.Goal == PlacementGoal.TwoPhase;

    private bool HasBudget => (request.Budget ?? request.Phase1Budget ?? request.Phase2Budget) is not null;

    /// <summary>The best plan's merit, or null if no plan is allowed.</summary>
    public Merit? Best()
    {
        IEnumerable<Pmu[]> fleets =
        [
            [],
        ];
        foreach (var options in grid.Buses.Select(bus => OptionsAt(bus.Number).ToList()))
        {
            fleets = fleets.SelectMany(_ => options, (fleet, added) => (Pmu[])[.. fleet, .. added]);
        }

        Merit? best = null;
        foreach (var fleet in fleets.OrderBy(fleet => fleet.Length).Where(fleet => CouldBeat(fleet, best)))
        {
            if (FinalMerit(fleet) is { } final && (best is not { Dark: 0 } || final.Fragile <= best.Fragile))
            {
                var firsts = HasPhases ? Check.Subsets(fleet) : [fleet];
                best = firsts.Select(first => Phased(final, first, fleet)).Append(best).OfType<Merit>().MinBy(merit => merit.Rank);
            }
        }

        return best;
    }

    /// <summary>Null if the plan is not allowed.</summary>
    public Merit? MeritOf(PlacementPlan plan)
    {
        Pmu[] InPhase(int phase) => [.. plan.Pmus.Where(pmu => pmu.Phase == phase).Select(pmu => pmu.Pmu)];
        Pmu[] added = [.. InPhase(1), .. InPhase(2)];
        return added.GroupBy(pmu => pmu.Bus).All(IsLegal) && FinalMerit(added) is { } final ? Phased(final, InPhase(1), added) : null;
    }

    private static IEnumerable<int[][]> Shares(int[] ends, int pmus, int room)
    {
        IEnumerable<int[][]> shares =
        [
            [.. Enumerable.Repeat(Array.Empty<int>(), pmus)],
        ];
        foreach (var end in ends)
        {
            shares = shares.SelectMany(
                _ => Enumerable.Range(-1, pmus + 1),
                (share, to) => share.Select((own, at) => at == to ? [.. own, end] : own).ToArray()
            );
        }

        // A channel left idle never helps.
        return shares
            .Where(share => share.All(own => own.Length <= room) && share.Sum(own => own.Length) == Math.Min(ends.Length, pmus * room))
            .DistinctBy(share => string.Join('|', share.Select(own => string.Join(' ', own)).Order()));
    }

    private Site SiteOf(int bus) => request.Sites.FirstOrDefault(site => site.Bus == bus) ?? new Site(bus);

    private int[] FreeEnds(int bus) =>
        [
            .. from number in Enumerable.Range(1, grid.Branches.Length)
            let branch = grid.Branches[number - 1]
            where branch.InService && (branch.From == bus || branch.To == bus)
            where !existing.Any(pmu => pmu.Bus == bus && (pmu.Branches?.Contains(number) ?? true))
            select number,
        ];

    private int MostPmusAt(int bus) =>
        SiteOf(bus).Status == SiteStatus.Forbidden ? 0
        : request.Channels is not null ? Math.Max(3, FreeEnds(bus).Length)
        : request.Attributable ? 3
        : existing.Any(pmu => pmu.Bus == bus && pmu.Branches is null) ? 0
        : 1;

    private IEnumerable<Pmu[]> OptionsAt(int bus) =>
        Enumerable
            .Range(0, MostPmusAt(bus) + 1)
            .SelectMany(count =>
                request.Channels is { } room
                    ? Shares(FreeEnds(bus), count, room)
                        .Select(share => Array.ConvertAll(share, own => Pmu.At(bus) with { Branches = [.. own] }))
                    :
                    [
                        [.. Enumerable.Repeat(Pmu.At(bus), count)],
                    ]
            );

    private bool IsLegal(IGrouping<int, Pmu> added)
    {
        int[] wired = [.. added.SelectMany(pmu => pmu.Branches ?? [])];
        return added.Count() <= MostPmusAt(added.Key)
            && added.All(pmu => request.Channels is null ? pmu.Branches is null : pmu.Branches?.Length <= request.Channels)
            && wired.Intersect(FreeEnds(added.Key)).Count() == wired.Length;
    }

    private double CostOf(Pmu[] added)
    {
        string SubstationOf(Pmu pmu) => request.Substations[pmu.Bus];
        return added.Sum(pmu => SiteOf(pmu.Bus).Cost)
            + request.SubstationCost * added.Select(SubstationOf).Except(existing.Select(SubstationOf)).Count();
    }

    private double Later(double cost) => cost * Math.Pow(request.PriceFactor, request.Years);

    private double Discounted(double cost) => Later(cost) / Math.Pow(1 + request.Interest, request.Years);

    private bool CouldBeat(Pmu[] fleet, Merit? best)
    {
        var least = Math.Min(CostOf(fleet), Discounted(CostOf(fleet))) - 1e-7;
        return !(least > request.Budget || CostOf(fleet) > request.Phase1Budget + (HasPhases ? request.Phase2Budget / Later(1) : 0) + 1e-7)
            && (best is not { Dark: 0, Fragile: 0 } || least <= best.Cost);
    }

    private Merit? FinalMerit(Pmu[] added)
    {
        Pmu[] fleet = [.. existing, .. added];
        bool IsShort(Site site, NaiveTopology on) => fleet.Count(pmu => (on.Sees(pmu) & on.Mask(site.Bus)) != 0) < site.Redundancy;
        if (request.Sites.Any(site => topologies.Any(topology => IsShort(site, topology.Whole))))
        {
            return null;
        }

        var losses = LossesOf(fleet).Distinct().ToList();
        var fragile = FewestWaived(waived => losses.TrueForAll(loss => (loss.On.InDoubt(loss.Unseen & ~waived) & ~loss.Spared) == 0));
        var redundancy = request.MaxRedundancy ? fleet.Sum(pmu => int.PopCount(topologies[0].Whole.Sees(pmu))) : 0;
        return fragile is null ? null : new Merit(0, fragile.Value, 0, redundancy);
    }

    private Merit? Phased(Merit final, Pmu[] first, Pmu[] added)
    {
        var (now, later) = (CostOf(first), CostOf(added) - CostOf(first));
        var required = request.Sites.Where(site => site.Status == SiteStatus.Required).Select(site => site.Bus);
        if (
            now > request.Phase1Budget + 1e-9
            || Later(later) > request.Phase2Budget + 1e-9
            || now + Discounted(later) > request.Budget + 1e-9
        )
        {
            return null;
        }

        Pmu[] early = [.. existing, .. first];
        var unseen = Array.ConvertAll(topologies, topology => (topology.Whole, Buses: topology.Whole.Unseen(early)));
        var dark = FewestWaived(waived => Array.TrueForAll(unseen, on => on.Whole.Determines(on.Buses & ~waived)));
        return dark is null || required.Except(early.Select(pmu => pmu.Bus)).Any()
            ? null
            : final with
            {
                Dark = dark.Value,
                Cost = Math.Round(now + Discounted(later), 8),
            };
    }

    /// <summary>What is unseen after each loss that the goal guards against, and which buses may then be dark.</summary>
    private List<(NaiveTopology On, int Unseen, int Spared)> LossesOf(Pmu[] fleet)
    {
        var isSecure = request.Goal != PlacementGoal.Observable;
        IEnumerable<Pmu> Without(params int[] lost) => fleet.Where((_, index) => !lost.Contains(index));
        int[] each = [.. Enumerable.Range(-1, fleet.Length + 1)];
        List<(NaiveTopology, int, int)> losses = [];
        foreach (var (whole, cut, monitored) in topologies)
        {
            if (isSecure)
            {
                var lostPmus = request.Contingency == Contingency.Branch ? [-1] : each;
                losses.AddRange(lostPmus.Select(lost => (whole, whole.Unseen(Without(lost)), 0)));
                losses.AddRange(
                    (request.Contingency is Contingency.Both or Contingency.Branch ? cut : []).Select(on => (on, on.Unseen(fleet), 0))
                );
            }

            foreach (
                var buses in request
                    .Substations.GroupBy(bus => bus.Value, bus => bus.Key)
                    .Where(_ => isSecure && request.Contingency == Contingency.Substation)
            )
            {
                var rest = fleet.Where(pmu => !buses.Contains(pmu.Bus)).ToList();
                losses.Add((whole, whole.Unseen(rest), buses.Sum(whole.Mask)));
            }

            var pairs = each.Where(_ => request.Attributable)
                .SelectMany(one => each.Where(other => other >= one), (one, other) => Without(one, other));
            losses.AddRange(pairs.Select(rest => (monitored, monitored.Unseen(rest), 0)));
        }

        return losses;
    }

    private int? FewestWaived(Func<int, bool> holds) =>
        HasBudget ? int.PopCount(waiversBySize.First(holds))
        : holds(0) ? 0
        : null;

    public sealed record Merit(int Dark, int Fragile, double Cost, int Redundancy)
    {
        public (int, int, double, int) Rank => (Dark, Fragile, Cost, -Redundancy);
    }
}
