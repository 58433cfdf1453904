using Gridwarden.Service.Audit;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Status;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Streams;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Tests.Service.Storage;

namespace Gridwarden.Tests.Service.Streams;

/// <summary>Nothing may keep a lie waiting. These hold the order of things, and the benchmarks have the times.</summary>
public class LiesFirstTests : StreamTest
{
    private static readonly DateTimeOffset Noon = new(2026, 1, 1, 12, 0, 0, default);

    [Fact]
    public void A_lie_goes_before_any_number_of_other_events_and_no_event_loses_its_end()
    {
        var queue = new NewsQueue();
        for (var number = 1; number <= 12_000; number++)
        {
            queue.Add(News(EventKind.Dropout, number));
        }

        queue.Add(News(EventKind.Clock, 7));
        queue.Add(News(EventKind.Dropout, 7, Noon));
        queue.Add(News(EventKind.Dropout, 1, Noon));
        queue.Add(News(EventKind.LineTrip, 12_001));
        Assert.Equal([EventKind.Clock, EventKind.Dropout], queue.Take().Select(news => news.Event.Kind));

        List<StreamEvent> rest = [];
        while (queue.Take() is [_, ..] batch)
        {
            rest.AddRange(batch.Select(news => news.Event));
        }

        Assert.Equal(Enumerable.Range(1, 10_000).Except([7]).Append(12_001), rest.Select(found => found.Number));
        Assert.Equal(Noon, rest[0].End);
    }

