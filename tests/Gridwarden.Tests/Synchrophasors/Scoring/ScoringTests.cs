using Gridwarden.Synchrophasors;
using Gridwarden.Synchrophasors.Scoring;

namespace Gridwarden.Tests.Synchrophasors.Scoring;

public sealed class ScoringTests : IDisposable
{
    private const string Labels = """
        start,end,kind,attack,pmus
        2025-07-01T12:00:02Z,2025-07-01T12:00:03Z,clock,1,7
        2025-07-01T12:00:06Z,2025-07-01T12:00:07Z,line-trip,0,
        2025-07-01T12:00:30Z,2025-07-01T12:00:31Z,clock,1,8
        """;

    private static readonly DateTimeOffset Noon = new(2025, 7, 1, 12, 0, 0, TimeSpan.Zero);

    private readonly Scratch scratch = new();

    [Fact]
    public void The_curve_agrees_with_counting_every_pair_and_trying_every_threshold() =>
        Check.ForAll(60, random =>
        {
            // Ten frames a second, and attacks that may overlap. The scores are whole numbers, so that many tie.
            int[] starts = [.. Enumerable.Range(0, 1 + random.Next(4)).Select(_ => random.Next(170))];
            bool Within(int frame, int frames) => starts.Any(start => frame >= start && frame <= start + frames);
            double[] scores = [.. Enumerable.Range(0, 200).Select(frame => Math.Round(3 * random.Normal() + (Within(frame, 15) ? 3 : 0)))];
            double[] attacked = [.. scores.Where((_, frame) => Within(frame, 15))];
            double[] honest = [.. scores.Where((_, frame) => !Within(frame, 25))];

            var curve = RocCurve.Of(
                starts.Select(start => Attack(start / 10.0, (start + 15) / 10.0, "1")).Append(Trouble(0, 20)),
                random.Shuffled(scores.Select((score, frame) => new FrameScore(At(frame / 10.0), score)))
            );
            Assert.Equal(attacked.SelectMany(one => honest.Select(other => (1 + Math.Sign(one - other)) / 2.0)).Average(), curve.Area, 12);
            foreach (var percent in new[] { 0, 1, 5, 29, 99 })
            {
                var lowest = scores.Where(level => 100 * honest.Count(score => score > level) <= percent * honest.Length).Min();
                Assert.Equal(lowest, curve.ThresholdAt(percent / 100.0));
                Assert.Equal(attacked.Average(score => score > lowest ? 1.0 : 0), curve.DetectionRate(lowest), 12);
                Assert.Equal(honest.Average(score => score > lowest ? 1.0 : 0), curve.FalseAlarmRate(lowest), 12);
            }
        });

    [Fact]
    public void Each_accusation_goes_to_its_label()
    {
        StreamLabel[] labels =
        [
            Attack(10, 13, "1"),
            Attack(20, 23, "2", "3"),
            Attack(30, 33, "4"),
            Attack(40, 43, "5"),
            Trouble(50, 59),
            Attack(55, 57, "6"),
            Attack(56, 58, "7"),
        ];
        PmuEvent[] events =
        [
            Alarm(10.5, "1"),
            Alarm(20.25, "2"),
            Alarm(21, "9", "3"),
            Alarm(34, "8"),
            Alarm(39, "5"),
            new(At(41), PmuVerdict.Quality) { Pmus = ["5"] },
            Alarm(44.1, "5"),
            Alarm(51, "1"),
            Alarm(56.5, "6"),
        ];
        var card = Scorecard.Of(labels, events);
        Assert.Equal([0.5, 0.25, 4, null, 1, 1.5, null], card.Outcomes.Select(outcome => outcome.DelaySeconds));
        Assert.Equal([true, true, false, false, false, true, false], card.Outcomes.Select(outcome => outcome.IsAmongCandidates));
        Assert.Equal([true, false, false, false, false, true, false], card.Outcomes.Select(outcome => outcome.IsNamed));
        Assert.Equal(["", "", "8", "", "1", "", ""], card.Outcomes.Select(outcome => string.Concat(outcome.Innocents)));
        Assert.Equal((3, 2), (card.FalseAlarms, card.QuietFalseAlarms));
    }

    [Fact]
    public void A_score_that_is_always_high_pays_in_false_alarms()
    {
        var scores = Enumerable.Range(0, 300).Select(frame => new FrameScore(At(frame / 10.0), 9) { Pmus = [frame % 5 == 0 ? "2" : "1"] });
        StreamLabel[] labels = [Attack(5, 8, "1"), Attack(15, 18, "2")];
        var card = Scorecard.AtThreshold(labels, scores, threshold: 5);
        Assert.Equal(3, card.FalseAlarms);
        Assert.Equal([(true, 0), (false, 1)], card.Outcomes.Select(outcome => (outcome.IsNamed, outcome.Innocents.Length)));
        Assert.Equal(0.5, RocCurve.Of(labels, scores).Area);
        Assert.All(Scorecard.AtThreshold(labels, scores, threshold: 9).Outcomes, outcome => Assert.Equal(0, outcome.Alarms));
    }

