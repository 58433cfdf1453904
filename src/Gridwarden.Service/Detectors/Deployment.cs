using System.Collections.Concurrent;
using System.Security.Cryptography;
using Gridwarden.Detection;
using Gridwarden.Detection.Checks;
using Gridwarden.Detection.Forecast;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Operations;
using Gridwarden.Response;
using Gridwarden.Service.Fleet;
using Gridwarden.Views;
using Gridwarden.Views.Diagrams;

namespace Gridwarden.Service.Detectors;

/// <summary>A detector, and the site's PMUs and meters as they stand on its baseline.</summary>
internal sealed class Deployment
{
    private readonly ConcurrentStack<BaselineChecks> idleChecks = [];
    private SwitchedGrid? switched;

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
        var tables = new[] { settings.Pmus, settings.Links, settings.Distances, settings.Meters }.Select(path =>
            path is null ? null : Convert.ToHexString(SHA256.HashData(Open(path).ReadBytes()))
        );
        Fingerprint = Json.Write(new { detector.BaselineSha256, tables, settings.ZeroInjection, settings.Response });
        Map = new GridMap(Grid, settings.Coordinates is { } places ? CoordinateTable.Read(Open(places), Grid) : null);
    }

    /// <summary>The detector's, in the store.</summary>
    public long Id { get; }

    public Detector Detector { get; }

    /// <summary>Stands for all that a response takes from the baseline, the tables and the settings.</summary>
    public string Fingerprint { get; }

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

    /// <summary>What the checks could not see in a period, in words. A feed that leaves flows out must not pass for a clean one.</summary>
    public string NotChecked(Period period, Finding finding)
    {
        List<int> missing =
        [
            .. Enumerable
                .Range(0, period.FlowMw.Length)
                .Where(branch => double.IsNaN(period.FlowMw[branch]))
                .Except(Detector.Learned.Unreported)
                .Select(branch => branch + 1),
        ];
        var flows = missing.Count == 0 ? "" : $" No flow came for {Words.Named("branch", missing, most: 4)}.";
        var isDue = finding is { IsSolved: true, Verdict: not Verdict.Tampered };
        var missed = isDue ? Detector.Checks & ~finding.Checked & ~CheckKinds.Forecast : CheckKinds.None;
        var checks = missed == CheckKinds.None ? "" : $" These results allow no check of {Words.List(missed.Names(), conjunction: "or")}.";
        var always = BlindSpotWording.Summary(Detector, [finding with { Checked = Detector.Checks }]);
        return (always + checks + flows).Trim();
    }

    /// <summary>The true grid, and a responder for it. The latest is kept, since the status seldom changes.</summary>
    public SwitchedGrid Under(BranchStatus status)
    {
        var key = status.Key;
        if (switched is { } last && last.Key == key)
        {
            return last;
        }

        var grid = status.Apply(Grid);
        return switched = new(key, grid, Responder.On(grid), Map);
    }
}

/// <summary>The baseline with the status that has some key.</summary>
internal sealed class SwitchedGrid(string key, Grid grid, Responder responder, GridMap baseline)
{
    public string Key => key;

    public Grid Grid => grid;

    public Responder Responder => responder;

    public GridMap Map => field ??= baseline.Of(grid);
}
