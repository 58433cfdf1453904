using System.Collections.Concurrent;
using System.Text.Json;
using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.Service.Alerts;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Status;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Tables;

namespace Gridwarden.Tests.Service.Incidents;

/// <summary>Advice for real fleets, on grids of 118 and 2,000 buses.</summary>
public class FieldTests : ServiceTest
{
    private const int LongLine = 82;
    private static readonly ConcurrentDictionary<string, (Grid Grid, Period Period, string Detector)> Trained = [];

    [Fact]
    public async Task Advice_allows_for_an_outage_in_the_feed()
    {
        var grid = await ServeAsync("case118", "case118", delay: 10);
        await SendStatusAsync(LongLine);
        var advice = (await Api.ReportAsync("49")).GetProperty("response");
        Assert.Empty(new NaiveObservability(grid, [], LongLine).InDoubt(Connected("case118", advice.Texts("disconnect"))));
        Assert.Empty(advice.Items("unobserved"));
        Assert.Equal(LongLine, Assert.Single(advice.Items("outages")).Number("branch"));
    }

    [Fact]
    public async Task An_outage_that_leaves_a_bus_dark_raises_an_alarm_and_changes_the_approved_response()
    {
        var rules = new NaiveObservability(await ServeAsync("case118", "case118", delay: 10), [], LongLine);
        var approved = (await Api.DecideAsync(await Api.ReportAsync("49"), "approve")).Ok;
        await SendStatusAsync(LongLine);
        var status = await Api.GetAsync("status");
        Assert.Equal([58], rules.InDoubt(Connected("case118", status.Texts("disconnected"))));
        Assert.Equal(["58"], status.Texts("unobserved"));

        var alarm = (await Api.ListAsync("alarms")).Single(alarm => alarm.Text("kind") == "darkBus");
        Assert.StartsWith("With branch 82 (56-58) open, bus 58 cannot be observed. Restore PMU 51,", alarm.Text("summary"));
        Assert.Equal(409, (await Api.DecideAsync(approved, "approve")).Status);

        _ = (await Api.DecideAsync(await Api.GetAsync("incidents/1"), "approve")).Ok;
        Assert.Empty(rules.InDoubt(Connected("case118", (await Api.GetAsync("status")).Texts("disconnected"))));
        Assert.Equal("closed", (await Api.GetAsync($"alarms/{alarm.Text("id")}")).Text("state"));
    }

    [Fact]
    public async Task Ending_one_incident_reconsiders_the_others_and_weighs_what_comes_back()
    {
        await ServeAsync("case118", "case118", delay: 10);
        var first = await Api.ReportAsync("49", "80");
        await Api.DecideAsync(first, "approve");
        await Api.DecideAsync(await Api.ReportAsync("50", "52"), "approve");
        var ended = (await Api.DecideAsync(first, "false-alarm")).Ok;

        string[] site = ["--pmus", Shared.PathOf("data/field/case118-pmus.csv"), "--links", Shared.PathOf("data/field/case118-links.csv")];
        var alone = Run.Succeeds(["respond", Shared.CasePath("case118"), .. site, "--compromised", "50,52", "--delay", "10"]);
        var second = await Api.GetAsync("incidents/2");
        Assert.Equal(alone.Texts("disconnect"), second.GetProperty("response").Texts("disconnect"));
        Assert.NotEmpty(ended.Items("restored"));
        Assert.All(ended.Items("restored"), back =>
            Assert.Equal(alone.GetProperty("threats").Number(back.Text("pmu")), back.Number("threat"), 1e-12)
        );

        _ = (await Api.DecideAsync(second, "approve")).Ok;
        Assert.Equal(["50", "52"], (await Api.GetAsync("status")).Texts("disconnected"));
    }

    [Fact]
    public async Task Advice_that_nobody_approved_does_not_win_a_tie()
    {
        await ServeAsync("case118", "case118", delay: 10);
        var alone = await Api.ReportAsync("49");
        _ = (await Api.DecideAsync(alone, "false-alarm")).Ok;

        await Api.ReportAsync("56");
        var revision = (int)(await Api.ReportAsync("49")).Number("revision");
        var rest = (await Api.PostAsync("incidents/2/withdraw", new { revision, report = 1, note = "A slip." })).Ok;
        Assert.Equal(alone.GetProperty("response").Texts("disconnect"), rest.GetProperty("response").Texts("disconnect"));

        // Nor does the advice for an outage outlast it.
        await SendStatusAsync(LongLine);
        Clock.Advance(TimeSpan.FromMinutes(5));
        await SendStatusAsync();
        var afterOutage = (await Api.GetAsync("incidents/2")).GetProperty("response");
        Assert.Equal(alone.GetProperty("response").Texts("disconnect"), afterOutage.Texts("disconnect"));
    }