    [Fact]
    public void A_table_may_have_a_row_for_each_pmu_unix_seconds_and_gaps()
    {
        List<string> warnings = [];
        var text = "time,pmu,score\n1751371200.1,7.0,2\n1751371200.1,8,inf\n1751371200,7,1\n1751371200,8,1\n1751371200.2,7,nan\n";
        var frames = ScoreTable.Read(Check.Text(text, warnings));
        Assert.Equal([At(0), At(0.1), At(0.2)], frames.Select(frame => frame.Time));
        Assert.Equal([1, double.MaxValue, double.NaN], frames.Select(frame => frame.Score));
        Assert.Equal(["7 8", "8", ""], frames.Select(frame => string.Join(' ', frame.Pmus)));
        Assert.Contains("1 frame without a score", Assert.Single(warnings));
    }

    [Fact]
    public void Rows_far_apart_are_separate_alarms_and_the_gaps_are_told()
    {
        List<string> warnings = [];
        var text = "time,score\n1751371200,9\n1751371200.1,9\n1751371210,9\n1751371220,9\n";
        var frames = ScoreTable.Read(Check.Text(text, warnings));
        Assert.Equal(3, Scorecard.AtThreshold([], frames, threshold: 5).FalseAlarms);
        Assert.Contains("2 gaps of over a second", Assert.Single(warnings));
    }

    [Fact]
    public void Probabilities_near_1_keep_their_threshold_and_a_missing_pmu_is_no_innocent()
    {
        var rows = Enumerable.Range(0, 10).Select(second => $"2025-07-01T12:00:0{second}Z,0.9999999{(second == 3 ? 9 : 1)},NA\n");
        var scores = scratch.Write("scores.csv", "time,score,pmu\n" + string.Concat(rows));
        var truth = scratch.Write("truth.csv", "start,end,kind,attack,pmus,branch,size\n1751371202,1751371203,clock,TRUE,7,NA,NA\n");
        var output = Run.Of("score", truth, "--scores", scores, "--threshold", "0.99999995").Output;
        Assert.Contains(" 0.99999991 ", output);
        Assert.Contains("1 of 1 attack raised", output);
        Assert.Contains("Innocent PMUs named in attacks: 0.", output);
    }

    [Fact]
    public void Labels_that_the_run_never_reached_are_neither_caught_nor_missed()
    {
        var rows = Enumerable.Range(0, 10).Select(second => $"2025-07-01T12:00:0{second}Z,{(second is 3 or 6 ? 9 : 1)},7\n");
        var scores = scratch.Write("scores.csv", "time,score,pmu\n" + string.Concat(rows));
        string[] command = ["score", scratch.Write("truth.csv", Labels), "--scores", scores, "--threshold", "5"];
        var json = Run.Succeeds(command);
        Assert.Equal(1, json.Number("labelsLeftOut"));
        json.GetProperty("frames").HasKeys("attackedFrames honestFrames rocArea points kinds");
        json.GetProperty("frames").Items("points")[0].HasKeys("target threshold falseAlarmRate detectionRate attacksRaised falseAlarms");
        json.GetProperty("alarms").HasKeys("all inHonestEvents kinds falseAlarms quietFalseAlarms honestKinds labels");

        // Of 2 x 7 pairs, the 9 wins six and ties one, and the 1 ties six.
        Assert.Equal(9.5 / 14, json.GetProperty("frames").Number("rocArea"), 12);
        var run = Run.Of(command);
        Assert.StartsWith("1 of 1 attack raised, with 1 false alarm.", run.Output);
        Assert.Contains("left out 1 label outside the run", run.Errors);
        Assert.DoesNotContain("same ids", run.Errors);
        scratch.Write("truth.csv", Labels.Replace(",7", ",1007"));
        Assert.Contains("They have PMU 7, and the labels PMU 1007.", Run.Of(command).Errors);
    }

