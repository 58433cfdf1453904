using System.Collections.Concurrent;
using Gridwarden.Detection;
using Gridwarden.Detection.Checks;
using Gridwarden.Detection.Forecast;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Operations;
using Gridwarden.Response;
using Gridwarden.Views.Diagrams;

namespace Gridwarden.Service.Detectors;

/// <summary>A detector, and the site's PMUs and meters as they stand on its baseline.</summary>
internal sealed class Deployment
{
    private readonly ObservabilityRules rules;
    private readonly ConcurrentStack<BaselineChecks> idleChecks = [];

    /// <exception cref="InputException">One of the site's tables does not fit the baseline.</exception>
    public Deployment(long id, Detector detector, SiteSettings settings, Action<InputProblem> onWarning)
    {
        InputSource Open(string path) => InputSource.FromFile(settings.Resolve(path), onWarning);
        (Id, Detector) = (id, detector);
        var pmus = PmuTable.Read(Open(settings.Pmus), Grid);
        var network = settings.Links is { } links ? LinkTable.Read(Open(links), pmus) : DistanceTable.Read(Open(settings.Distances!), pmus);
        Meter[] meters =
        [
            .. settings.Meters is { } table ? MeterTable.Read(Open(table), Grid) : [],
            .. (settings.ZeroInjection ? Grid.ZeroInjectionBuses() : []).Select(bus => new InjectionMeter(bus)),
        ];
        Responder = new Responder(Grid, network, meters, settings.Response);
        rules = new ObservabilityRules(Grid.Topology, meters);
        Map = new GridMap(Grid, settings.Coordinates is { } places ? CoordinateTable.Read(Open(places), Grid) : null);
    }

    /// <summary>The detector's, in the store.</summary>
    public long Id { get; }

    public Detector Detector { get; }

    public Grid Grid => Detector.Baseline;

    /// <summary>The usual time between periods.</summary>
    public TimeSpan Step => Detector.Learned.Forecast.Step;

    public Responder Responder { get; }

    public ImmutableArray<Pmu> Pmus => Responder.Network.Pmus;

    public GridMap Map { get; }

    /// <summary>For one thread at a time.</summary>
    public Expectation Expectation => field ??= new(Grid);

    /// <summary>The baseline's checks, without the forecast. Any number of threads may ask.</summary>
    public Finding Check(Period period)
    {
        var checks = idleChecks.TryPop(out var idle) ? idle : Detector.NewChecks(CancellationToken.None);
        var finding = checks.Check(period);
        idleChecks.Push(checks);
        return finding;
    }

    /// <summary>The buses in doubt without some PMUs.</summary>
    public ImmutableArray<int> UnobservedWithout(IEnumerable<string> ids) =>
        Grid.NumbersOf(new Coverage(rules, Pmus.ExceptBy(ids, pmu => pmu.Id).Select(pmu => Grid.IndexOf(pmu.Bus))).InDoubt);
}
