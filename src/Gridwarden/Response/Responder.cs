using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Solvers;

namespace Gridwarden.Response;

/// <summary>Answers attacks on the PMUs of one grid (Mousavian 2014, chapter 2).</summary>
public sealed class Responder
{
    private readonly Grid grid;
    private readonly PmuNetwork network;
    private readonly ResponseSettings settings;
    private readonly ObservabilityRules rules;
    private readonly int[] busOfPmu;

    /// <summary>Prepares everything that does not depend on the attack.</summary>
    /// <exception cref="InputException">A setting is not valid, or a PMU or meter does not fit the grid.</exception>
    public Responder(Grid grid, PmuNetwork network, IReadOnlyList<Meter>? meters = null, ResponseSettings? settings = null)
    {
        (this.grid, this.network, this.settings) = (grid, network, settings ?? new ResponseSettings());
        this.settings.Validate();
        rules = new ObservabilityRules(grid.Topology, meters ?? []);
        busOfPmu = [.. network.Pmus.Select(pmu => grid.RequireBus(pmu.Bus))];
    }

    /// <summary>
    /// Disconnects the compromised PMUs, and those others over their thresholds whose going leaves the least threat and
    /// no further bus unobserved.
    /// </summary>
    /// <exception cref="InputException">An id is unknown or repeated.</exception>
    public AttackResponse Respond(IEnumerable<string> compromised, CancellationToken cancellation = default)
    {
        var attacked = network.IndicesOf(compromised);
        var judged = ThreatSpread.Judge(network, attacked, settings);
        var sightlines = new Sightlines(rules, busOfPmu, judged.Suspects);
        var (choice, gap) = new ResponseSearch(judged, sightlines, new Deadline(null, cancellation)).Run();

        var coverage = sightlines.Without(choice.Disconnected);
        if (coverage.UnobservedCount != sightlines.Before.UnobservedCount)
        {
            throw new InvalidOperationException("The chosen response breaks the observability rules.");
        }

        return new AttackResponse
        {
            Disconnect = [.. choice.Disconnected.Concat(attacked).Order().Select(pmu => network.Pmus[pmu].Id)],
            MaxThreat = choice.MaxThreat,
            TotalThreat = choice.TotalThreat,
            MaxThreatWithoutResponse = judged.Evaluate([]).MaxThreat,
            Threats = [.. network.Pmus.Select((_, pmu) => judged.ThreatOf(pmu, choice.Disconnected))],
            UnobservedCount = coverage.UnobservedCount,
            Unobserved = grid.NumbersOf(coverage.InDoubt),
            IsOptimal = gap is null,
        };
    }
}
