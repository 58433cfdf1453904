using System.Diagnostics;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Gridwarden.Service.Alerts;

/// <summary>Sends alerts to a syslog receiver: a line each over TCP, counted octets over TLS (RFC 5425), or a datagram each.</summary>
/// <remarks>
/// Syslog has no acknowledgement, so all that can be known is that a message was read off the connection. A receiver that
/// will not have it shows so in one of two ways: it closes before we have written, or its system resets the connection
/// because the message was left unread. One that reads a message and then drops it cannot be told from one that keeps it.
/// </remarks>
internal sealed class Syslog(Uri url, SiteSettings settings) : IDestination
{
    /// <summary>How long a receiver gets to turn a new connection away. It is spared this straight after it has taken one.</summary>
    private static readonly TimeSpan Greeting = TimeSpan.FromMilliseconds(250);

    /// <summary>How long a receiver gets to close or reset after the message. Some never do either.</summary>
    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(3);

    private readonly SslClientAuthenticationOptions? tls = url.Scheme == "tls" ? TlsOptions(url, settings) : null;
    private long lastTaken;

    public string Name => $"{url.Scheme}://{url.Authority}";

    public async Task SendAsync(Alert alert, CancellationToken cancellation)
    {
        var message = Encoding.UTF8.GetBytes(SyslogMessage.Of(alert, settings));
        if (url.Scheme == "udp")
        {
            using var udp = new UdpClient(url.IdnHost, url.Port);
            await udp.SendAsync(message, cancellation);
            return;
        }

        // A write to a connection that has died unnoticed would seem to succeed, so each message gets a new one.
        using var tcp = new TcpClient();
        var start = Stopwatch.GetTimestamp();
        await tcp.ConnectAsync(url.IdnHost, url.Port, cancellation);
        var roundTrip = Stopwatch.GetElapsedTime(start);
        await using Stream stream = tls is null ? tcp.GetStream() : new SslStream(tcp.GetStream());
        await (stream is SslStream secure ? secure.AuthenticateAsClientAsync(tls!, cancellation) : Task.CompletedTask);
        byte[] frame = tls is null ? [.. message, (byte)'\n'] : [.. Encoding.ASCII.GetBytes(Invariant($"{message.Length} ")), .. message];
        await HandOverAsync(tcp.Client, stream, frame, roundTrip, cancellation);
        lastTaken = Stopwatch.GetTimestamp();
    }

    private static SslClientAuthenticationOptions TlsOptions(Uri url, SiteSettings settings)
    {
        var options = new SslClientAuthenticationOptions { TargetHost = url.IdnHost };
        if (settings.SyslogTls is { Certificate: { } certificate, Key: { } key })
        {
            var (own, chain) = Certificates.ReadWithKey(settings.Resolve(certificate), settings.Resolve(key));
            options.ClientCertificateContext = SslStreamCertificateContext.Create(own, chain, offline: true);
        }

        if (settings.SyslogTls?.Authority is { } authority)
        {
            options.CertificateChainPolicy = new()
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
            };
            options.CertificateChainPolicy.CustomTrustStore.AddRange(Certificates.Read(settings.Resolve(authority)));
        }

        return options;
    }

    /// <returns>Whether the receiver ended the connection in good order, rather than by a reset or a TLS alert.</returns>
    private static async Task<bool> ReadToEndAsync(Stream stream, CancellationToken cancellation)
    {
        try
        {
            await stream.CopyToAsync(Stream.Null, cancellation);
            return true;
        }
        catch (Exception error) when (error is IOException or System.Security.Authentication.AuthenticationException)
        {
            return false;
        }
    }

    private static async Task<bool> EndsWithinAsync(Task end, TimeSpan wait, CancellationToken cancellation)
    {
        await Task.WhenAny(end, Task.Delay(wait, cancellation));
        cancellation.ThrowIfCancellationRequested();
        return end.IsCompleted;
    }

    private async Task HandOverAsync(Socket socket, Stream stream, byte[] frame, TimeSpan roundTrip, CancellationToken cancellation)
    {
        var end = ReadToEndAsync(stream, cancellation);
        if (await EndsWithinAsync(end, Stopwatch.GetElapsedTime(lastTaken) < Greeting ? TimeSpan.Zero : Greeting + roundTrip, cancellation))
        {
            throw new IOException("It closed the connection before anything was sent. It may not allow this sender or its certificate.");
        }

        await stream.WriteAsync(frame, cancellation);
        await (stream is SslStream secure ? secure.ShutdownAsync() : Task.CompletedTask);
        socket.Shutdown(SocketShutdown.Send);
        if (!await EndsWithinAsync(end, Farewell, cancellation))
        {
            return;
        }

        // If its close crossed our message, the reset comes a round trip after the end of the stream, and no read reports it.
        await Task.Delay(2 * roundTrip + TimeSpan.FromMilliseconds(2), cancellation);
        if (!await end || socket.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error) is not 0)
        {
            throw new AlertRefusedException("It closed the connection without reading the alert.");
        }
    }
}
