using System.Diagnostics;
using System.Net.Sockets;
using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>
/// The commands of one connection. No command is acknowledged, so each request has a time after which the next is tried.
/// </summary>
internal sealed class Handshake(SourceAddress address, C37118Decoder decoder, SourceSocket socket)
{
    private static readonly TimeSpan AnswerTime = TimeSpan.FromSeconds(1);

    private readonly int configurationsBefore = decoder.Configurations;
    private long lastRequest;
    private int requests;
    private bool isStarted;
    private StreamCommand request;

    public void Advance()
    {
        if (address.IsSpontaneous)
        {
            return;
        }

        var isDue = requests == 0 || Stopwatch.GetElapsedTime(lastRequest) > AnswerTime;
        var canDoWithout = address.ConfigurationFile is not null && requests > 0 && isDue;
        if (!isStarted && (decoder.Configurations > configurationsBefore || canDoWithout))
        {
            isStarted = true;
            Send(StreamCommand.Start);
        }
        else if (isDue && (!isStarted || decoder.NeedsConfiguration))
        {
            request = isStarted ? request : NextRequest();
            (requests, lastRequest, decoder.NeedsConfiguration) = (requests + 1, Stopwatch.GetTimestamp(), false);
            Send(request);
        }
    }

    /// <summary>Data sent to a preset UDP address may have other listeners, and is never stopped.</summary>
    public void Leave()
    {
        try
        {
            if (isStarted && address.Data is null)
            {
                Send(StreamCommand.Stop);
            }
        }
        catch (SocketException)
        {
            // The connection has gone, and the stream with it.
        }
    }

    /// <summary>CFG-3 is optional, and a very large stream has no CFG-2: until one is answered, they take turns.</summary>
    private StreamCommand NextRequest()
    {
        var asksForCfg3 = requests % 2 == 0 ? address.PrefersCfg3 : !address.PrefersCfg3;
        return asksForCfg3 ? StreamCommand.SendConfiguration3 : StreamCommand.SendConfiguration2;
    }

    private void Send(StreamCommand command) => socket.Send(Frame.Command(address.StreamId, command, DateTimeOffset.UtcNow));
}
