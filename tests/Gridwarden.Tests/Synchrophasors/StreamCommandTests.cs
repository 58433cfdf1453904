using System.Globalization;
using System.Text.Json;
using Gridwarden.Cli.Demo;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Tests.Synchrophasors;

public sealed class StreamCommandTests(Browser browser) : IClassFixture<Browser>, IDisposable
{
    private readonly Scratch scratch = new();

    [Theory]
    [InlineData("case39", false)]
    [InlineData("case118", false)]
    [InlineData("case39", true)]
    [InlineData("case118", true)]
    public void Another_programs_attacks_are_pinned_in_time_and_its_honest_events_are_not(string name, bool zeroInjections)
    {
        var calibrated = Run.Succeeds([.. Calibrate(name), .. zeroInjections ? ["--zero-injection", "auto"] : Array.Empty<string>()]);
        Assert.Empty(calibrated.Items("doubtfulChannels").Concat(calibrated.Items("unchecked")));
        Assert.Empty(Run.Succeeds("monitor", scratch["calibration"], "--phasors", Data($"{name}-clean.pcap")).Items("events"));

        var run = Run.Of("monitor", scratch["calibration"], "--phasors", Data($"{name}-mixed.pcap"), "--json");
        var events = run.Json.Items("events").ToList();
        Assert.Equal(1, run.Exit);
        foreach (var truth in Shared.Rows($"data/streams/{name}-truth.csv"))
        {
            double Delay(JsonElement found) => (Time(found.Text("start")) - Time(truth["start"])).TotalSeconds;
            var ours = events.FindAll(found => Delay(found) >= 0 && Delay(found) <= (truth["kind"] == "clock-drift" ? 2 : 1));
            var verdict =
                truth["attack"] == "1" ? "compromised"
                : truth["kind"] == "line-trip" ? "grid"
                : "quality";
            events.RemoveAll(ours.Contains);
            Assert.All(ours, found => Assert.Equal((verdict, "True"), (found.Text("verdict"), found.Text("certain"))));
            Assert.All(ours, found => Assert.Equal(truth["kind"].Replace("two-clocks", "clock"), found.Text("kind")));
            Assert.Equal(
                truth["pmus"].Split(' ', StringSplitOptions.RemoveEmptyEntries).Order(),
                ours.SelectMany(found => found.Texts("pmus")).Order()
            );
            Assert.Equal(truth["branch"], string.Concat(ours.Select(found => found.Text("branch"))));
        }

        Assert.Empty(events);
    }

    [Fact]
    public void The_json_has_the_contracts_keys()
    {
        var phasors = Run.Succeeds("phasors", Data("captures/2PMUsInSync_TCP.pcap"));
        Assert.Equal((3002, 0), (phasors.Number("frames"), phasors.Number("badFrames")));
        var blue = phasors.Items("pmus").Single(pmu => pmu.Text("station") == "Blue PMU");
        Assert.Equal((JsonValueKind.String, 50), (blue.GetProperty("id").ValueKind, blue.Number("rate")));
        Assert.Equal(("V1LPM", "voltage"), (blue.Items("channels")[0].Text("name"), blue.Items("channels")[0].Text("kind")));
        Assert.Equal("""[["1003","1020"]]""", JsonSerializer.Serialize(Run.Succeeds(Calibrate("case39")).GetProperty("indistinguishable")));
        var monitored = Run.Of("monitor", scratch["calibration"], "--phasors", Data("case39-mixed.pcap"), "--json").Json;
        monitored.HasKeys("frames events");
        Assert.All(monitored.Items("events"), found => found.HasKeys("start end verdict kind pmus certain branch evidence"));
    }

