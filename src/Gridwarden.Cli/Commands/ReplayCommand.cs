using System.CommandLine;
using System.Globalization;
using System.Net;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Cli.Commands;

internal sealed class ReplayCommand : JobCommand
{
    private const int FramesToFindStreams = 2000;

    private readonly Argument<string> source = new("SOURCE") { Description = "A capture, bare frames, or a table from 'phasors --out'." };
    private readonly Option<string> listen = Flags.Text(
        "--listen",
        "ADDRESS",
        "A port on loopback, ADDRESS:PORT or udp://ADDRESS:PORT.",
        required: true
    );
    private readonly Option<double> speed = Flags.Number("--speed", "How many times as fast as it was recorded.", 1);
    private readonly Option<bool> loop = new("--loop") { Description = "Start again at the end, with stamps that go on rising." };
    private readonly Option<bool> restamp = new("--now") { Description = "Move the stamps to the present." };

    public ReplayCommand()
        : base("replay", "Serve a recording as a concentrator would, for drills and tests.", "replay mixed.pcap --listen 127.0.0.1:4712") =>
        Takes(source, listen, speed, loop, restamp);

    protected override CommandResult Execute(Invocation run)
    {
        var name = run.Require(source);
        InputException.Require(
            !SourceAddress.IsAddress(name),
            $"only a recording can be replayed. Make one with 'gridwarden phasors {name} --out FILE.c37'."
        );
        InputException.Require(run.Get(speed) >= 0.01, $"{speed.Name} must be at least 0.01.");
        var (file, (local, isTcp)) = (run.Open(name), Address(run.Require(listen)));
        var first = PhasorFeed.Recorded(file).Arrivals(run.Cancellation).Take(FramesToFindStreams);
        var streams = first.Select(arrival => arrival.Frame.Stream).Distinct().ToList();
        if (streams.Count == 0)
        {
            throw file.Error(null, "it holds no data frame.");
        }

        using var server = new ReplayServer(local, isTcp);
        string[] addresses = [.. server.Offer(streams).Select(server.AddressOf)];
        string[] answer =
        [
            $"Serving {Words.List(addresses, most: 20)}.",
            "It plays from when the first client asks for data. Ctrl-C stops it.",
        ];
        Print(run, new(() => new { Listening = $"{server.Local}", Sources = addresses }, terminal => terminal.Print(answer)));
        run.Terminal.Output.Flush();
        var playback = new Playback
        {
            Speed = run.Get(speed),
            Loops = run.Get(loop),
            IsRestamped = run.Get(restamp),
        };
        server.RunAsync(Frames(file, run.Cancellation), playback, run.Cancellation).GetAwaiter().GetResult();
        run.Terminal.Remark($"Played {server.Played:N0} instants.");
        return CommandResult.Printed;
    }

    /// <summary>Opens the file anew each time that it is read.</summary>
    private static IEnumerable<AlignedFrame> Frames(InputSource file, CancellationToken stop)
    {
        foreach (var frame in PhasorFeed.Recorded(file).Frames(stop))
        {
            yield return frame;
        }
    }

    private (IPEndPoint Local, bool IsTcp) Address(string text)
    {
        var isTcp = !text.StartsWith("udp://", StringComparison.OrdinalIgnoreCase);
        var hasScheme = !isTcp || text.StartsWith("tcp://", StringComparison.OrdinalIgnoreCase);
        var place = (hasScheme ? text["tcp://".Length..] : text)
            .Split('/')[0]
            .Replace("localhost", "127.0.0.1", StringComparison.OrdinalIgnoreCase);
        if (ushort.TryParse(place.TrimStart(':'), NumberStyles.None, CultureInfo.InvariantCulture, out var port))
        {
            return (new IPEndPoint(IPAddress.Loopback, port), isTcp);
        }

        return IPEndPoint.TryParse(place, out var local) && place.EndsWith(Invariant($":{local.Port}"), StringComparison.Ordinal)
            ? (local, isTcp)
            : throw new InputException($"{listen.Name} needs a port, ADDRESS:PORT or udp://ADDRESS:PORT, not {Words.Quote(text)}.");
    }
}
