using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;
using static Gridwarden.Tests.Synchrophasors.Wire;

namespace Gridwarden.Tests.Synchrophasors.Sources;

/// <summary>Streams of ten frames a second and a wait of 0.1 s, on a clock of the test's own.</summary>
public class TimeAlignerTests
{
    private static readonly StreamConfiguration Large = Stream(1, pmus: 5);
    private static readonly StreamConfiguration Small = Stream(2);

    private readonly SourceHealth health = new("test");

    [Fact]
    public void An_instant_goes_as_soon_as_every_stream_has_reported_it()
    {
        var passed = Align([.. Steady(Large, 30, delay: 0.01), .. Steady(Small, 30, delay: 0.06)]);
        Assert.Equal(Enumerable.Repeat(2, 30), passed.Select(instant => instant.Parts));
        Assert.All(passed.Skip(2), instant => Assert.Equal(0.06, instant.When - instant.Stamp, 0.011));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_stream_that_stops_holds_the_others_up_no_longer_than_the_wait_and_a_frame(bool isLargeOneLost)
    {
        var passed = Align([.. Steady(Large, isLargeOneLost ? 10 : 30), .. Steady(Small, isLargeOneLost ? 30 : 10)]);
        Assert.Equal(30, passed.Count);
        Assert.All(passed, instant => Assert.InRange(instant.When - instant.Stamp, 0, 0.27));
        Assert.All(passed.Skip(15), instant => Assert.Equal(0, instant.When - instant.Stamp, 0.011));
    }

    [Fact]
    public void A_stream_later_than_the_wait_is_counted_as_late()
    {
        var passed = Align([.. Steady(Large, 30), .. Steady(Small, 30, delay: 0.35)]);
        Assert.Equal(Enumerable.Repeat(1, 30), passed.Select(instant => instant.Parts));
        Assert.Equal(30, health.LateFrames);
    }

    [Theory]
    [InlineData(86_400)]
    [InlineData(-86_400)]
    [InlineData(2)]
    public void One_false_stamp_costs_only_its_frame(double error)
    {
        var passed = Align(Steady(Large, 30).Select((sent, at) => at == 12 ? sent with { Stamp = sent.Stamp + error } : sent));
        Assert.Equal((29, 1, 0), (passed.Count, health.FarFrames, health.LateFrames));
    }

    [Theory]
    [InlineData(3600)]
    [InlineData(-3600)]
    [InlineData(0.5)]
    public void A_minority_with_a_wrong_clock_takes_no_instant_from_the_rest(double error)
    {
        var passed = Align([.. Steady(Small, 300).Select(sent => sent with { Stamp = sent.Stamp + error }), .. Steady(Large, 300)]);
        Assert.Equal(300, passed.Count(instant => instant.Pmus >= 5));
        Assert.DoesNotContain(passed, instant => instant.Stamp is < 0 or > 31);
        Assert.Equal(Math.Abs(error) > 5 ? 300 : 0, health.FarFrames);
    }

    [Theory]
    [InlineData(37, false)]
    [InlineData(6, false)]
    [InlineData(1, true)]
    public void Frames_from_a_clock_that_runs_ahead_are_not_kept_until_their_stamp(double lead, bool isFromTheFuture)
    {
        var ahead = Steady(Small, 600).Select(sent => sent with { Stamp = sent.Stamp + lead, IsFromTheFuture = isFromTheFuture });
        var passed = Align([.. ahead, .. Steady(Large, 600)]);
        Assert.Equal(Enumerable.Repeat(5, 600), passed.Take(600).Select(instant => instant.Pmus));
    }

    [Theory]
    [InlineData(600)]
    [InlineData(3.5)]
    [InlineData(-600)]
    public void When_everything_jumps_time_follows_and_nothing_is_lost(double jump)
    {
        var passed = Align(Steady(Large, 40).Select((sent, at) => at >= 20 ? sent with { Stamp = sent.Stamp + jump } : sent));
        Assert.Equal(40, passed.Count);
        Assert.Empty(health.Faults());
    }

    [Fact]
    public void A_flood_is_counted_and_little_of_it_is_kept()
    {
        var repeats = Steady(Small, 20).SelectMany(sent => Enumerable.Repeat(sent, 100));
        var racing = Enumerable.Range(0, 5000).Select(frame => new Sent(Stream(3), 100 + frame / 10.0, 0.5 + frame / 5000.0));
        var passed = Align([.. Steady(Large, 20), .. repeats, .. racing]);
        Assert.Equal(Enumerable.Repeat(6, 20), passed.Select(instant => instant.Pmus));
        Assert.Equal((1980, 5000), (health.RepeatedFrames, health.FarFrames));
    }

    [Theory]
    [InlineData(10, 30)]
    [InlineData(30, 10)]
    public void Streams_of_different_rates_meet_at_the_instants_that_they_share(int largeRate, int smallRate)
    {
        var passed = Align([
            .. Steady(Stream(1, largeRate, 5), 3 * largeRate, delay: 0.08),
            .. Steady(Stream(2, smallRate), 3 * smallRate),
        ]);
        Assert.Equal((90, 30), (passed.Count, passed.Count(instant => instant.Parts == 2)));
        Assert.Empty(health.Faults());
    }

    private static IEnumerable<Sent> Steady(StreamConfiguration stream, int frames, double delay = 0) =>
        Enumerable.Range(0, frames).Select(frame => frame / stream.FramesPerSecond).Select(stamp => new Sent(stream, stamp, stamp + delay));

    private List<Passed> Align(IEnumerable<Sent> frames)
    {
        var (aligner, queue) = (new TimeAligner(TimeSpan.FromSeconds(0.1)), new Queue<Sent>(frames.OrderBy(sent => sent.When)));
        List<Passed> passed = [];
        for (var tick = 0; queue.Count > 0; tick++)
        {
            var now = TimeSpan.FromMilliseconds(10 * tick);
            while (queue.TryPeek(out var sent) && sent.When <= now.TotalSeconds + 1e-9)
            {
                var frame = Values(sent.Stream, queue.Dequeue().Stamp);
                aligner.Add(new Arrival(frame, health) { IsFromTheFuture = sent.IsFromTheFuture }, now);
            }

            passed.AddRange(aligner.Take(now).Concat(queue.Count == 0 ? aligner.Finish() : []).Select(instant => Passed.Of(instant, now)));
        }

        return passed;
    }

    private sealed record Sent(StreamConfiguration Stream, double Stamp, double When, bool IsFromTheFuture = false);

    private sealed record Passed(double Stamp, double When, int Parts, int Pmus)
    {
        public static Passed Of(AlignedFrame instant, TimeSpan now) =>
            new((instant.Time - Noon).TotalSeconds, now.TotalSeconds, instant.Parts.Length, instant.Parts.Sum(part => part.Status.Length));
    }
}