    [Fact]
    public async Task A_lie_becomes_an_incident_while_another_change_is_searching_and_that_change_starts_again()
    {
        await using var source = await ListenAsync(Fleet);
        using var mayGoOn = new ManualResetEventSlim();
        var begun = new TaskCompletionSource();
        var searching = Task.Factory.StartNew(
            () => Get<IncidentService>().Changes.InTurn(turn =>
            {
                var seen = Get<Store>().Read(sql => sql.LiveIncidents()).Count;
                begun.TrySetResult();
                mayGoOn.Wait(Check.Stop);
                return turn.Store(() => seen);
            }),
            Check.Stop,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        try
        {
            await begun.Task;
            Simulator.Switch(9, isClosed: false);
            await FirstAsync("streams/events");
            Simulator.Set(1, new Misbehaviour.Clock(2));
            Assert.Equal(9, Assert.Single((await FirstAsync("incidents")).GetProperty("response").Items("outages")).Number("branch"));
        }
        finally
        {
            mayGoOn.Set();
        }

        Assert.Equal(1, await searching);
    }

    [Fact]
    public async Task A_lie_gets_its_response_even_while_its_event_cannot_be_stored_and_the_event_is_not_lost()
    {
        await using var source = await ListenAsync(Fleet);
        var database = Site.Settings.DatabasePath;
        StoreTests.Execute(database, "CREATE TRIGGER broken BEFORE INSERT ON stream_events BEGIN SELECT RAISE(ABORT, 'Damaged.'); END");

        // Another event is stuck before it.
        Get<StreamListener>().News.Add(News(EventKind.Dropout, 1000, Noon));
        await Api.EventuallyAsync(() => Task.FromResult(Get<StreamSupervisor>().Fault is not null));
        Simulator.Set(1, new Misbehaviour.Clock(2));
        Assert.Equal(["1", "2"], (await FirstAsync("incidents")).GetProperty("response").Texts("disconnect"));
        await Api.EventuallyAsync(async () => await Api.HealthAsync() == 503);

        StoreTests.Execute(database, "DROP TRIGGER broken");
        await FirstAsync("streams/events", found => found.Text("incident") == "1");
    }

    [Fact]
    public void A_change_that_lies_keep_overtaking_is_hurried_through()
    {
        var changes = Get<IncidentService>().Changes;
        var attempts = 0;
        changes.InTurn(turn =>
        {
            attempts++;
            changes.AtOnce(_ => 0);
            return turn.Store(() => 0);
        });
        Assert.Equal(3, attempts);
    }

    [Fact]
    public async Task Lies_that_come_together_get_one_answer_and_an_unknown_pmu_among_them_an_alarm()
    {
        CompromiseReport Lie(string pmu, long id) => new(Noon, AuditLog.Itself, [pmu]) { Evidence = $"Event {id}.", Event = id };
        Get<IncidentService>().ReportLies([Lie("1", 1), Lie("77", 2), Lie("3", 3)]);
        var alert = Assert.Single(await Api.ListAsync("audit"), entry => entry.Text("subject") == "incidents/1");
        Assert.Matches(@"^Compromised: PMUs 1 and 3\..* Evidence: Event 1\. Evidence: Event 3\.$", alert.Text("summary"));
        Assert.Equal("unknownPmu", Assert.Single(await Api.ListAsync("alarms")).Text("kind"));
    }

    [Fact]
    public async Task A_hurried_answer_is_searched_for_again_even_after_a_restart()
    {
        await Api.ReportAsync("1");
        var state = Get<Store>().Read(Get<Overview>().State);
        var poor = new Advisor(Site.Settings).Weigh(state, state.Open!, []) with { Inputs = state.Open!.Response.Inputs, Hurried = true };
        Get<Store>().Write(sql => sql.Save(state.Open with { Response = poor }));
        await RestartAsync();

        var refined = await FirstAsync("incidents", incident => incident.Number("revision") == 2);
        Assert.Equal(["1", "2"], refined.GetProperty("response").Texts("disconnect"));
        Assert.StartsWith("A longer search has found a better response.", (await Api.ListAsync("audit"))[^1].Text("summary"));
    }

    [Fact]
    public async Task The_alarm_of_one_candidate_names_it_and_is_not_swallowed_by_a_wider_one_of_another_kind()
    {
        var handler = new StreamEventHandler(Get<Store>(), Get<IncidentService>(), Clock);
        var first = Uncertain(EventKind.Clock, 1, 1, 2);
        handler.Store([first, Ended(first), Uncertain(EventKind.Clock, 2, 2, 1), Uncertain(EventKind.Voltage, 3, 2)]);
        Assert.Equal(
            [
                "False data comes from PMU 1 or 2, but it is not certain which. Evidence.",
                "PMU 2 may be sending false data, but that is not certain. Evidence.",
            ],
            (await Api.ListAsync("alarms")).Select(alarm => alarm.Text("summary"))
        );
    }

    [Fact]
    public async Task An_uncertain_lie_keeps_its_alarm_when_a_wider_one_turns_out_to_be_another_pmus()
    {
        var handler = new StreamEventHandler(Get<Store>(), Get<IncidentService>(), Clock);
        var wider = Uncertain(EventKind.Clock, 1, 1, 2, 3);
        handler.Store([wider, Uncertain(EventKind.Clock, 2, 2, 3)]);
        handler.Store([wider with { Event = wider.Event with { Pmus = [1], Certain = true } }]);
        handler.ReportLies();
        Assert.Equal(["2", "3"], Assert.Single(await Api.ListAsync("alarms"), alarm => alarm.Text("state") == "open").Texts("candidates"));
    }

    [Fact]
    public async Task The_end_of_a_wait_for_a_configuration_does_not_raise_its_alarm_again()
    {
        var handler = new StreamEventHandler(Get<Store>(), Get<IncidentService>(), Clock);
        var announced = Uncertain(EventKind.Configuration, 1, 1);
        handler.Store([announced]);
        _ = (await Api.PostAsync("alarms/1/close", new { revision = 1, note = "Planned." })).Ok;
        handler.Store([Ended(announced)]);
        Assert.Single(await Api.ListAsync("alarms"));
    }

    private static StreamNews Uncertain(EventKind kind, int number, params int[] pmus) =>
        new(1, new(kind, "Evidence.") { Number = number, Pmus = [.. pmus] });

    private static StreamNews Ended(StreamNews news) => news with { Event = news.Event with { End = Noon } };

    private static StreamNews News(EventKind kind, int number, DateTimeOffset? end = null) =>
        new(1, new(kind, "") { Number = number, End = end });
}