    [Fact]
    public async Task The_answer_to_a_lie_is_marked_as_hurried_unless_it_is_proved_and_a_full_search_follows()
    {
        await ServeAsync("case_ACTIVSg2000", "activsg2000", delay: 60, "\"zeroInjection\": true,");
        var ids = Shared.Rows("data/field/activsg2000-pmus.csv").ConvertAll(row => row["bus"]).Where((_, index) => index % 120 == 0);
        var lie = new CompromiseReport(Clock.GetUtcNow(), AuditLog.Itself, [.. ids]) { Event = 1 };
        var quick = Get<IncidentService>().ReportLies([lie]).Open!.Response;
        Assert.Equal(!quick.Optimal, quick.Hurried);

        Get<IncidentService>().Refine();
        var refined = (await Api.GetAsync("incidents/1")).GetProperty("response");
        Assert.False(refined.GetProperty("hurried").GetBoolean());
        var state = Get<Store>().Read(Get<Overview>().State);
        var trueThreatOfQuick = new Advisor(Site.Settings).Weigh(state, state.Open!, quick.Disconnect).MaxThreat;
        Assert.InRange(refined.Number("maxThreat"), 0, trueThreatOfQuick * (1 + 1e-6));
    }

    /// <summary>The time limit cuts this search short. Solving it again with more time would change the answer.</summary>
    [Fact]
    public async Task Advice_that_is_not_proved_optimal_holds_still_until_something_changes()
    {
        static string Keys(double seconds) => $"\"zeroInjection\": true, \"responseTimeLimitSeconds\": {seconds},";
        await ServeAsync("case_ACTIVSg2000", "activsg2000", delay: 60, Keys(0.001));
        var ids = Shared.Rows("data/field/activsg2000-pmus.csv").ConvertAll(row => row["bus"]);
        var first = await Api.ReportAsync([.. ids.Where((_, index) => index % 120 == 0)]);
        _ = (await Api.DecideAsync(first, "approve")).Ok;
        await Api.ReportAsync([.. ids.Where((_, index) => index % 120 == 60)]);
        _ = (await Api.DecideAsync(first, "resolve")).Ok;

        var second = await Api.GetAsync("incidents/2");
        var entries = (await Api.ListAsync("audit")).Length;
        Assert.False(second.GetProperty("response").GetProperty("optimal").GetBoolean());
        await RestartAsync(() => Configure(delay: 60, Keys(5)));
        var approved = (await Api.DecideAsync(second, "approve")).Ok;
        Assert.Equal("incident.approved", Assert.Single((await Api.ListAsync("audit"))[entries..]).Text("action"));
        Assert.Equal(second.GetProperty("response").Texts("disconnect"), approved.Texts("inForce"));

        var alert = new Alert(Get<Store>().Read(sql => sql.AuditBefore(long.MaxValue, 1))[0]);
        var body = WebhookBody.Of(alert, "Texas");
        Assert.InRange(System.Text.Encoding.UTF8.GetByteCount(body), 0, 20_000);
        Assert.Equal(approved.Texts("inForce"), JsonElement.Parse(body).GetProperty("data").GetProperty("response").Texts("disconnect"));
    }

    private static int[] Connected(string fleet, string[] gone) =>
        [.. Shared.Rows($"data/field/{fleet}-pmus.csv").Where(row => !gone.Contains(row["bus"])).Select(row => (int)row.Number("bus"))];

    /// <summary>Only the baseline matters here, so the history is the cheapest that trains: one solved period, scaled.</summary>
    private static (Grid, Period, string) Train(string name)
    {
        var (grid, start) = (Shared.Case(name), new DateTimeOffset(2025, 7, 1, 0, 0, 0, default));
        var period = Simulation.Run(grid, new(LoadProfile.Synthetic(start, 2))).First() with { GenerationMw = [], AngleDegrees = [] };
        var history = Enumerable
            .Range(0, 30)
            .Select(hour => (Time: start.AddHours(hour), Scale: 1 - 0.1 * Math.Abs(Math.Sin(hour))))
            .Select(hour => new Period(
                hour.Time,
                [.. period.LoadMw.Select(mw => mw * hour.Scale)],
                [.. period.FlowMw.Select(mw => mw * hour.Scale)]
            ));
        return (grid, period, SiteFolder.TextOf(Detector.Train(grid, history).Save));
    }

    private async Task<Grid> ServeAsync(string name, string fleet, double delay, string more = "")
    {
        Array.ForEach(["pmus", "links"], table =>
            File.Copy(Shared.PathOf($"data/field/{fleet}-{table}.csv"), Site.Files[$"{table}.csv"], true)
        );
        var (grid, _, detector) = Trained.GetOrAdd(name, Train);
        await RestartAsync(() =>
        {
            Site.Files.Write("detector.json", detector);
            Configure(delay, more);
            Site.MakeTokens();
        });
        return grid;
    }

    private void Configure(double delay, string more) =>
        Site.Configure($"{more} \"database\": \"field.db\",", $"\"delaySeconds\": {delay}");

    private async Task SendStatusAsync(params int[] open)
    {
        var (grid, period, _) = Trained["case118"];
        period = period with
        {
            Time = Clock.GetUtcNow(),
            FlowMw = [],
            Closed = [.. grid.Branches.Select((_, branch) => !open.Contains(branch + 1))],
        };
        _ = (await Api.FeedAsync(SiteFolder.TextOf(writer => HistoryFile.Write(writer, grid, FlowModel.Dc, [period])))).Ok;
    }
}
