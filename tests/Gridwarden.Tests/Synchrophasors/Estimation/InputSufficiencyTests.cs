using System.Text.RegularExpressions;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Simulation;

namespace Gridwarden.Tests.Synchrophasors.Estimation;

public sealed class InputSufficiencyTests : IDisposable
{
    private readonly Scratch scratch = new();
    private readonly Scene scene = new(TestGrids.Utility, Scene.UtilityFleet[..9]);

    public InputSufficiencyTests()
    {
        OutputFile.Write(scratch["calibration"], scene.Calibrated.Calibration.Save);
        OutputFile.Write(scratch["channels.csv"], writer => ChannelTable.Write(writer, scene.Stream.Channels));
    }

    [Theory]
    [InlineData("damaged", "only 40 of its 160 data frames could be used, with 120 frames damaged", "phasors calibrate monitor")]
    [InlineData("resized", "only 0 of its 160 data frames could be used", "phasors monitor")]
    [InlineData("unconfigured", "120 frames without a configuration", "phasors calibrate monitor")]
    [InlineData("repeated", "120 frames repeated", "calibrate monitor")]
    [InlineData("restamped", "only 54 of its 160 data frames could be used", "calibrate monitor")]
    [InlineData("all flagged", "Those in both are flagged, have lost or miswired phases", "monitor")]
    [InlineData("empty", "it has no data frame", "phasors monitor")]
    [InlineData("short", "it has 0.3 s of frames that follow one another", "monitor")]
    [InlineData("scattered", "it has 0 s of frames that follow one another", "monitor")]
    [InlineData("flagged", "only 33% of the calibrated channels' data was usable", "monitor")]
    [InlineData("flagged", "channels have usable data in the recording", "calibrate")]
    [InlineData("mostly absent", "only 24% of the calibrated channels' data was usable", "monitor")]
    public void Too_little_is_refused_with_its_cause(string fault, string cause, string commands)
    {
        Write(Faulty(fault));
        foreach (var run in commands.Split(' ').Select(command => Command(command)))
        {
            Assert.Equal((2, ""), (run.Exit, run.Output));
            Assert.Contains(cause, run.Errors);
        }
    }

    [Fact]
    public void A_lie_stands_however_little_was_read()
    {
        scene.Stream.Set(4, new Misbehaviour.Frozen());
        Write(Faulty("repeated"));
        Assert.Equal(1, Command("monitor").Exit);
    }

    [Fact]
    public void A_capture_that_has_each_frame_several_times_has_lost_nothing()
    {
        Write(Faulty("mirrored"));
        Assert.Equal(0, Command("monitor").Exit);
    }

    [Fact]
    public void Slower_pmus_do_not_count_as_absent()
    {
        var fast = new StreamConfiguration(1, 60, [Wire.Pmu(77)]);
        var slow = scene.Stream.Frames().Take(30).Select(frame => frame.Parts[0]).ToList();
        var start = (slow[0].Time - Wire.Noon).TotalSeconds;
        var frames = slow.Concat(Enumerable.Range(0, 180).Select(at => Wire.Values(fast, start + at / 60.0))).OrderBy(frame => frame.Time);
        Write([Wire.Configuration(fast), Wire.Configuration(slow[0].Stream), .. frames.Select(DataFrameCodec.Write)]);
        Assert.Equal(0, Command("monitor").Exit);
    }

    [Fact]
    public void A_table_whose_times_were_cut_to_seconds_is_refused_at_its_line()
    {
        Write(Faulty("none"));
        Run.Succeeds("phasors", scratch["input"], "--out", scratch["table.csv"]);
        scratch.Write("input", Regex.Replace(File.ReadAllText(scratch["table.csv"]), @"\.[0-9]+Z", "Z"));
        Assert.Contains($"line {scene.Stream.Channels.Length + 2}: the times have lost their fractions", Command("monitor").Errors);
    }

    public void Dispose() => scratch.Dispose();

    private static byte[] Restamped(DataFrame frame, DateTimeOffset time) =>
        DataFrameCodec.Write(RecentFrames.Copy(frame, new DataFrame(frame.Stream, time)));

    private Run Command(string name) =>
        Run.Of(
            name switch
            {
                "phasors" => [name, scratch["input"]],
                "monitor" => [name, scratch["calibration"], "--phasors", scratch["input"]],
                _ => [name, "alder_valley", "--channels", scratch["channels.csv"], "--phasors", scratch["input"], "--out", scratch["new"]],
            }
        );

    private void Write(IEnumerable<byte[]> frames) => File.WriteAllBytes(scratch["input"], [.. frames.SelectMany(frame => frame)]);

    private IEnumerable<byte[]> Faulty(string fault)
    {
        var frames = scene.Stream.Frames().Take(160).Select(frame => frame.Parts[0]).ToList();
        foreach (var frame in frames.Skip(fault == "mostly absent" ? 39 : 0).Where(_ => fault is "flagged" or "mostly absent"))
        {
            frame.Status.AsSpan(fault == "flagged" ? 3 : 0).Fill(fault == "flagged" ? StatusWord.Unlocked : StatusWord.Absent);
        }

        if (fault == "all flagged")
        {
            frames.ForEach(frame => Array.Fill(frame.Status, StatusWord.Unlocked));
        }

        var configuration = Wire.Configuration(frames[0].Stream);
        var data = frames.ConvertAll(DataFrameCodec.Write);
        return fault switch
        {
            "damaged" => [configuration, .. data.Select((frame, at) => at % 4 == 0 ? frame : [.. frame[..^1], (byte)~frame[^1]])],
            "resized" => [Wire.Configuration(new(frames[0].Stream.Id, 10, frames[0].Stream.Pmus[1..])), .. data],
            "unconfigured" => [.. data[..120], configuration, .. data[120..]],
            "repeated" => [configuration, .. data[..40], .. Enumerable.Repeat(data[39], 120)],
            "mirrored" => [configuration, .. data.SelectMany(frame => new[] { frame, frame, frame })],
            "restamped" => [configuration, .. frames.Select((frame, at) => Restamped(frame, frames[at - at % 3].Time))],
            "empty" => [configuration],
            "short" => [configuration, .. data[..4]],
            "scattered" => [configuration, .. data.Where((_, at) => at % 13 == 0)],
            _ => [configuration, .. data],
        };
    }
}
