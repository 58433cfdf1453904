using System.Text;
using System.Text.Json;
using Gridwarden.Service.Access;
using Gridwarden.Service.Tables;

namespace Gridwarden.Tests.Service.Fleet;

public class TableTests : FleetTest
{
    /// <summary>No PMU measures a branch to bus 5.</summary>
    private const string FewerChannels = "bus,router,branches\n1,a,1 2\n2,a,1 5\n3,b,4 9\n4,a,none\n6,b,7\n";

    [Fact]
    public async Task New_tables_give_the_advice_of_respond_once_confirmed_and_outlast_a_restart()
    {
        const string Pmus = "bus,router,branches\n1,a,\n2,b,1 5\n3,b,\n4,a,2\n5,c,10\n";
        var before = Disconnect(await Api.ReportAsync("1"));
        var review = await ProposeAsync(new { pmus = Pmus, links = LongerLinks });
        Assert.Equal(before, Disconnect(await Api.GetAsync("incidents/1")));

        _ = (await ConfirmAsync(review)).Ok;
        string[] tables = ["--pmus", Site.Files.Write("p.csv", Pmus), "--links", Site.Files.Write("l.csv", LongerLinks)];
        var expected = Run.Of(["respond", "six_bus", .. tables, "--threshold", "0.001", "--compromised", "1", "--json"]).Json;
        var advice = (await Api.GetAsync("incidents/1")).GetProperty("response");
        Assert.NotEqual(before, string.Join(' ', advice.Texts("disconnect")));
        Assert.Equal(expected.Texts("disconnect"), advice.Texts("disconnect"));
        Assert.Equal(expected.Number("maxThreat"), advice.Number("maxThreat"));

        await RestartAsync();
        Assert.Equal("retired active", await FleetsAsync());
        Assert.Equal(["1", "2", "3", "4", "5"], (await Api.GetAsync("fleet/pmus")).EnumerateArray().Select(pmu => pmu.Text("id")));
        Assert.Equal(Pmus, (await Api.SendAsync("GET", "/api/v1/fleet/tables/2/file?kind=pmus", null, Api.Bearer(Role.Viewer))).Text);
    }

    [Fact]
    public async Task The_differences_are_those_of_meaning()
    {
        Assert.Empty(Changes(await ProposeAsync(new { pmus = "Router;Bus\nb;6\na;4\nb;3\na;2\na;1\n", links = "from,to\nb,a\n" })));
        var review = await ProposeAsync(
            new
            {
                pmus = "bus,router,threshold,branches\n1,a,0.01,\n2,b,,\n3,b,,9\n4,a,,\n5,c,,\n",
                links = LongerLinks,
                meters = "kind,bus\ninjection,5\n",
            }
        );
        string[] expected =
        [
            "pmu 1 threshold: the site's > 0.01",
            "pmu 2 router: a > b",
            "pmu 3 branches: all at its bus > line 3-6",
            "pmu 6 present: bus 6, router b > ",
            "pmu 5 present:  > bus 5, router c",
            "link 'a' to 'b' present: yes > ",
            "link 'a' to 'c' present:  > yes",
            "link 'b' to 'c' present:  > yes",
            "meter injection at 5 present:  > yes",
        ];
        Assert.Equal(expected, Changes(review));
    }

    [Fact]
    public async Task A_matrix_of_distances_differs_by_its_rows()
    {
        const string Matrix = ",1,2,3\n1,0,1,2\n2,1,0,1\n3,2,1,0\n";
        await InstallAsync(new { pmus = "bus\n1\n2\n3\n", distances = Matrix });
        var review = await ProposeAsync(new { distances = Matrix.Replace("0,1,2", "0,1,3").Replace("3,2,1", "3,3,1") });
        Assert.Equal(["pmu 1 distances: 2 to 3 > 3 to 3", "pmu 3 distances: 2 to 1 > 3 to 1"], Changes(review));
    }

    [Fact]
    public async Task Only_the_branches_that_a_pmu_measures_count()
    {
        var review = await ProposeAsync(new { pmus = FewerChannels });
        Assert.Equal(["5"], review.Texts("newlyUnobserved"));
        _ = (await ConfirmAsync(review)).Ok;
        Assert.Equal(["5"], (await Api.GetAsync("status")).Texts("unobserved"));
        Assert.Equal(["1", "2", "4"], (await Api.GetAsync("fleet/pmu?id=2")).Texts("sees"));
        Assert.Equal(["6"], (await Api.GetAsync("fleet/branches/7")).GetProperty("branch").Texts("measuredBy"));

        await InstallAsync(new { pmus = FewerChannels.Replace("none", "10") });
        Assert.Empty((await Api.GetAsync("status")).Items("unobserved"));
        Assert.Equal(["5"], (await Api.GetAsync("fleet/pmu?id=4")).Texts("neededFor"));
        Assert.Equal(["5"], (await Api.GetAsync("fleet/branches/10")).Texts("neededFor"));
        Assert.Empty((await Api.GetAsync("fleet/branches/11")).Items("neededFor"));
    }

