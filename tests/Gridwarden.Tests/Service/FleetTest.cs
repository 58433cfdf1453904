using System.Text.Json;
using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.Service.Incidents;

namespace Gridwarden.Tests.Service;

/// <summary>
/// The clock starts at midnight. The PMUs are at buses 1, 2, 3, 4 and 6. Branches 1 to 11 are 1-2, 1-4, 1-5, 2-3, 2-4, 2-5, 2-6,
/// 3-5, 3-6, 4-5 and 5-6.
/// </summary>
public abstract class FleetTest : ServiceTest
{
    protected const string Noon = "2026-01-01T12:00Z";

    /// <summary>Another way from one router to the other.</summary>
    protected const string LongerLinks = "from,to\na,c\nc,b\n";

    private static readonly Grid Reversed = SiteFolder.Grid.With(branches: SiteFolder.Grid.Branches.Reverse());

    /// <summary>Its baseline has the same branches, from the last to the first.</summary>
    protected static string RenumberedDetector()
    {
        var history = Simulation.Run(Reversed, new(LoadProfile.Synthetic(SiteFolder.Clean(0).Time, 60)), Check.Stop);
        return SiteFolder.TextOf(Detector.Train(Reversed, history, null, null, Check.Stop).Save);
    }

    protected static string Disconnect(JsonElement incident) => string.Join(' ', incident.GetProperty("response").Texts("disconnect"));

    private protected Task<Answer> ProposeDetectorAsync(string file) =>
        Api.PostAsync("detectors", new StringContent(file, null, "application/octet-stream"));

    protected async Task<JsonElement> ProposeAsync(object tables) => (await Api.PostAsync("fleet/tables", tables)).Ok;

    private protected Task<Answer> ConfirmAsync(JsonElement review) =>
        Api.PostAsync(
            $"fleet/tables/{review.GetProperty("fleet").Text("id")}/confirm",
            new { replaces = (long)review.Number("replaces"), note = "As built." }
        );

    protected async Task InstallAsync(object tables) => _ = (await ConfirmAsync(await ProposeAsync(tables))).Ok;

    protected async Task<JsonElement> MarkAsync(object request) => (await Api.PostAsync("maintenance", request)).Ok;

    /// <summary>The state of each fleet, the first first.</summary>
    protected async Task<string> FleetsAsync() =>
        string.Join(' ', (await Api.ListAsync("fleet/tables")).Select(fleet => fleet.Text("state")));

    protected async Task PassAsync(double hours)
    {
        Clock.Advance(TimeSpan.FromMinutes(Math.Round(60 * hours)));
        await Get<AdviceRefresh>().RunOnceAsync(Check.Stop);
    }
}
