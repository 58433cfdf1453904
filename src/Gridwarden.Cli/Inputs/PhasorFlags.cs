using System.CommandLine;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Cli.Inputs;

/// <summary>Where phasors come from, and for how long a live source is heard.</summary>
/// <param name="defaultSeconds">Null to listen until interrupted.</param>
internal sealed class PhasorFlags(int? defaultSeconds)
{
    public const string Forms = "A capture, bare frames, a table from 'phasors --out', or tcp://HOST:PORT/IDCODE or udp://...";

    private readonly Option<string[]> sources = new("--phasors")
    {
        HelpName = "SOURCE",
        Description = $"{Forms} Repeatable.",
        Required = true,
    };

    private readonly Option<TimeSpan?> wait = Flags.Seconds("--wait", "How long an instant waits for late live streams. [default: 0.1]");

    private readonly Option<bool> resampled = new("--resampled")
    {
        Description = "Use data that is marked as modified (STAT bit 9), as that of a concentrator which down-samples is.",
    };

    public Option<TimeSpan?> Seconds { get; } =
        Flags.Seconds(
            "--seconds",
            $"How long to listen to a live source. [default: {(defaultSeconds is null ? "until Ctrl-C" : defaultSeconds)}]"
        );

    public Option[] Options => [sources, wait, Seconds, resampled];

    public Listening Open(Invocation run) => Open(run, run.Require(sources), run.Get(wait), run.Get(resampled));

    public Listening Open(Invocation run, string[] names, TimeSpan? wait = null, bool isResampled = false)
    {
        var live = names.Count(SourceAddress.IsAddress);
        InputException.Require(live == 0 || live == names.Length, $"live sources and files cannot be mixed: their times would never meet.");
        InputException.Require(live > 0 || run.Get(Seconds) is null, $"{Seconds.Name} is for a live source. A file is read to its end.");
        var feed = live > 0
            ? PhasorFeed.Live(names, wait, isResampled)
            : PhasorFeed.Recorded(names.Distinct().Select(run.Open), isResampled);
        return new Listening(run, feed, run.Get(Seconds) ?? (defaultSeconds is { } seconds ? TimeSpan.FromSeconds(seconds) : null));
    }
}
