using System.Globalization;
using System.Net;
using Gridwarden.Input;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>
/// Where a live stream comes from: <c>tcp://HOST:PORT/IDCODE</c> or <c>udp://...</c>, with options after a question mark.
/// </summary>
internal sealed record SourceAddress(string Text, bool IsTcp, string Host, int Port, int StreamId)
{
    public const int TcpPort = 4712;
    public const int UdpPort = 4713;

    /// <summary><c>spontaneous</c>: nothing is sent. For UDP the host is then our own address or a multicast group.</summary>
    public bool IsSpontaneous { get; private init; }

    /// <summary><c>from=ADDRESS</c>: the one sender whose spontaneous datagrams count.</summary>
    public IPAddress? Sender { get; private init; }

    /// <summary><c>data=ADDRESS:PORT</c>: where the data arrives by UDP, while commands go by TCP.</summary>
    public IPEndPoint? Data { get; private init; }

    /// <summary><c>config=FILE</c>: a recording with the configuration of a stream that sends none.</summary>
    public string? ConfigurationFile { get; private init; }

    /// <summary><c>cfg=3</c>: ask for CFG-3 first.</summary>
    public bool PrefersCfg3 { get; private init; }

    /// <summary><c>resampled</c>: its data is used although STAT bit 9 marks it as modified.</summary>
    public bool IsResampled { get; init; }

    /// <summary><c>clock=any</c>: its stamps are not held against this machine's clock, as in a drill.</summary>
    public bool HasAnyClock { get; private init; }

    public static bool IsAddress(string source) => source.Contains("://", StringComparison.Ordinal);

    public static bool IsMulticast(IPAddress address) =>
        address.IsIPv6Multicast || address.GetAddressBytes() is [>= 224 and < 240, _, _, _];

    /// <exception cref="InputException">It is no such address.</exception>
    public static SourceAddress Parse(string text)
    {
        if (!Uri.TryCreate(text, UriKind.Absolute, out var uri) || uri.Scheme is not ("tcp" or "udp") || uri.IdnHost == "" || uri.Port == 0)
        {
            throw Bad(text, "it needs the form tcp://HOST:PORT/IDCODE or udp://HOST:PORT/IDCODE");
        }

        if (!ushort.TryParse(uri.AbsolutePath.Trim('/'), NumberStyles.None, CultureInfo.InvariantCulture, out var id))
        {
            throw Bad(text, "it must end in the stream's IDCODE, from 0 to 65535, as in tcp://pdc.example:4712/900");
        }

        var isTcp = uri.Scheme == "tcp";
        var defaultPort = isTcp ? TcpPort : UdpPort;
        var address = new SourceAddress(text, isTcp, uri.IdnHost, uri.Port > 0 ? uri.Port : defaultPort, id)
        {
            IsSpontaneous = !isTcp && IPAddress.TryParse(uri.IdnHost, out var group) && IsMulticast(group),
        };
        address = uri.Query.TrimStart('?').Split('&', StringSplitOptions.RemoveEmptyEntries).Aggregate(address, WithOption);
        var listens = address is { IsTcp: false, IsSpontaneous: true };
        if (listens && !IPAddress.TryParse(address.Host, out _))
        {
            throw Bad(text, "to listen it needs one of this machine's IP addresses, or a multicast group");
        }

        return listens || address.Sender is null ? address : throw Bad(text, "'from' is for spontaneous UDP");
    }

    private static SourceAddress WithOption(SourceAddress address, string option) =>
        Array.ConvertAll(option.Split('=', 2), Uri.UnescapeDataString) switch
        {
            ["spontaneous"] => address with { IsSpontaneous = true },
            ["resampled"] => address with { IsResampled = true },
            ["clock", "any"] => address with { HasAnyClock = true },
            ["from", var text] when IPAddress.TryParse(text, out var sender) => address with { Sender = sender },
            ["data", var text] when address.IsTcp && IPEndPoint.TryParse(text, out var data) && data.Port > 0 => address with
            {
                Data = data,
            },
            ["config", var path] => address with { ConfigurationFile = path },
            ["cfg", ("2" or "3") and var kind] => address with { PrefersCfg3 = kind == "3" },
            _ => throw Bad(
                address.Text,
                $"{Words.Quote(option)} is none of the options: spontaneous, from=ADDRESS, data=ADDRESS:PORT (with tcp), "
                    + "config=FILE, cfg=3, resampled and clock=any"
            ),
        };

    private static InputException Bad(string text, string cause) => new([new InputProblem(text, null, $"{cause}.")]);
}
