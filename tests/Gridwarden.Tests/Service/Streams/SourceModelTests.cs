using Gridwarden.Service.Streams;

namespace Gridwarden.Tests.Service.Streams;

/// <summary>
/// The part of the incidents' model that needs real sockets and the real monitor. While an incident is open, lines trip, sources
/// fail and the service restarts, in a shuffled order. The test keeps its own record of each line as it could last be seen.
/// </summary>
public class SourceModelTests : StreamTest
{
    /// <summary>Line 1-5, which only the first source measures, and 4-5, which only the second does.</summary>
    private static readonly int[] LineOfSource = [3, 10];

    private readonly HashSet<int> tripped = [];
    private readonly HashSet<int> lastSeenOpen = [];
    private TwoSources.Source[] sources = [];
    private int restartsBlindToATrip;

    /// <param name="seed">For the order.</param>
    /// <param name="clockError">By how many seconds the second source's stamps are ahead when it fails. With 0 it goes down.</param>
    [Theory]
    [InlineData(1, 0)]
    [InlineData(2, 0)]
    [InlineData(3, -37)]
    [InlineData(4, 37)]
    public async Task Advice_allows_for_the_lines_as_last_seen_and_what_is_not_checked_shows_within_a_minute(int seed, int clockError)
    {
        Calibrate(Fleet);
        await using var both = new TwoSources(Simulator, inFirst: 3);
        sources = both.Sources;
        var addresses = string.Join(", ", sources.Select(source => $"\"{source.Address}\""));
        await RestartAsync(() => Site.Configure($$""" "streams": { "calibration": "site.calibration", "sources": [{{addresses}}] }, """));
        await Api.ReportAsync("6");
        await CheckAsync("start");

        var random = new RandomStream(seed);
        (int Source, int ClockErrorSeconds)[] failures = [(0, 0), (1, clockError)];
        foreach (var (index, error) in random.Shuffled(failures))
        {
            (string What, Func<Task> Do)[] meanwhile = [("switch", () => SwitchAsync(random.Next(2))), ("restart", RestartWatchingAsync)];
            (string What, Func<Task> Do)[] moves =
            [
                ("switch", () => SwitchAsync(index)),
                (error == 0 ? "down" : $"{error} s off", () => FailAsync(sources[index], error)),
                .. random.Shuffled(meanwhile),
                ("mended", () => MendAsync(sources[index])),
            ];
            foreach (var (what, move) in moves)
            {
                await move();
                await CheckAsync($"source {index}: {what}");
            }
        }

        Assert.NotEqual(0, restartsBlindToATrip);
    }

    private static async Task FailAsync(TwoSources.Source source, int clockErrorSeconds)
    {
        source.ClockErrorSeconds = clockErrorSeconds;
        await (clockErrorSeconds == 0 ? source.DisposeAsync() : default);
    }

    private static Task MendAsync(TwoSources.Source source)
    {
        source.ClockErrorSeconds = 0;
        if (!source.IsUp)
        {
            source.Start();
        }

        return Task.CompletedTask;
    }

    private Task SwitchAsync(int source)
    {
        tripped.SymmetricExceptWith([LineOfSource[source]]);
        Simulator.Switch(LineOfSource[source], isClosed: !tripped.Contains(LineOfSource[source]));
        return Task.CompletedTask;
    }

    private async Task RestartWatchingAsync()
    {
        restartsBlindToATrip += LineOfSource.Where((line, index) => lastSeenOpen.Contains(line) && !sources[index].IsSound).Count();
        await RestartAsync();
        await SettleAsync();
    }

    private async Task CheckAsync(string step)
    {
        try
        {
            await (sources.All(source => source.IsSound) ? CheckAllIsWatchedAsync() : CheckBlindnessShowsAsync());
            await CheckAdviceAsync();
        }
        catch (Exception error)
        {
            throw new InvalidOperationException($"After {step}, with {await Api.GetAsync("status")}", error);
        }
    }

    private Task CheckAllIsWatchedAsync() => Api.EventuallyAsync(async () =>
    {
        var streams = (await Api.GetAsync("status")).GetProperty("streams");
        return streams.Items("checked").Length == Fleet.Length && !await ShowsBlindnessAsync();
    });

    /// <summary>The site's clock moves only with the frames that are checked, so a slow machine does not use up the minute.</summary>
    private async Task CheckBlindnessShowsAsync()
    {
        for (var seconds = 0; !await ShowsBlindnessAsync(); seconds += 2)
        {
            Assert.True(seconds < 60, "A source is not being checked, and nothing says so.");
            var last = Get<StreamListener>().Current;
            await Api.EventuallyAsync(() => Task.FromResult(last is null || !ReferenceEquals(Get<StreamListener>().Current, last)));
            Clock.Advance(TimeSpan.FromSeconds(2));
        }
    }

    private async Task<bool> ShowsBlindnessAsync() =>
        await Api.HealthAsync() == 503
        || (await Api.GetAsync("status")).Items("liveAlarms").Any(alarm => alarm.Text("kind") == "streamDown");

    private async Task CheckAdviceAsync()
    {
        int[] visible = [.. LineOfSource.Where((_, index) => sources[index].IsSound)];
        lastSeenOpen.ExceptWith(visible);
        lastSeenOpen.UnionWith(visible.Intersect(tripped));
        await Api.EventuallyAsync(async () =>
        {
            var allowedFor = (await Api.GetAsync("incidents/1")).GetProperty("response").Items("outages");
            return lastSeenOpen.SetEquals(allowedFor.Select(outage => (int)outage.Number("branch")));
        });

        var advice = Assert.Single(await Api.ListAsync("incidents")).GetProperty("response");
        Assert.Equal(["6"], advice.Texts("compromised"));
        var rules = new NaiveObservability(SiteFolder.Grid, [], [.. lastSeenOpen]);
        int[] Without(string[] gone) => [.. Fleet.Where(bus => !gone.Contains($"{bus}"))];
        Assert.Equal(rules.InDoubt(Without(["6"])), rules.InDoubt(Without(advice.Texts("disconnect"))));
    }
}