    [Theory]
    [InlineData("copy.csv")]
    [InlineData("copy.c37")]
    public void An_export_is_a_source_with_the_same_values(string copy)
    {
        var rich = Wire.Pmu(2, DataFormat.Polar) with
        {
            Station = "=HYPERLINK(\"x\")",
            Phasors = [new("+SEQ, A", PhasorKind.Voltage, 3)],
            Analogs = [new("MW")],
            DigitalNames = [.. Enumerable.Repeat("", 16)],
        };
        var frames = Wire.Session(new(7, 30, [Wire.Pmu(1), rich, Wire.Pmu(3) with { Phasors = [] }]), 40);
        frames[5] = Wire.Edited(frames[5], 14, 0x80, 0, 0x7F, 0xC0, 0, 0);
        File.WriteAllBytes(scratch["original"], [.. frames.SelectMany(frame => frame)]);
        Run.Succeeds("phasors", scratch["original"], "--out", scratch[copy]);
        Run.Succeeds("phasors", scratch[copy], "--out", scratch["again.csv"]);
        Assert.DoesNotMatch("(^|,)\"?[=+]", File.ReadAllText(scratch["again.csv"]));
        var (original, exported) = (Wire.Read(frames).Arrivals, Wire.Read(InputSource.FromFile(scratch[copy])).Arrivals);
        Assert.Equal(original.Count, exported.Count);
        foreach (var (one, other) in original.Zip(exported, (one, other) => (one.Frame, other.Frame)))
        {
            Assert.Equal(
                (one.Time, rich.Station, "+SEQ, A"),
                (other.Time, other.Stream.Pmus[1].Station, other.Stream.Pmus[1].Phasors[0].Name)
            );
            Assert.Equal(one.Status, other.Status);
            Assert.Equal(one.Digitals, other.Digitals);
            Check.Near([.. one.Frequency, .. one.Analogs], [.. other.Frequency, .. other.Analogs], 1e-6);
            Assert.Equal(one.Phasors, other.Phasors, (a, b) => a.IsPresent() ? (a / b - 1).Magnitude < 1e-7 : !b.IsPresent());
        }
    }

    [Fact]
    public void A_draft_table_has_every_channel_and_the_buses_that_the_stations_name()
    {
        Run.Succeeds("phasors", Data("case39-clean.pcap"), "--draft", scratch["draft.csv"], "--grid", Shared.CasePath("case39"));
        static IEnumerable<string> Placed(string path) => File.ReadLines(path).Select(line => string.Join(',', line.Split(',')[..3]));
        Assert.Equal(Placed(Data("case39-channels.csv")), Placed(scratch["draft.csv"]));
    }

    [Fact]
    public void Separate_files_are_read_as_one_and_the_seconds_around_an_event_tell_the_same_story()
    {
        var scene = Scene.Utility();
        OutputFile.Write(scratch["calibration"], scene.Calibrated.Calibration.Save);
        var quiet = scene.Stream.Frames().Take(100).ToList();
        scene.Stream.Set(16, new Misbehaviour.Clock(2));
        List<AlignedFrame> frames = [.. quiet, .. scene.Stream.Frames().Take(100)];
        foreach (var (name, range) in new[] { ("north", ..9), ("south", 9..) })
        {
            var stream = new StreamConfiguration(1, 10, scene.Stream.Streams[0].Pmus[range]);
            OutputFile.WriteBytes(
                scratch[name],
                file => FrameFileWriter.WriteAll(file, frames.Select(frame => Part(frame.Parts[0], stream)))
            );
        }

        string[] options = ["--keep", scratch["kept"], "--estimates", scratch["voltages.csv"], "--json"];
        var whole = Run.Of(
            ["monitor", scratch["calibration"], "--phasors", scratch["north"], "--phasors", scratch["south"], .. options]
        ).Json;
        var clip = Run.Of("monitor", scratch["calibration"], "--phasors", Directory.GetFiles(scratch["kept"]).Single(), "--json").Json;
        Assert.Equal((200, 61), (whole.Number("frames"), clip.Number("frames")));
        Assert.All([whole, clip], result => Assert.Equal(["16"], result.Items("events").Single().Texts("pmus")));
        Assert.Equal(whole.Items("events")[0].Text("start"), clip.Items("events")[0].Text("start"));
        Assert.Equal(1 + 200 * 34, File.ReadLines(scratch["voltages.csv"]).Count());
    }

    [Fact]
    public void Another_fleets_stream_is_refused_rather_than_called_clean()
    {
        Run.Succeeds(Calibrate("case39"));
        var run = Run.Of("monitor", scratch["calibration"], "--phasors", Data("captures/1PMU_TCP.pcap"));
        Assert.Equal(2, run.Exit);
        Assert.Contains("nothing was checked", run.Errors);
    }

