using Gridwarden.Grids;
using Gridwarden.Input;
using static Gridwarden.Grids.GridReferences;

namespace Gridwarden.Observability;

/// <summary>The table of PMUs: <c>bus</c>, and optionally <c>id</c>, <c>router</c>, <c>threshold</c> and <c>prior</c>.</summary>
public static class PmuTable
{
    private static readonly Column Id = new("id", "pmu", "pmu id");
    private static readonly Column Router = new("router", "router name");
    private static readonly Column Threshold = new("threshold", "threat threshold");
    private static readonly Column Prior = new("prior", "prior threat");

    // A plan's table says when each PMU is bought. Reading takes them all.
    private static readonly Column Phase = new("phase");

    /// <summary>Reads the PMUs of a grid.</summary>
    /// <exception cref="InputException">A row is bad, names an unknown bus or repeats a PMU.</exception>
    public static ImmutableArray<Pmu> Read(InputSource source, Grid grid)
    {
        Dictionary<string, int> lineOfId = [];
        return [.. Table.Read(source, [BusColumn], [Id, Router, Threshold, Prior, Phase], row =>
            {
                var bus = row.PmuBus(grid);
                var pmu = (row.Has(Id) ? new Pmu(row.Identifier(Id), bus) : Pmu.At(bus)) with
                {
                    Router = row.Has(Router) ? row.Identifier(Router) : null,
                    Threshold = row.Has(Threshold) ? row.Probability(Threshold) : null,
                    Prior = row.Has(Prior) ? row.Probability(Prior) : 0,
                };
                return lineOfId.TryAdd(pmu.Id, row.Line)
                    ? pmu
                    : throw row.Error(
                        $"PMU {pmu.Id} is already on line {lineOfId[pmu.Id]}. Two PMUs at one bus each need an id of their own."
                    );
            })];
    }
}
