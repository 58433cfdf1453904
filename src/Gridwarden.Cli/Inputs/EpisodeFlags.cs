using System.CommandLine;
using Gridwarden.Input;
using Gridwarden.Synchrophasors;
using Gridwarden.Synchrophasors.Simulation;

namespace Gridwarden.Cli.Inputs;

/// <summary>Which attacks and honest trouble go into a stream, how large, and when.</summary>
internal sealed class EpisodeFlags
{
    private static readonly AttackSettings Defaults = new();

    private readonly Option<string> kinds = Flags.Text(
        "--kinds",
        "LIST",
        $"Of {EpisodeKind.Names}. Each may have a size, as clock=0.6 or clock=0.6:3. [default: all]"
    );

    private readonly Option<string> victims = Flags.Text("--victims", "LIST", "The ids of the PMUs that may be attacked. [default: any]");
    private readonly Option<int?> count = Flags.Count("--count", "How many episodes. [default: as many as fit, or two of each kind]");
    private readonly Option<string> starts = Flags.Text("--at", "LIST", "When each starts, in seconds. They take the kinds in turn.");
    private readonly Option<double> duration = Flags.Number("--duration", "The seconds that each lasts.", Defaults.DurationSeconds);
    private readonly Option<double> gap = Flags.Number("--gap", "The least seconds between random episodes.", Defaults.GapSeconds);

    public Option[] Options => [kinds, victims, count, starts, duration, gap];

    public AttackSettings Read(Invocation run, int seed)
    {
        var named = Items(kinds).Select(item => item.ToLowerInvariant().Split('=', 2, StringSplitOptions.TrimEntries)).ToList();
        var sized = named.Where(item => item.Length == 2).ToLookup(item => item[0], item => SizeOf(item[1]));
        InputException.Require(sized.All(kind => kind.Distinct().Count() == 1), $"{kinds.Name} gives a kind two sizes. Give one range.");
        return new()
        {
            Seed = seed,
            Kinds = [.. named.Select(item => item[0])],
            Sizes = sized.ToImmutableDictionary(kind => kind.Key, kind => kind.First()),
            Victims = [.. Items(victims)],
            Count = run.Get(count),
            StartSeconds = run.Get(starts) is { } list ? [.. Flags.Numbers(list, starts.Name)] : [],
            DurationSeconds = run.Get(duration),
            GapSeconds = run.Get(gap),
        };

        string[] Items(Option<string> option) => run.Get(option) is { } text ? Flags.Items(text, option.Name) : [];
    }

    private (double Least, double Most) SizeOf(string text) =>
        (text == "" ? [] : Flags.Numbers(text.Replace(':', ','), kinds.Name)) switch
        {
            [var size] => (size, size),
            [var least, var most] => (least, most),
            _ => throw new InputException($"in {kinds.Name}, a size is a number or a range such as 0.6:3, not {Words.Quote(text)}."),
        };
}
