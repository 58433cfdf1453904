using Gridwarden.Detection;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.Service.Access;
using Gridwarden.Service.Tables;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Tests.Service.Streams;

/// <summary>From a concentrator's socket to incidents, alarms and the current state.</summary>
public class StreamTests : StreamTest
{
    [Fact]
    public async Task A_spoofed_clock_opens_an_incident_with_its_response_and_leaves_a_recording()
    {
        await using var source = await ListenAsync(Fleet);
        var hidden = (await Api.GetAsync("status")).GetProperty("streams").Items("uncheckedChannels").Length;
        Assert.Equal(("good", $"Agreeing 5 PMUs checked, except for {hidden} channels."), await Api.TileAsync("PMU data"));
        Simulator.Set(1, new Misbehaviour.Clock(2));
        var incident = await FirstAsync("incidents");
        Assert.Equal(["1", "2"], incident.GetProperty("response").Texts("disconnect"));
        Assert.Contains("PMU 1's angles lead", incident.Items("reports")[0].Text("evidence"));
        Assert.Equal(("bad", "False data It comes from PMU 1."), await Api.TileAsync("PMU data"));

        var found = await FirstAsync("streams/events", found => found.Text("recording") != "");
        Assert.Equal(("compromised", "clock", 1), (found.Text("verdict"), found.Text("kind"), found.Number("incident")));
        var download = await Api.SendAsync("GET", $"/api/v1/streams/events/{found.Text("id")}/recording", null, Api.Bearer(Role.Viewer));
        var bytes = await download.Response.Content.ReadAsByteArrayAsync(Check.Stop);
        var stamps = PhasorFeed.Recorded(InputSource.FromBytes("event", bytes)).Frames(Check.Stop).Select(frame => frame.Time).ToList();
        Assert.InRange((found.GetProperty("onset").GetDateTimeOffset() - stamps[0]).TotalSeconds, 0.1, 3);
        Assert.InRange((stamps[^1] - found.GetProperty("start").GetDateTimeOffset()).TotalSeconds, 1, 3);

        // Ending the incident does not end the lie.
        _ = (await Api.DecideAsync(incident, "false-alarm")).Ok;
        await FirstAsync("alarms", alarm => alarm.Text("kind") == "lyingPmu");
        Simulator.Set(1, null);
        await FirstAsync("alarms", alarm => (alarm.Text("kind"), alarm.Text("state")) == ("lyingPmu", "closed"));
        Assert.Single(await Api.ListAsync("incidents"));
    }

    [Fact]
    public async Task A_lie_that_the_stream_shows_outlasts_the_false_alarm_of_another_source()
    {
        await using var source = await ListenAsync(Fleet);
        var incident = (await Api.DecideAsync(await Api.ReportAsync("1"), "approve")).Ok;
        Simulator.Set(1, new Misbehaviour.Clock(2));
        await FirstAsync("incidents", found => found.Items("repeats").Length == 1);
        Assert.Empty((await Api.DecideAsync(incident, "false-alarm")).Ok.Items("restored"));
        Assert.Contains("PMU 1's angles lead", (await Api.GetAsync("incidents/2")).Items("reports")[0].Text("evidence"));
    }

    [Fact]
    public async Task A_changed_configuration_is_an_alarm_and_no_incident()
    {
        Calibrate(Fleet);
        var known = Simulator.Streams[0];
        var changed = new StreamConfiguration(
            StreamSimulator.FirstStreamId,
            30,
            known.Pmus.Select(pmu => pmu with { ChangeCount = pmu.Id == 3 ? 1 : 0 })
        );
        await using var source = new Concentrator();
        DataFrame Reread(DataFrame part) => DataFrameCodec.Read(DataFrameCodec.Write(part), changed);
        source.Start(Simulator.Frames().Select(frame => frame with { Parts = [Reread(frame.Parts[0])] }));
        await RestartAsync(() => Site.Configure(KeysFor(source)));
        var alarm = await FirstAsync("alarms");
        Assert.Equal("streamChanged", alarm.Text("kind"));
        Assert.Matches("PMU 3.*Calibrate again", alarm.Text("summary"));
        Assert.Empty(await Api.ListAsync("incidents"));
    }

