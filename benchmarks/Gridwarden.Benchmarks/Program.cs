using System.Runtime.InteropServices;
using Gridwarden.Benchmarks;
using Gridwarden.Input;

Dictionary<string, Action> suites = new()
{
    ["read"] = ReadingBenchmarks.Run,
    ["opf"] = OpfBenchmarks.Run,
    ["detect"] = DetectionBenchmarks.Run,
    ["market"] = MarketBenchmarks.Run,
    ["place"] = PlacementBenchmarks.Run,
    ["channels"] = ChannelBenchmarks.Run,
    ["respond"] = ResponseBenchmarks.Run,
    ["console"] = () => ConsoleBenchmarks.RunAsync().GetAwaiter().GetResult(),
    ["monitor"] = StreamBenchmarks.Run,
    ["attribute"] = AttributionBenchmarks.Run,
    ["serve"] = () => ServiceBenchmarks.RunAsync().GetAwaiter().GetResult(),
    ["start"] = () => FirstAnswerBenchmarks.RunAsync().GetAwaiter().GetResult(),
};

if (args.Except(suites.Keys).Any())
{
    Console.Error.WriteLine($"Name any of these suites, or none for all: {string.Join(", ", suites.Keys)}.");
    return 2;
}

try
{
    Console.WriteLine(
        $"{Environment.ProcessorCount} cores, {RuntimeInformation.RuntimeIdentifier}, {RuntimeInformation.FrameworkDescription}"
    );
    foreach (var name in args.Length > 0 ? args : [.. suites.Keys])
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
