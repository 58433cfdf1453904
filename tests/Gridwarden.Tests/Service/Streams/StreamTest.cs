using System.Text.Json;
using Gridwarden.Service.Streams;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Simulation;

namespace Gridwarden.Tests.Service.Streams;

/// <summary>A site that listens to simulated PMUs on the six-bus grid. Branch 2 is 1-4.</summary>
public abstract class StreamTest : ServiceTest
{
    private protected static readonly int[] Fleet = [1, 2, 3, 4, 6];

    private protected StreamSimulator Simulator { get; private set; } = null!;

    private protected static string KeysFor(Concentrator source, string more = "") =>
        $$""" "streams": { {{more}} "calibration": "site.calibration", "sources": ["{{source.Address}}"] }, """;

    private protected static StreamSimulator NewSimulator(int[] buses) => new(SiteFolder.Grid, buses.Select(bus => (bus, bus)));

    private protected void Calibrate(int[] buses)
    {
        Simulator = NewSimulator(buses);
        var learned = Calibrator.Calibrate(SiteFolder.Grid, Simulator.Channels, Simulator.Frames().Take(300), null, Check.Stop);
        Site.Files.Write("site.calibration", SiteFolder.TextOf(learned.Calibration.Save));
    }

    private protected async Task<Concentrator> ListenAsync(int[] buses, string more = "")
    {
        Calibrate(buses);
        var source = new Concentrator();
        source.Start(Simulator.Frames());
        await RestartAsync(() => Site.Configure(KeysFor(source, more)));
        await Api.EventuallyAsync(() => Task.FromResult(Get<StreamListener>().Current?.Limits is not null));
        return source;
    }

    private protected async Task<JsonElement> FirstAsync(string path, Func<JsonElement, bool>? condition = null)
    {
        List<JsonElement> found = [];
        await Api.EventuallyAsync(async () => (found = [.. (await Api.ListAsync(path)).Where(condition ?? (_ => true))]).Count > 0);
        return found[0];
    }

    /// <summary>Waits until the monitor has had frames for long enough that the site acts on all that it says.</summary>
    private protected Task SettleAsync() =>
        Api.EventuallyAsync(() => Task.FromResult(Get<StreamListener>().Current?.Running.TotalSeconds > 4));

    /// <summary>Makes a PMU lie until an event says so, and then be honest until that event has ended.</summary>
    private protected async Task<JsonElement> LieOnceAsync(int pmu, Misbehaviour how)
    {
        var earlier = (await Api.ListAsync("streams/events")).Length;
        Simulator.Set(pmu, how);
        var id = (await FirstAsync("streams/events", found => found.Number("id") > earlier && IsReported(found))).Text("id");
        Simulator.Set(pmu, null);
        return await FirstAsync("streams/events", found => found.Text("id") == id && found.Text("end") != "");

        static bool IsReported(JsonElement found) => found.Text("incident") != "";
    }
}
