using System.Globalization;
using Gridwarden.Grids;
using Gridwarden.Input;
using static Gridwarden.Grids.GridReferences;

namespace Gridwarden.Observability;

/// <summary>
/// The table of PMUs: <c>bus</c>, and optionally <c>id</c>, <c>branches</c>, <c>router</c>, <c>threshold</c> and <c>prior</c>.
/// </summary>
public static class PmuTable
{
    /// <summary>Under <c>branches</c>, the same as an empty cell.</summary>
    internal const string AllBranches = "all";

    /// <summary>Under <c>branches</c>, for a PMU that measures only its voltage.</summary>
    private const string NoBranches = "none";

    private static readonly Column Id = new("id", "pmu", "pmu id");
    private static readonly Column Branches = new("branches", "measured branches");
    private static readonly Column Router = new("router", "router name");
    private static readonly Column Threshold = new("threshold", "threat threshold");
    private static readonly Column Prior = new("prior", "prior threat");
    private static readonly Column Phase = new("phase");

    /// <summary>Reads the PMUs of a grid. From a plan's table, that is those of every phase.</summary>
    /// <exception cref="InputException">A row is bad, names an unknown bus or repeats a PMU.</exception>
    public static ImmutableArray<Pmu> Read(InputSource source, Grid grid) => Read(source, grid, lastPhase: null);

    /// <summary>Reads the PMUs that there are once a phase is built. Phase 0 is what exists before any.</summary>
    internal static ImmutableArray<Pmu> Read(InputSource source, Grid grid, int? lastPhase)
    {
        Dictionary<string, int> lineOfId = [];
        Column[] required = lastPhase is null ? [BusColumn] : [BusColumn, Phase];
        var pmus = Table.Read(source, required, [Id, Branches, Router, Threshold, Prior, Phase], row =>
        {
            var pmu = PmuOf(row, grid);
            if (!lineOfId.TryAdd(pmu.Id, row.Line))
            {
                throw row.Error(
                    $"PMU {pmu.Id} is already on line {lineOfId[pmu.Id]}. Two PMUs at one bus each need an id of their own."
                );
            }

            return lastPhase is null || PhaseOf(row) <= lastPhase ? pmu : null;
        });
        return [.. pmus.OfType<Pmu>()];
    }

    /// <summary>What stands under <c>branches</c> for a PMU.</summary>
    internal static string BranchesCell(Pmu pmu) => pmu.Branches is [] ? NoBranches : string.Join(' ', pmu.Branches ?? []);

    private static Pmu PmuOf(Row row, Grid grid)
    {
        var bus = row.PmuBus(grid);
        var pmu = row.Has(Id) ? new Pmu(row.Identifier(Id), bus) : Pmu.At(bus);
        return pmu with
        {
            Branches = BranchesOf(row, grid, bus),
            Router = row.Has(Router) ? row.Identifier(Router) : null,
            Threshold = row.Has(Threshold) ? row.Probability(Threshold) : null,
            Prior = row.Has(Prior) ? row.Probability(Prior) : 0,
        };
    }

    private static int PhaseOf(Row row) =>
        row.Text(Phase).Equals("existing", StringComparison.OrdinalIgnoreCase) ? 0
        : row.IsNumber(Phase) && row.Integer(Phase) is 0 or 1 or 2 ? row.Integer(Phase)
        : throw row.Bad(Phase, "'existing', 1 or 2");

    /// <returns>Null for all those at the bus.</returns>
    private static ImmutableArray<int>? BranchesOf(Row row, Grid grid, int bus)
    {
        if (!row.Has(Branches) || row.Text(Branches).Equals(AllBranches, StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        if (row.Text(Branches).Equals(NoBranches, StringComparison.OrdinalIgnoreCase))
        {
            return [];
        }

        var words = row.Text(Branches).Split([' ', ',', ';'], StringSplitOptions.RemoveEmptyEntries);
        return [.. words.Select(Branch).Distinct().Order()];

        int Branch(string word)
        {
            if (!int.TryParse(Row.AsIdentifier(word), NumberStyles.None, CultureInfo.InvariantCulture, out var branch))
            {
                throw row.Bad(Branches, $"branch numbers with spaces between them, '{AllBranches}' or '{NoBranches}'");
            }

            return grid.WhyNotLeaving(bus, branch) is { } cause ? throw row.Error(cause) : branch;
        }
    }
}
