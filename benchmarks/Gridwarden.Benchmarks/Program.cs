using System.Runtime.InteropServices;
using Gridwarden.Benchmarks;
using Gridwarden.Input;

List<string> names = [.. args];
var studies = new StudyBenchmarks(older: TakeOption("--older"), newer: TakeOption("--newer"));
Dictionary<string, Action> suites = new()
{
    ["read"] = ReadingBenchmarks.Run,
    ["opf"] = OpfBenchmarks.Run,
    ["ipopt"] = OpfBenchmarks.RunBesideIpopt,
    ["study"] = studies.CompareBuilds,
    ["shard"] = studies.TimeShards,
    ["detect"] = DetectionBenchmarks.Run,
    ["market"] = MarketBenchmarks.Run,
    ["place"] = PlacementBenchmarks.Run,
    ["channels"] = ChannelBenchmarks.Run,
    ["respond"] = ResponseBenchmarks.Run,
    ["console"] = () => ConsoleBenchmarks.RunAsync().GetAwaiter().GetResult(),
    ["monitor"] = StreamBenchmarks.Run,
    ["attribute"] = AttributionBenchmarks.Run,
    ["serve"] = () => ServiceBenchmarks.RunAsync().GetAwaiter().GetResult(),
    ["storm"] = () => StormBenchmarks.RunAsync().GetAwaiter().GetResult(),
    ["start"] = () => FirstAnswerBenchmarks.RunAsync().GetAwaiter().GetResult(),
};

if (names.Except(suites.Keys).Any())
{
    Console.Error.WriteLine($"Name any of these suites, or none for all: {string.Join(", ", suites.Keys)}.");
    return 2;
}

try
{
    Console.WriteLine(
        $"{Environment.ProcessorCount} cores, {RuntimeInformation.RuntimeIdentifier}, {RuntimeInformation.FrameworkDescription}"
    );
    foreach (var name in names.Count > 0 ? names : [.. suites.Keys])
    {
        suites[name]();
    }

    return 0;
}
catch (InputException error)
{
    Console.Error.WriteLine(error.Message);
    return 2;
}

string? TakeOption(string flag)
{
    if (names.IndexOf(flag) is not (>= 0 and var at) || at == names.Count - 1)
    {
        return null;
    }

    var value = names[at + 1];
    names.RemoveRange(at, 2);
    return value;
}
