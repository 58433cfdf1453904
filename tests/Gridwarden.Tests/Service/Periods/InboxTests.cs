using System.Text.Json;
using Gridwarden.Detection;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Storage;
using Microsoft.Extensions.Logging.Abstractions;
using static Gridwarden.Tests.Service.SiteFolder;

namespace Gridwarden.Tests.Service.Periods;

/// <summary>The inbox is the test's own, so that only the test makes it look.</summary>
public class InboxTests : FleetTest
{
    public InboxTests() => Directory.CreateDirectory(Site.Files["inbox"]);

    private Inbox Inbox =>
        field ??= new(
            Get<Feed>(),
            Get<DetectorRegistry>(),
            Get<Store>(),
            Site.Settings with { Inbox = "inbox" },
            Clock,
            NullLogger<Inbox>.Instance
        );

    [Fact]
    public async Task The_inbox_never_reads_half_a_row_and_loses_nothing_to_a_writer_that_pauses()
    {
        var (one, two) = (CsvOf(Clean(0)), CsvOf(Clean(0), Clean(1)));
        Site.Files.Write("inbox/b.csv.tmp", CsvOf(Clean(7)));
        Site.Files.Write("inbox/a.csv", one[..^3]);
        Assert.Equal(0, await StoredAfterAsync(10));
        Site.Files.Write("inbox/a.csv", one);
        Assert.Equal((0, 1), (await StoredAfterAsync(1), await StoredAfterAsync(10)));
        File.SetLastWriteTimeUtc(Site.Files.Write("inbox/a.csv", two), DateTime.UnixEpoch);
        Site.Files.Write($"inbox/{new string('n', 240)}-cut.csv", CsvOf(Clean(5))[..^3]);
        Assert.Equal(2, await StoredAfterAsync(61));

        Inbox.Forget(Site.Settings with { Inbox = "inbox" }, Clock.GetUtcNow().AddDays(-1));
        Assert.Equal(two, File.ReadAllText(Assert.Single(Directory.GetFiles(Site.Files["inbox/done"]))));
        Assert.EndsWith("-cut.csv", Assert.Single(Directory.GetFiles(Site.Files["inbox/rejected"])));
        Assert.Contains("cut.csv was not read", Assert.Single(await AlarmsAsync("unreadFile")).Text("summary"));
        Inbox.Forget(Site.Settings with { Inbox = "inbox" }, Clock.GetUtcNow().AddDays(1));
        Assert.Empty(Directory.GetFiles(Site.Files["inbox/done"]));
    }

    [Fact]
    public async Task Unreadable_files_share_one_alarm_that_keeps_each_cause()
    {
        Enumerable.Range(1, 55).ToList().ForEach(number => Site.Files.Write($"inbox/{number}.csv", "nonsense\n"));
        await StoredAfterAsync(61);
        Assert.StartsWith("55 files were not read", Assert.Single(await AlarmsAsync("unreadFile")).Text("summary"));

        Site.Files.Write("inbox/cut.csv", "time");
        await StoredAfterAsync(61);
        Assert.Equal(409, (await Api.PostAsync("alarms/1/close", new { revision = 1, note = "Mended." })).Status);
        _ = (await Api.PostAsync("alarms/1/acknowledge", new { revision = 2 })).Ok;
        Site.Files.Write("inbox/cut.csv", "time");
        await StoredAfterAsync(61);
        var alarm = Assert.Single(await AlarmsAsync("unreadFile"));
        Assert.Equal(("open", 57), (alarm.Text("state"), alarm.Items("files").Length));
        Assert.Matches("cut.csv [^A-Z]* UTC Its last line has no line ending", await Api.PageAsync("/alarms/1"));
        Assert.Equal(57, Directory.GetFiles(Site.Files["inbox/rejected"]).Length);
    }

    [Fact]
    public async Task A_file_of_an_unknown_type_has_an_alarm_for_as_long_as_it_lies_there()
    {
        var file = Site.Files.Write("inbox/results.dat", CsvOf(Clean(0)));
        Site.Files.Write("inbox/.hidden", "");
        await StoredAfterAsync(61);
        var summary = Assert.Single(await AlarmsAsync("waitingFile")).Text("summary");
        Assert.StartsWith("The inbox has 1 unread file. results.dat: The inbox reads only .csv", summary);

        File.Move(file, Site.Files["inbox/results.csv"]);
        Assert.Equal((1, "closed"), (await StoredAfterAsync(3), Assert.Single(await AlarmsAsync("waitingFile")).Text("state")));
    }

    [Theory]
    [InlineData(6, 0)]
    [InlineData(600, 1)]
    public async Task A_locked_file_is_read_once_it_is_free(int seconds, int alarms)
    {
        await using (File.Open(Site.Files.Write("inbox/a.csv", CsvOf(Clean(0))), FileMode.Open, FileAccess.Write, FileShare.None))
        {
            Assert.Equal(0, await StoredAfterAsync(seconds));
        }

        Assert.Equal(1, await StoredAfterAsync(3));
        await StoredAfterAsync(61);
        Assert.Single(Directory.GetFiles(Site.Files["inbox/done"]));
        Assert.Equal((alarms, 0), ((await AlarmsAsync("waitingFile")).Length, (await AlarmsAsync("unreadFile")).Length));
    }

    [Theory]
    [InlineData(10, "confirm", 1, "done")]
    [InlineData(3600, "confirm", 1, "done")]
    [InlineData(3600, "reject", 0, "rejected")]
    public async Task A_file_for_a_proposed_detector_waits_for_the_decision(int seconds, string decision, int stored, string folder)
    {
        var larger = Grid.With(branches: Grid.Branches.Add(Grid.Branches[0] with { From = 4, To = 6 }));
        List<Period> hours = [.. Simulation.Run(larger, new(LoadProfile.Synthetic(Clean(0).Time, 61)), Check.Stop)];
        Site.Files.Write("inbox/a.csv", TextOf(writer => HistoryFile.Write(writer, larger, FlowModel.Dc, hours[60..])));
        await StoredAfterAsync(3);
        _ = (await ProposeDetectorAsync(TextOf(Detector.Train(larger, hours[..60], null, null, Check.Stop).Save))).Ok;
        Assert.Equal(0, await StoredAfterAsync(seconds));
        Assert.Equal(seconds > 60 ? 1 : 0, (await AlarmsAsync("waitingFile")).Length);

        object body = decision == "confirm" ? new { replaces = 1, note = "A new line." } : new { note = "Not built." };
        _ = (await Api.PostAsync($"detectors/2/{decision}", body)).Ok;
        Assert.Equal(stored, await StoredAfterAsync(61));
        Assert.Single(Directory.GetFiles(Site.Files[$"inbox/{folder}"]));
    }

    private async Task<JsonElement[]> AlarmsAsync(string kind) =>
        [.. (await Api.ListAsync("alarms")).Where(alarm => alarm.Text("kind") == kind)];

    private async Task<int> StoredAfterAsync(double seconds)
    {
        await Inbox.RunOnceAsync(Check.Stop);
        Clock.Advance(TimeSpan.FromSeconds(seconds));
        await Inbox.RunOnceAsync(Check.Stop);
        return (await Api.ListAsync("periods")).Length;
    }
}