    [Theory]
    [InlineData("", "holds no C37.118 data")]
    [InlineData("time,load:1\n2025-01-01,5\n", "the columns that 'phasors --out' writes")]
    public void A_file_of_another_kind_is_refused(string text, string cause)
    {
        var run = Run.Of("phasors", scratch.Write("input", text));
        Assert.Equal(2, run.Exit);
        Assert.Contains(cause, run.Errors);
    }

    [Theory]
    [InlineData("case39")]
    [InlineData("case118")]
    public async Task The_reports_are_whole_and_legible(string name)
    {
        List<string> errors = [];
        var page = await browser.OpenAsync(errors);
        string[][] commands = [Calibrate(name), ["monitor", scratch["calibration"], "--phasors", Data($"{name}-mixed.pcap")]];
        foreach (var command in commands)
        {
            var run = Run.Of([.. command, "--report", scratch[$"{command[0]}.html"]]);
            await page.GotoAsync(new Uri(scratch[$"{command[0]}.html"]).AbsoluteUri);
            await Browser.AssertFlawlessAsync(page);
            Assert.Equal(run.Output.Split(Environment.NewLine)[0], await page.TextContentAsync("h1"));
        }

        Assert.InRange(await page.Locator("svg.chart:visible").CountAsync(), 3, 8);
        var culprits = Shared
            .Rows($"data/streams/{name}-truth.csv")
            .Where(row => row["attack"] == "1")
            .SelectMany(row => row["pmus"].Split(' '))
            .ToList();
        var buses = Shared.Rows($"data/streams/{name}-pmus.csv").Where(row => culprits.Contains(row["id"])).Select(row => row["bus"]);
        Assert.Equal(buses.Order(), (await page.Locator(".diagram .compromised text").AllTextContentsAsync()).Order());
        Assert.Empty(errors);
    }

    [Fact]
    public void The_demos_clock_is_pinned_whatever_the_seed() =>
        Check.ForAll(8, random =>
        {
            var pmus = PmuTable.Read(InputSource.FromSample("alder_valley-pmus.csv")!, TestGrids.Utility);
            var act = SpoofedClockAct.Play(TestGrids.Utility, pmus, 15, random.Next(1000), Check.Stop);
            Assert.Equal(["15"], act.Compromised);
            Assert.Equal(["Verdict: grid", "Verdict after"], act.Lines[2..].Select(line => line[..13]));
        });

    [Fact]
    public void The_demos_inputs_tell_its_story_through_the_commands()
    {
        var pmus = PmuTable.Read(InputSource.FromSample("alder_valley-pmus.csv")!, TestGrids.Utility);
        SpoofedClockAct.Play(TestGrids.Utility, pmus, 15, 1, Check.Stop).WriteInputs(scratch.Folder);
        Run.Succeeds(
            "calibrate",
            "alder_valley",
            "--channels",
            scratch["channels.csv"],
            "--phasors",
            scratch["clean.c37"],
            "--out",
            scratch["calibration"]
        );
        var events = Run.Of("monitor", scratch["calibration"], "--phasors", scratch["spoofed.c37"], "--json").Json.Items("events");
        Assert.Equal(["line-trip", "clock"], events.Select(found => found.Text("kind")));
    }

    public void Dispose() => scratch.Dispose();

    private static string Data(string name) => Shared.PathOf($"data/streams/{name}");

    private static DateTimeOffset Time(string text) => DateTimeOffset.Parse(text, CultureInfo.InvariantCulture);

    /// <summary>The blocks of a frame that another stream has.</summary>
    private static DataFrame Part(DataFrame whole, StreamConfiguration stream)
    {
        var part = new DataFrame(stream, whole.Time);
        var first = whole.Stream.Pmus.IndexOf(stream.Pmus[0]);
        Array.Copy(whole.Phasors, whole.Stream.FirstPhasor[first], part.Phasors, 0, part.Phasors.Length);
        Array.Copy(whole.Frequency, first, part.Frequency, 0, part.Frequency.Length);
        return part;
    }

    private string[] Calibrate(string name) =>
        [
            "calibrate",
            Shared.CasePath(name),
            "--channels",
            Data($"{name}-channels.csv"),
            "--phasors",
            Data($"{name}-clean.pcap"),
            "--out",
            scratch["calibration"],
        ];
}