    [Fact]
    public async Task Recordings_of_quality_make_room_first_and_those_of_lies_last()
    {
        string[] names = ["1-compromised", "2-grid", "3-grid", "4-quality"];
        var folder = Directory.CreateDirectory(Site.Files["gridwarden.db.recordings"]);
        Array.ForEach(names, name => File.WriteAllBytes(Path.Combine(folder.FullName, $"20250101-000000-{name}.c37"), new byte[400_000]));
        await using var source = await ListenAsync(Fleet, "\"recordingMegabytes\": 1,");
        Simulator.Set(1, new Misbehaviour.Clock(2));
        var recorded = (await FirstAsync("streams/events", found => found.Text("recording") != "")).Text("recording");
        await Api.EventuallyAsync(() => Task.FromResult(folder.GetFiles().Length <= 3));
        Assert.Equal(
            ["20250101-000000-1-compromised.c37", "20250101-000000-3-grid.c37", recorded],
            folder.GetFiles().Select(file => file.Name).Order(StringComparer.Ordinal)
        );
    }

    [Fact]
    public async Task Two_pmus_that_only_check_each_other_raise_an_alarm_and_no_incident()
    {
        await using var source = await ListenAsync([1, 2]);
        Assert.Equal(["3", "4", "6"], (await Api.GetAsync("status")).GetProperty("streams").Texts("unchecked"));
        Simulator.Set(2, new Misbehaviour.Clock(2));
        var alarm = await FirstAsync("alarms");
        Assert.Equal("suspectPmus", alarm.Text("kind"));
        Assert.Equal(["1", "2"], alarm.Texts("candidates").Order());
        Assert.Equal(9, (await Api.ListAsync("audit"))[^1].Number("severity"));
        Assert.Empty(await Api.ListAsync("incidents"));
    }

    [Fact]
    public async Task A_line_that_the_pmus_show_open_changes_the_advice_and_outlasts_a_restart()
    {
        await using var source = await ListenAsync(Fleet);
        await Api.DecideAsync(await Api.ReportAsync("1"), "approve");
        Simulator.Switch(2, isClosed: false);
        var changed = await FirstAsync("incidents", incident => incident.GetProperty("needsDecision").GetBoolean());
        Assert.Equal(["2"], changed.GetProperty("response").Texts("restore"));
        var outage = Assert.Single((await Api.GetAsync("status")).Items("outages"));
        Assert.Equal((2, "pmus"), (outage.Number("branch"), outage.Text("source")));

        await RestartAsync();
        await SettleAsync();
        Assert.Equal(changed.Text("revision"), (await Api.GetAsync("incidents/1")).Text("revision"));
        Simulator.Switch(2, isClosed: true);
        await FirstAsync("incidents", incident => !incident.GetProperty("needsDecision").GetBoolean());
    }

    [Fact]
    public async Task Advice_stops_counting_on_a_pmu_that_stays_away_but_not_on_one_that_it_took_out()
    {
        await using var source = await ListenAsync(Fleet);
        await Api.DecideAsync(await Api.ReportAsync("1"), "approve");
        Array.ForEach([1, 2, 4], pmu => Simulator.Set(pmu, new Misbehaviour.Dropout()));
        await Api.EventuallyAsync(async () =>
        {
            Clock.Advance(TimeSpan.FromSeconds(10));
            return (await Api.GetAsync("status")).Items("unavailable").Length > 0;
        });
        var alarm = await FirstAsync("alarms", alarm => alarm.Text("kind") == "darkBus");
        Assert.StartsWith("With no usable data from PMU 4, buses 1 and 4 cannot be observed. Restore PMU 2,", alarm.Text("summary"));

        Simulator.Set(4, null);
        await FirstAsync("alarms", alarm => (alarm.Text("kind"), alarm.Text("state")) == ("darkBus", "closed"));
        Assert.False((await Api.GetAsync("incidents/1")).GetProperty("needsDecision").GetBoolean());
    }

