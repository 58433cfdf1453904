using System.Globalization;
using System.Net.Security;
using System.Net.Sockets;
using System.Text;
using Gridwarden.Service.Audit;

namespace Gridwarden.Service.Alerts;

/// <summary>Sends entries as CEF in RFC 5424 messages: a line each over TCP, counted octets over TLS, or a datagram each.</summary>
internal sealed class Syslog(Uri url, string site) : IDestination
{
    private const int AuthorisationFacility = 10;
    private const int LongestValue = 1023;
    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(1);

    public string Name => $"{url.Scheme}://{url.Authority}";

    public async Task SendAsync(AuditEntry entry, CancellationToken cancellation)
    {
        var message = Encoding.UTF8.GetBytes(Message(entry));
        if (url.Scheme == "udp")
        {
            using var udp = new UdpClient(url.IdnHost, url.Port);
            await udp.SendAsync(message, cancellation);
            return;
        }

        // A write to a connection that has died unnoticed would seem to succeed, so each message gets a new one.
        using var tcp = new TcpClient();
        await tcp.ConnectAsync(url.IdnHost, url.Port, cancellation);
        await using Stream stream = url.Scheme == "tls" ? new SslStream(tcp.GetStream()) : tcp.GetStream();
        if (stream is SslStream tls)
        {
            await tls.AuthenticateAsClientAsync(new() { TargetHost = url.IdnHost }, cancellation);
            await tls.WriteAsync((byte[])[.. Encoding.ASCII.GetBytes($"{message.Length} "), .. message], cancellation);
            await tls.ShutdownAsync();
        }
        else
        {
            await stream.WriteAsync((byte[])[.. message, (byte)'\n'], cancellation);
        }

        // Syslog has no acknowledgement. The nearest thing is that the receiver does not reset the connection.
        tcp.Client.Shutdown(SocketShutdown.Send);
        using var farewell = new CancellationTokenSource(Farewell);
        try
        {
            await stream.CopyToAsync(Stream.Null, farewell.Token);
        }
        catch (OperationCanceledException)
        {
            // Some receivers never close.
        }
    }

    /// <summary>The header holds only our own words. Everything from outside goes in the extension, escaped.</summary>
    internal string Message(AuditEntry entry)
    {
        var time = DateTimeOffset.Parse(entry.Time, CultureInfo.InvariantCulture);
        var level = entry.Severity switch
        {
            >= (int)Severity.Urgent => 2,
            >= (int)Severity.Notable => 4,
            _ => 5,
        };
        (string Key, string Value)[] extension =
        [
            ("rt", $"{time.ToUnixTimeMilliseconds()}"),
            ("externalId", $"{entry.Sequence}"),
            ("suser", entry.Actor),
            ("cs1Label", "site"),
            ("cs1", site),
            ("cs2Label", "subject"),
            ("cs2", entry.Subject),
            ("cs3Label", "auditHash"),
            ("cs3", entry.Hash),
            ("msg", entry.Summary),
        ];
        return $"<{8 * AuthorisationFacility + level}>1 {time.UtcDateTime:yyyy-MM-dd'T'HH:mm:ss.fff'Z'} {Environment.MachineName} gridwarden - - - "
            + $"CEF:0|Gridwarden|Gridwarden|{Views.Wording.Version}|{entry.Action}|{entry.Action.Replace('.', ' ')}|{entry.Severity}|"
            + string.Join(' ', extension.Select(field => $"{field.Key}={Escaped(field.Value)}"));
    }

    private static string Escaped(string value) =>
        string.Concat(
            value
                .EnumerateRunes()
                .Take(LongestValue)
                .Select(rune =>
                    rune.Value switch
                    {
                        '\\' or '=' => $@"\{rune}",
                        '\n' => @"\n",
                        '\r' => @"\r",
                        _ => Rune.IsControl(rune) || rune.Value is 0x2028 or 0x2029 ? "\uFFFD" : $"{rune}",
                    }
                )
        );
}
