using System.Net;
using System.Security.Cryptography.X509Certificates;
using Gridwarden.Input;
using Gridwarden.Service.Access;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.HttpOverrides;

namespace Gridwarden.Service.Hosting;

/// <summary>Where the service listens. Tokens never cross a network in the clear, unless to a proxy that the settings name.</summary>
internal sealed class Listening
{
    private const int MostConnections = 500;

    private readonly SiteSettings settings;
    private readonly (X509Certificate2 Own, X509Certificate2Collection Chain) certificates;
    private readonly IPAddress[] proxies;
    private readonly (IPEndPoint Address, bool IsSecure)[] endpoints;

    /// <exception cref="InputException">An address is malformed or unsafe, or its certificate cannot be read.</exception>
    public Listening(SiteSettings settings)
    {
        (this.settings, proxies) = (settings, Array.ConvertAll(settings.TrustedProxies, IPAddress.Parse));
        endpoints = Array.ConvertAll(settings.Urls.Split([';', ','], StringSplitOptions.TrimEntries), Endpoint);
        if (endpoints.Any(endpoint => endpoint.IsSecure))
        {
            certificates = Certificates.ReadWithKey(settings.Resolve(settings.Tls!.Certificate), settings.Resolve(settings.Tls.Key));
        }
    }

    public void Configure(WebApplicationBuilder builder)
    {
        builder.WebHost.ConfigureKestrel(kestrel =>
        {
            (kestrel.AddServerHeader, kestrel.Limits.MaxConcurrentConnections, kestrel.Limits.MaxRequestBodySize) = (
                false,
                MostConnections,
                Rule.SmallBody
            );
            foreach (var (address, isSecure) in endpoints)
            {
                kestrel.Listen(address, listen =>
                    _ = isSecure ? listen.UseHttps(https => (https.ServerCertificate, https.ServerCertificateChain) = certificates) : listen
                );
            }
        });
    }

    /// <summary>Drops plain connections from anyone but this machine and the proxies, and believes only the proxies' headers.</summary>
    public void Guard(WebApplication app)
    {
        app.Use(
            (http, next) =>
            {
                if (http.Request.IsHttps || MaySendPlainText(http.Connection.RemoteIpAddress!))
                {
                    return next(http);
                }

                http.Abort();
                return Task.CompletedTask;
            }
        );
        if (proxies.Length > 0)
        {
            var forwarding = new ForwardedHeadersOptions
            {
                ForwardedHeaders = ForwardedHeaders.XForwardedFor | ForwardedHeaders.XForwardedProto,
            };
            forwarding.KnownIPNetworks.Clear();
            forwarding.KnownProxies.Clear();
            Array.ForEach(proxies, forwarding.KnownProxies.Add);
            app.UseForwardedHeaders(forwarding);
        }
    }

    internal bool MaySendPlainText(IPAddress sender) =>
        (sender.IsIPv4MappedToIPv6 ? sender.MapToIPv4() : sender) is var address
        && (IPAddress.IsLoopback(address) || proxies.Contains(address));

    /// <summary>Only addresses are taken. Given a name, the web server would quietly listen everywhere.</summary>
    private (IPEndPoint, bool) Endpoint(string text)
    {
        if (
            !Uri.TryCreate(text, UriKind.Absolute, out var url)
            || url is not { Scheme: "http" or "https", PathAndQuery: "/" }
            || !IPAddress.TryParse(url.Host == "localhost" ? "127.0.0.1" : url.Host, out var address)
        )
        {
            throw new InputException(
                $"{Words.Quote(text)} is no address to listen on. Give one like http://127.0.0.1:8470 or https://0.0.0.0:8470."
            );
        }

        var isSecure = url.Scheme == "https";
        InputException.Require(!isSecure || settings.Tls is not null, $"{text} needs a certificate. Set 'tls' in the settings.");
        InputException.Require(
            isSecure || IPAddress.IsLoopback(address) || proxies.Length > 0,
            $"{text} would take tokens from the network in the clear. Use https, or name the proxy that ends TLS in 'trustedProxies'."
        );
        return (new IPEndPoint(address, url.Port), isSecure);
    }
}