    [Fact]
    public async Task A_source_that_dies_and_comes_back_is_an_alarm_and_never_an_incident()
    {
        await using var source = await ListenAsync(Fleet);
        await source.DisposeAsync();
        await Api.EventuallyAsync(async () =>
        {
            Clock.Advance(TimeSpan.FromSeconds(1));
            return await Api.HealthAsync() == 503;
        });
        await FirstAsync("alarms", alarm => alarm.Text("kind") == "streamDown");
        Assert.Equal("bad", (await Api.TileAsync("PMU data")).Tone);

        // It starts again from the beginning, so its stamps go back.
        source.Start(NewSimulator(Fleet).Frames());
        await FirstAsync("alarms", alarm => (alarm.Text("kind"), alarm.Text("state")) == ("streamDown", "closed"));
        await Api.EventuallyAsync(async () => (await Api.TileAsync("PMU data")).Tone == "good");
        Assert.Empty(await Api.ListAsync("incidents"));
        Assert.All(await Api.ListAsync("streams/events"), found => Assert.Equal("quality", found.Text("verdict")));
    }

    /// <summary>Another program made this recording, and its truth says who lies.</summary>
    [Fact]
    public async Task Of_a_recording_with_twenty_attacks_only_culprits_are_reported()
    {
        var grid = Shared.Case("case39");
        IEnumerable<AlignedFrame> Frames(string name) =>
            PhasorFeed.Recorded(Shared.Open($"data/streams/case39-{name}.pcap")).Frames(Check.Stop);
        var channels = ChannelTable.Read(Shared.Open("data/streams/case39-channels.csv"), grid);
        Site.Files.Write(
            "site.calibration",
            SiteFolder.TextOf(Calibrator.Calibrate(grid, channels, Frames("clean"), null, Check.Stop).Calibration.Save)
        );
        var history = Simulation.Run(grid, new(LoadProfile.Synthetic(SiteFolder.Clean(0).Time, 30)), Check.Stop);
        Site.Files.Write("detector.json", SiteFolder.TextOf(Detector.Train(grid, history, null, null, Check.Stop).Save));
        Array.ForEach(["pmus", "links"], table =>
            File.Copy(Shared.PathOf($"data/streams/case39-{table}.csv"), Site.Files[$"{table}.csv"], true)
        );
        await using var source = new Concentrator();
        source.Start(Frames("mixed"), speed: 50);
        await RestartAsync(() =>
        {
            Site.Configure($"{KeysFor(source)} \"database\": \"case39.db\",");
            Site.MakeTokens();
        });

        var attacks = Shared.Rows("data/streams/case39-truth.csv").FindAll(row => row["attack"] == "1");
        var lastStart = DateTimeOffset.Parse(attacks[^1]["start"], System.Globalization.CultureInfo.InvariantCulture);

        // Several lies may be stored together, a moment before the certain ones are reported.
        await Api.EventuallyAsync(async () =>
        {
            var lies = (await Api.ListAsync("streams/events")).Where(found => found.Text("verdict") == "compromised").ToList();
            return lies.Exists(lie => lie.GetProperty("start").GetDateTimeOffset() >= lastStart)
                && lies.TrueForAll(lie => lie.Text("incident") != "" || !lie.GetProperty("certain").GetBoolean());
        });
        var reported = Assert
            .Single(await Api.ListAsync("incidents"))
            .Items("reports")
            .SelectMany(report => report.Texts("pmus"))
            .ToHashSet();
        var culprits = attacks.SelectMany(attack => attack["pmus"].Split(' ')).ToHashSet();
        Assert.Subset(culprits, reported);
        Assert.Subset(reported.Union((await Api.ListAsync("alarms")).SelectMany(alarm => alarm.Texts("candidates"))).ToHashSet(), culprits);
    }

    [Theory]
    [InlineData("id,bus,router\na,1,a\n", "the table of PMUs has none of its IDCODEs 1 and 2")]
    [InlineData("id,bus,router\n1,1,a\n2,5,a\n", "PMU 2 is at bus 2 here, but at 5 in the table")]
    public void A_calibration_that_does_not_fit_the_table_is_refused(string table, string cause)
    {
        Calibrate([1, 2]);
        Site.Files.Write("pmus.csv", table);
        Site.Configure("\"streams\": { \"calibration\": \"site.calibration\", \"sources\": [\"tcp://127.0.0.1:1\"] },");
        var run = Site.Command("serve", "--check");
        Assert.Equal(2, run.Exit);
        Assert.All([cause, "must end in the stream's IDCODE"], words => Assert.Contains(words, run.Errors));
    }
}
