using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Periods;

namespace Gridwarden.Service.Demo;

/// <summary>Plays the energy management system: it replays the demo's week, with an OPF whose database may be tampered with.</summary>
internal sealed class DemoFeed(DemoSite demo, DetectorRegistry detectors, Feed feed, TimeProvider clock, ILogger<DemoFeed> log)
    : RecurringJob("demo feed", DemoSite.Step, log)
{
    /// <summary>Sent at the start, so that the chart has something to show. They end on an afternoon.</summary>
    private const int EarlierHours = 60;

    private readonly Deployment site = detectors.Active;
    private Grid? tampered;
    private int sent;

    public bool IsTampered => tampered is not null;

    public void Tamper(int branch, TamperKind kind)
    {
        var grid = site.Grid;
        InputException.Require(branch >= 1 && branch <= grid.Branches.Length, $"the grid has no branch {branch}.");
        tampered = grid.WithBranch(branch - 1, line => kind switch
            {
                TamperKind.Removed => line with { InService = false },
                TamperKind.Shift => line with { ShiftDegrees = 4 },
                TamperKind.Reactance => line with { Reactance = 2 * line.Reactance },
                TamperKind.Limit => line with
                {
                    RatingMva = Math.Max(1, 0.7 * demo.Hours.Average(hour => Math.Abs(hour.FlowMw[branch - 1]))),
                },
                _ => line with
                {
                    To = grid.Buses.Where(bus => bus.Number != line.From && bus.Number != line.To).MaxBy(bus => bus.LoadMw)!.Number,
                },
            });
    }

    public void Restore() => tampered = null;

    public override async Task RunOnceAsync(CancellationToken cancellation)
    {
        var (now, count, database) = (clock.GetUtcNow(), sent == 0 ? EarlierHours : 1, tampered);
        now = now.AddTicks(-(now.Ticks % (TimeSpan.TicksPerSecond / 10)));
        var hours = Enumerable
            .Range(0, count)
            .Select(index => demo.Hours[(sent + index) % demo.Hours.Count] with { Time = now - (count - 1 - index) * DemoSite.Step });
        await feed.TakeAsync(
            detectors.Active,
            [.. hours.Select(hour => database is null ? hour : Simulation.Redispatch(hour, database, site.Detector.Model, cancellation))],
            cancellation
        );
        sent += count;
    }
}
