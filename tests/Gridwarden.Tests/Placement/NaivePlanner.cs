using Gridwarden.Grids;
using Gridwarden.Placement;

namespace Gridwarden.Tests.Placement;

/// <summary>Judges plans straight from the definitions, so that every plan of a small grid can be tried.</summary>
internal sealed class NaivePlanner(Grid grid, PlacementRequest request)
{
    private readonly int[] buses = [.. grid.Buses.Select(bus => bus.Number)];
    private readonly (NaiveObservability Whole, NaiveObservability[] Cut)[] topologies =
    [
        .. request
            .Switching.Select(scenario => scenario.OpenBranches)
            .Prepend([])
            .Select(open =>
                (
                    new NaiveObservability(grid, request.Meters, [.. open]),
                    Enumerable
                        .Range(1, grid.Branches.Length)
                        .Select(lost => new NaiveObservability(grid, request.Meters, [.. open, lost]))
                        .ToArray()
                )
            ),
    ];

    private readonly Dictionary<string, int> remembered = [];

    /// <summary>The best plan's merit, or null if no plan is allowed.</summary>
    public Merit? Best() =>
        (
            from all in Check.Subsets([.. buses.Where(bus => SiteOf(bus).Status != SiteStatus.Existing)])
            from first in request.Goal == PlacementGoal.TwoPhase ? Check.Subsets(all) : [all]
            select MeritOf(first, [.. all.Except(first)])
        )
            .Where(merit => merit is not null)
            .MinBy(merit => (merit!.Dark, merit.Fragile, merit.Cost, -merit.Redundancy));

    public Merit? MeritOf(int[] first, int[] second)
    {
        int[] early = [.. buses.Where(bus => SiteOf(bus).Status == SiteStatus.Existing), .. first],
            final = [.. early, .. second];
        var cost =
            first.Sum(bus => SiteOf(bus).Cost)
            + Math.Pow(request.PriceFactor / (1 + request.Interest), request.Years) * second.Sum(bus => SiteOf(bus).Cost);
        if (
            cost > request.Budget + 1e-9
            || final.Any(bus => SiteOf(bus).Status == SiteStatus.Forbidden)
            || request.Sites.Any(site => site.Status == SiteStatus.Required && !first.Contains(site.Bus))
            || request.Sites.Any(site => topologies.Any(topology => topology.Whole.Count(site.Bus, final) < site.Redundancy))
        )
        {
            return null;
        }

        var dark = FewestWaived($"dark {string.Join(',', early.Order())}", waived =>
            topologies.All(topology => topology.Whole.Unobserved(early, waived) == 0)
        );
        var fragile =
            request.Goal == PlacementGoal.Observable
                ? 0
                : FewestWaived($"fragile {string.Join(',', final.Order())}", waived => Survives(final, waived));
        return request.Budget is null && dark + fragile > 0
            ? null
            : new Merit(
                dark,
                fragile,
                Math.Round(cost, 8),
                request.MaxRedundancy ? buses.Sum(bus => topologies[0].Whole.Count(bus, final)) : 0
            );
    }

    private Site SiteOf(int bus) => request.Sites.FirstOrDefault(site => site.Bus == bus) ?? new Site(bus);

    private bool Survives(int[] pmus, int[] waived) =>
        topologies.All(topology =>
            topology.Whole.Unobserved(pmus, waived) == 0
            && (
                request.Contingency == Contingency.Branch
                || pmus.All(lost => topology.Whole.Unobserved([.. pmus.Except([lost])], waived) == 0)
            )
            && (request.Contingency == Contingency.Pmu || topology.Cut.All(cut => cut.Unobserved(pmus, waived) == 0))
        );

    private int FewestWaived(string key, Func<int[], bool> holds) =>
        remembered.TryGetValue(key, out var count)
            ? count
            : remembered[key] = request.Budget is null
                ? (holds([]) ? 0 : 1)
                : Check.Subsets(buses).OrderBy(set => set.Length).First(holds).Length;

    public sealed record Merit(int Dark, int Fragile, double Cost, int Redundancy);
}