    [Fact]
    public async Task A_baseline_that_renumbers_measured_branches_must_come_with_its_table()
    {
        await InstallAsync(new { pmus = "bus,router,branches\n2,a,5\n3,b,\n4,a,\n" });
        var detector = RenumberedDetector();
        var alone = await ProposeDetectorAsync(detector);
        Assert.Equal(400, alone.Status);
        Assert.Contains("the 'branches' of PMU 2 are other lines", alone.Json.Text("detail"));

        var review = await ProposeAsync(new { pmus = "bus,router,branches\n2,a,7\n3,b,\n4,a,\n", detector });
        Assert.Empty(Changes(review));
        Assert.Equal(409, (await ConfirmAsync(review)).Status);
        _ = (await Api.PostAsync("fleet/tables/3/confirm", new { replaces = 2, replacesDetector = 1, note = "A new export." })).Ok;
        await RestartAsync();
        Assert.Equal(2, (await Api.GetAsync("status")).Number("detector"));
        Assert.Equal(["2", "4"], (await Api.GetAsync("fleet/pmu?id=2")).Texts("sees"));
    }

    [Fact]
    public async Task A_confirmation_counts_only_beside_the_fleet_and_the_baseline_that_were_seen()
    {
        var (first, second) = (await ProposeAsync(new { links = LongerLinks }), await ProposeAsync(new { pmus = FewerChannels }));
        Assert.Equal(2, (await ProposeAsync(new { links = LongerLinks })).GetProperty("fleet").Number("id"));
        int[] statuses = [(await ConfirmAsync(first)).Status, (await ConfirmAsync(first)).Status, (await ConfirmAsync(second)).Status];
        Assert.Equal([200, 200, 409], statuses);

        var again = await Api.GetAsync("fleet/tables/3");
        Assert.Contains("may undo what has changed since", again.Texts("warnings")[0]);
        Assert.Contains("link 'a' to 'c' present: yes > ", Changes(again));
        Assert.Equal(409, (await Api.PostAsync("fleet/tables/3/confirm", new { replaces = 2, replacesDetector = 7, note = "x" })).Status);
        _ = (await Api.PostAsync("fleet/tables/3/reject", new { note = "Outdated." })).Ok;
        Assert.Equal((409, "retired active rejected"), ((await ConfirmAsync(again)).Status, await FleetsAsync()));
    }

    [Fact]
    public async Task A_compromised_pmu_cannot_be_renamed_away_while_its_incident_lasts()
    {
        var review = await ProposeAsync(new { pmus = "id,bus,router\nnew,1,a\n2,2,a\n3,3,b\n" });
        var incident = await Api.ReportAsync("1");
        var refused = await ConfirmAsync(review);
        Assert.Equal(409, refused.Status);
        Assert.Contains("It drops or moves PMU 1, which incident 1 has", refused.Json.Text("detail"));
        _ = (await Api.DecideAsync(incident, "false-alarm")).Ok;
        Assert.Equal(200, (await ConfirmAsync(review)).Status);
    }

    [Fact]
    public async Task A_report_of_a_pmu_that_the_table_lacked_is_answered_once_it_is_added()
    {
        Assert.Equal(400, (await Api.PostAsync("incidents", new { compromised = new[] { "5" } })).Status);
        await InstallAsync(new { pmus = "bus,router\n1,a\n2,a\n3,b\n4,a\n5,b\n6,b\n" });
        Assert.Contains("5", (await Api.GetAsync("incidents/1")).GetProperty("response").Texts("disconnect"));
    }

    [Fact]
    public async Task An_edit_of_one_file_leaves_the_tables_that_came_through_the_console()
    {
        await InstallAsync(new { links = LongerLinks });
        await RestartAsync(() => Site.Files.Write("pmus.csv", "bus,router\n1,a\n2,c\n"));
        Assert.Equal(("retired retired active", 2), (await FleetsAsync(), (await Api.GetAsync("status")).Number("pmus")));
    }

    [Fact]
    public async Task Bad_tables_are_refused_by_file_and_line_and_nothing_is_stored()
    {
        (HttpContent Body, string Cause)[] cases =
        [
            (Files(("pmus", "bus,router\n1,a\n77,a\n")), "my pmus.csv, line 3"),
            (Files(("pmus", "bus,router,branches\n1,a,9\n")), "my pmus.csv, line 2"),
            (Files(("pmus", "bus,router\n1,z\n")), "'z'"),
            (Files(("links", LongerLinks), ("distances", "")), "either 'links' or 'distances'"),
            (Files(("links", LongerLinks), ("links", LongerLinks)), "two files of one kind"),
            (Files(("routers", LongerLinks)), "'routers' is no kind of file"),
            (Files(("calibration", "{}")), "needs 'streams'"),
            (new MultipartFormDataContent { { new StringContent(LongerLinks), "links" } }, "Send each table as a file"),
            (new StringContent("{}", null, "application/json"), "one or more of"),
            (new StringContent("{\"link\": \"\"}", null, "application/json"), "$.link is not a known key"),
        ];
        foreach (var (body, cause) in cases)
        {
            var answer = await Api.PostAsync("fleet/tables", body);
            Assert.Equal((cause, 400), (cause, answer.Status));
            Assert.Contains(cause, answer.Json.Text("detail"));
        }

        Assert.Equal("active", await FleetsAsync());
    }

    private static MultipartFormDataContent Files(params (string Kind, string Text)[] files)
    {
        MultipartFormDataContent form = [];
        foreach (var (kind, text) in files)
        {
            form.Add(new ByteArrayContent(Encoding.UTF8.GetBytes(text)), kind, $"my {kind}.csv");
        }

        return form;
    }

    private static IEnumerable<string> Changes(JsonElement review) =>
        from change in review.Items("changes")
        select $"{change.Text("element")} {change.Text("id")} {change.Text("field")}: {change.Text("before")} > {change.Text("after")}";
}