    [Theory]
    [InlineData("--scores", "time,score\n2025-07-01T13:00:00Z,1\n", "no label falls in the run")]
    [InlineData("--scores", "time,score\n0.1,1\n", "line 2: column 'time' holds '0.1'. It needs a time such as")]
    [InlineData("--scores", "time,score\n01/07/2025 12:00,1\n", "line 2: column 'time'")]
    [InlineData("--scores", "time,score\n2025-07-01 12:00:02,1\n2025-07-01 12:00:02,2\n", "line 3: 2025-07-01T12:00:02Z is already on")]
    [InlineData("--scores", "time,score\n2025-07-01T12:00:02Z,high\n", "line 2: column 'score' holds 'high'")]
    [InlineData("--scores", "time,score\n2025-07-01T12:00:02Z,\n", "no row has a score")]
    [InlineData("--scores", "time,score\n2025-07-01T12:00:02Z,1\n", "both in attacks and outside them")]
    [InlineData("--scores", "time,score,pmu\n2025-07-01T12:00:02Z,1,\"1,007\"\n", "line 2: column 'pmu' holds '1,007'")]
    [InlineData("--scores", "time,score,pmu\n2025-07-01T12:00:02Z,1,1 007\n", "no mark between an id's thousands")]
    [InlineData("--events", "No PMU was found to lie.", "line 1: this is not JSON")]
    [InlineData("--events", """{"events":[{"start":"2025-07-01T12:00Z","verdict":"grid","certain":1}]}""", "true or false under")]
    [InlineData("--events", "[]", "there is no list 'events'")]
    [InlineData("--events", """{"events":[{"start":"2025-07-01T12:00:02Z","verdict":"bad"}]}""", "event 1 needs a 'verdict'")]
    [InlineData("--events", """{"start":"2025-07-02T00:00Z","end":"2025-07-02T01:00Z","events":[]}""", "no label falls in the run")]
    public void What_cannot_be_scored_is_refused(string flag, string content, string cause)
    {
        var run = Run.Of("score", scratch.Write("truth.csv", Labels), flag, scratch.Write("input", content));
        Assert.Equal((2, ""), (run.Exit, run.Output));
        Assert.Contains(cause, run.Errors);
    }

    [Fact]
    public void A_table_of_several_recordings_needs_to_be_told_which()
    {
        var truth = Shared.Open("data/dynamics/tenth-truth.csv");
        Check.Refused("several recordings: 'events' and 'attacks'", () => LabelTable.Read(truth));
        Check.Refused("no row has 'clean'", () => LabelTable.Read(truth, "clean"));
        Assert.Equal(8, LabelTable.Read(truth, "events").Count(label => !label.IsAttack));

        // Its ends are cut to the millisecond, and the last frame of each attack must still count: 16 attacks of 90 frames.
        var frames = PhasorFrame.Read(Shared.Open("data/dynamics/tenth-attacks.c37")).Select(frame => new FrameScore(frame.Time, 0));
        Assert.Equal(16 * 90, RocCurve.Of(LabelTable.Read(truth, "attacks"), frames).AttackedFrames);
    }

    [Fact]
    public void The_monitor_is_scored_on_another_programs_stream()
    {
        string Data(string name) => Shared.PathOf($"data/streams/case39-{name}");
        var grid = Shared.CasePath("case39");
        Run.Of("calibrate", grid, "--channels", Data("channels.csv"), "--phasors", Data("clean.pcap"), "--out", scratch["c"]);
        var run = Run.Of("monitor", scratch["c"], "--phasors", Data("mixed.pcap"), "--scores", scratch["s.csv"], "--json");
        Assert.Equal(run.Json.Number("frames") + 1, File.ReadLines(scratch["s.csv"]).Count());

        var json = Run.Succeeds("score", Data("truth.csv"), "--events", scratch.Write("e.json", run.Output), "--scores", scratch["s.csv"]);
        var attacks = Shared.Rows("data/streams/case39-truth.csv").Count(row => row["attack"] == "1");
        var all = json.GetProperty("alarms").GetProperty("all");
        Assert.All(["attacks", "raised", "amongCandidates"], key => Assert.Equal(attacks, all.Number(key)));
        Assert.Equal((0, 0), (all.Number("innocents"), json.GetProperty("alarms").Number("falseAlarms")));

        // The score's own PMU is the culprit too.
        var byScores = Run.Succeeds("score", Data("truth.csv"), "--scores", scratch["s.csv"], "--threshold", "5");
        var clocks = byScores.GetProperty("alarms").Items("kinds").Single(kind => kind.Text("kind") == "clock");
        Assert.Equal(clocks.Number("attacks"), clocks.Number("named"));
    }

    public void Dispose() => scratch.Dispose();

    private static DateTimeOffset At(double seconds) => Noon.AddMilliseconds(Math.Round(1000 * seconds));

    private static StreamLabel Attack(double start, double end, params string[] pmus) =>
        new(At(start), At(end), "clock", true) { Pmus = [.. pmus] };

    private static StreamLabel Trouble(double start, double end) => new(At(start), At(end), "fault", false);

    private static PmuEvent Alarm(double start, params string[] pmus) => new(At(start), PmuVerdict.Compromised) { Pmus = [.. pmus] };
}
