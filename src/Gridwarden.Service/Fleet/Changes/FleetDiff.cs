using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Response;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Tables;
using static Gridwarden.Common.Words;

namespace Gridwarden.Service.Fleet.Changes;

/// <summary>Compares what the tables mean, so that their order, spelling and format make no difference.</summary>
internal static class FleetDiff
{
    public const string Present = "present";

    private static readonly PmuField[] PmuFields =
    [
        new("bus", (pmu, _) => Invariant($"{pmu.Bus}"), ""),
        new("branches", (pmu, grid) => pmu.Branches is { } measured ? BranchesOf(measured, grid) : null, "all at its bus"),
        new("router", (pmu, _) => pmu.Router, "not given"),
        new("threshold", (pmu, _) => pmu.Threshold is { } threshold ? Invariant($"{threshold}") : null, "the site's"),
        new("prior", (pmu, _) => pmu.Prior > 0 ? Invariant($"{pmu.Prior}") : null, "0"),
    ];

    public static ImmutableArray<FleetChange> Compare(Deployment before, Deployment after) =>
        [
            .. Pmus(before, after),
            .. Changed("network", "", "table", NetworkOf(before), NetworkOf(after)),
            .. Members("link", LinksOf(before), LinksOf(after)),
            .. Distances(before, after),
            .. Members("meter", before.Meters.Select(NameOf), after.Meters.Select(NameOf)),
            .. Changed("calibration", "", "sha256", CalibrationOf(before), CalibrationOf(after)),
        ];

    private static IEnumerable<FleetChange> Pmus(Deployment before, Deployment after)
    {
        var (old, next) = (before.Pmus.ToDictionary(pmu => pmu.Id), after.Pmus.ToDictionary(pmu => pmu.Id));
        return old.Keys.Union(next.Keys).SelectMany(id => Of(id, old.GetValueOrDefault(id), next.GetValueOrDefault(id)));

        IEnumerable<FleetChange> Of(string id, Pmu? was, Pmu? will) =>
            was is null || will is null
                ? Changed("pmu", id, Present, Described(was, before.Grid), Described(will, after.Grid))
                : PmuFields.SelectMany(field => Changed("pmu", id, field.Name, Cell(field, was, before), Cell(field, will, after)));
    }

    private static string Cell(PmuField field, Pmu pmu, Deployment site) => field.Read(pmu, site.Grid) ?? field.Otherwise;

    /// <summary>By their ends, since two baselines may number them differently.</summary>
    private static string BranchesOf(ImmutableArray<int> numbers, Grid grid) =>
        string.Join("; ", numbers.Select(number => $"{Circuit.Of(grid, number - 1)}").Order(StringComparer.Ordinal).DefaultIfEmpty("none"));

    private static string? Described(Pmu? pmu, Grid grid)
    {
        if (pmu is null)
        {
            return null;
        }

        var given = PmuFields.Where(field => field.Read(pmu, grid) is not null);
        return string.Join(", ", given.Select(field => $"{field.Name} {field.Read(pmu, grid)}"));
    }

    private static string? CalibrationOf(Deployment site) => site.Tables[FileKind.Calibration]?.Sha256;

    private static string NetworkOf(Deployment site) => site.Tables[FileKind.Links] is null ? "distances" : "links";

    private static IEnumerable<string> LinksOf(Deployment site) =>
        site.Tables[FileKind.Links] is { } table ? LinkTable.ReadLinks(table.Open()).Select(NameOf) : [];

    /// <summary>The quotes keep a name with "to" in it from passing for another link.</summary>
    private static string NameOf(Link link) =>
        string.Join(" to ", new[] { $"'{link.From}'", $"'{link.To}'" }.Distinct().Order(StringComparer.Ordinal));

    private static string NameOf(Meter meter) =>
        meter is FlowMeter flow
            ? Invariant($"flow {Math.Min(flow.From, flow.To)}-{Math.Max(flow.From, flow.To)}")
            : Invariant($"injection at {((InjectionMeter)meter).Bus}");

    /// <summary>A matrix has as many cells as there are pairs, so a PMU's row is one difference.</summary>
    private static IEnumerable<FleetChange> Distances(Deployment before, Deployment after)
    {
        if (after.Tables[FileKind.Distances] is not { } matrix || matrix.Sha256 == before.Tables[FileKind.Distances]?.Sha256)
        {
            yield break;
        }

        var hadMatrix = before.Tables[FileKind.Distances] is not null;
        foreach (var pmu in after.Pmus)
        {
            var (old, next) = (hadMatrix ? RowOf(before, pmu.Id) : [], RowOf(after, pmu.Id));
            string[] moved = [.. after.Pmus.Select(other => other.Id).Where(id => old.GetValueOrDefault(id) != next.GetValueOrDefault(id))];
            string Shown(Dictionary<string, int> row) => List(moved.Select(id => DistanceTo(id, row)), most: 30);
            if (moved.Length > 0)
            {
                yield return new("pmu", pmu.Id, "distances", old.Count == 0 ? null : Shown(old), Shown(next));
            }
        }
    }

    private static string DistanceTo(string id, Dictionary<string, int> row) =>
        row.TryGetValue(id, out var routers) ? Invariant($"{routers} to {id}") : $"no path to {id}";

    /// <summary>With a matrix, each PMU is a site of its own.</summary>
    private static Dictionary<string, int> RowOf(Deployment site, string id)
    {
        var network = site.Responder.Network;
        return network.Has(id)
            ? network.RoutesFrom(network.IndicesOf([id])[0]).ToDictionary(route => network.Pmus[route.Site].Id, route => route.Routers)
            : [];
    }

    private static IEnumerable<FleetChange> Members(string element, IEnumerable<string> before, IEnumerable<string> after)
    {
        var (old, next) = (before.ToList(), after.ToList());
        return
        [
            .. old.Except(next).Select(id => new FleetChange(element, id, Present, "yes", null)),
            .. next.Except(old).Select(id => new FleetChange(element, id, Present, null, "yes")),
        ];
    }

    private static IEnumerable<FleetChange> Changed(string element, string id, string field, string? before, string? after) =>
        before == after ? [] : [new(element, id, field, before, after)];

    /// <summary>A column of the table of PMUs, and what an empty cell of it means.</summary>
    private sealed record PmuField(string Name, Func<Pmu, Grid, string?> Read, string Otherwise);
}
