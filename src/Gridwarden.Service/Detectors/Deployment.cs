using System.Collections.Concurrent;
using Gridwarden.Detection;
using Gridwarden.Detection.Checks;
using Gridwarden.Detection.Forecast;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Operations;
using Gridwarden.Response;
using Gridwarden.Service.Tables;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Views;
using Gridwarden.Views.Diagrams;

namespace Gridwarden.Service.Detectors;

/// <summary>A detector, and the site's PMUs and meters as they stand on its baseline.</summary>
internal sealed class Deployment
{
    private readonly SiteSettings settings;
    private readonly ConcurrentStack<BaselineChecks> idleChecks;
    private SwitchedGrid? switched;

    /// <exception cref="InputException">One of the tables is bad, or does not fit the baseline or the others.</exception>
    public Deployment(long id, Detector detector, long fleetId, FleetTables tables, SiteSettings settings, Action<InputProblem> onWarning)
        : this(id, detector, fleetId, tables, settings, onWarning, null) { }

    private Deployment(
        long id,
        Detector detector,
        long fleetId,
        FleetTables tables,
        SiteSettings settings,
        Action<InputProblem> onWarning,
        Deployment? sameBaseline
    )
    {
        InputSource? Open(FileKind kind) => tables[kind]?.Open(onWarning);
        (Id, Detector, FleetId, Tables, this.settings) = (id, detector, fleetId, tables.Without(FileKind.Detector), settings);
        var pmus = PmuTable.Read(Open(FileKind.Pmus)!, Grid);
        var network = Open(FileKind.Links) is { } links ? LinkTable.Read(links, pmus) : DistanceTable.Read(Open(FileKind.Distances)!, pmus);
        Meters = Open(FileKind.Meters) is { } meters ? MeterTable.Read(meters, Grid) : [];
        var zeroInjections = (settings.ZeroInjection ? Grid.ZeroInjectionBuses() : []).Select(bus => new InjectionMeter(bus));
        Responder = new Responder(Grid, network, [.. Meters, .. zeroInjections], settings.Response);
        var calibration = settings.Streams is null ? null : Open(FileKind.Calibration);
        Calibration = calibration is null ? null : SiteCalibration.Read(calibration, pmus);
        Fingerprint = FingerprintOf(detector, tables, settings);
        idleChecks = sameBaseline?.idleChecks ?? [];
        Map = sameBaseline?.Map ?? NewMap(onWarning);
    }

    /// <summary>The detector's, in the store.</summary>
    public long Id { get; }

    public long FleetId { get; }

    public FleetTables Tables { get; }

    /// <summary>Those of the table, without the zero injections.</summary>
    public ImmutableArray<Meter> Meters { get; }

    /// <summary>Null without streams, or while their first calibration waits to be confirmed.</summary>
    public StreamCalibration? Calibration { get; }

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

    /// <summary>The same detector with another fleet.</summary>
    /// <exception cref="InputException">One of the tables is bad, or does not fit the baseline or the others.</exception>
    public Deployment With(long fleetId, FleetTables tables, Action<InputProblem> onWarning) =>
        new(Id, Detector, fleetId, tables, settings, onWarning, this);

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

    /// <summary>A finding on the baseline that it was made against. The map's search finds the PMUs as they are now.</summary>
    public Diagram DrawSuspects(Grid baseline, ImmutableArray<Suspect> suspects, ImmutableArray<Overload> overloads)
    {
        var overlay = FindingFigures.Suspects(suspects, overloads);
        overlay.Pmus = Pmus;
        return Map.Of(baseline).Draw("The suspects", overlay);
    }

    /// <summary>The true grid, and a responder for it. The latest is kept, since the status seldom changes.</summary>
    /// <param name="key">The same for the same topology.</param>
    /// <param name="switchBranches">Gives that topology from the baseline.</param>
    public SwitchedGrid Under(string key, Func<Grid, Grid> switchBranches)
    {
        if (switched is { } last && last.Key == key)
        {
            return last;
        }

        var grid = switchBranches(Grid);
        return switched = new(key, grid, Responder.On(grid), Map);
    }

    /// <summary>Stored advice has a digest of this text. If its form changed, all of that would be worked out again.</summary>
    private static string FingerprintOf(Detector detector, FleetTables fleet, SiteSettings settings)
    {
        FileKind[] kinds = [FileKind.Pmus, FileKind.Links, FileKind.Distances, FileKind.Meters];
        var tables = kinds.Select(kind => fleet[kind]?.Sha256.ToUpperInvariant());
        return Json.Write(new { detector.BaselineSha256, tables, settings.ZeroInjection, settings.Response });
    }

    private GridMap NewMap(Action<InputProblem> onWarning)
    {
        var places = settings.Coordinates is { } path ? InputSource.FromFile(settings.Resolve(path), onWarning) : null;
        return new GridMap(Grid, places is null ? null : CoordinateTable.Read(places, Grid));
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
