using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Gridwarden.Service.Alerts;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;

namespace Gridwarden.Tests.Service.Alerts;

public class SyslogTests : ServiceTest
{
    [Fact]
    public async Task Rsyslog_parses_an_alert_and_its_text_is_marked_as_utf8()
    {
        await using var rsyslog = new Rsyslog();
        await rsyslog.StartAsync();
        await RestartAsync(() => Site.Configure($"\"syslog\": [\"tcp://127.0.0.1:{rsyslog.Port}\"],"));
        await Api.ReportAsync("1");
        await Api.PostAsync("incidents/1/approve", new { revision = 1, note = "Gepr\u00fcft." });
        await Api.EventuallyAsync(() => Task.FromResult(rsyslog.Lines.Length == 2));
        Assert.StartsWith("1\tauthpriv\tcrit\tgridwarden\t\uFEFFCEF:0|Gridwarden|", rsyslog.Lines[0], StringComparison.Ordinal);
        Assert.EndsWith("Note: Gepr\u00fcft.", rsyslog.Lines[1]);

        var alert = new Alert(Get<Store>().Read(sql => sql.AuditBefore(long.MaxValue, 1))[0]);
        Assert.Contains(
            "- - - CEF:0|",
            SyslogMessage.Of(alert, Site.Settings with { SyslogByteOrderMark = false }),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task An_alert_that_rsyslog_does_not_allow_waits_until_it_does()
    {
        await using var rsyslog = new Rsyslog();
        await rsyslog.StartAsync("$AllowedSender TCP, 127.0.0.2");
        await RestartAsync(() => Site.Configure($"\"syslog\": [\"tcp://127.0.0.1:{rsyslog.Port}\"],"));
        await AssertAlertWaitsAsync();
        await rsyslog.StartAsync("$AllowedSender TCP, 127.0.0.1");
        await AssertAlertArrivesAsync(rsyslog);
    }

    [Theory]
    [InlineData(null)]
    [InlineData("stranger")]
    public async Task Rsyslog_takes_alerts_over_tls_only_with_the_client_certificate_that_it_asks_for(string? wrong)
    {
        WriteCertificates("localhost", "gridwarden", "stranger");
        await using var rsyslog = new Rsyslog();
        await rsyslog.StartAsync(
            $"""
            global(defaultNetstreamDriverCAFile="{Site.Files["ca.pem"]}" defaultNetstreamDriverCertFile="{Site.Files["localhost.pem"]}"
                defaultNetstreamDriverKeyFile="{Site.Files["localhost.key"]}")
            """,
            "StreamDriver.Name=\"gtls\" StreamDriver.Mode=\"1\" StreamDriver.AuthMode=\"x509/name\" PermittedPeer=[\"gridwarden\"]"
        );
        Task ConnectAsAsync(string? name)
        {
            var own = name is null ? "" : $"\"certificate\": \"{name}.pem\", \"key\": \"{name}.key\",";
            var keys = $$""" "syslog": ["tls://127.0.0.1:{{rsyslog.Port}}"], "syslogTls": { {{own}} "authority": "ca.pem" }, """;
            return RestartAsync(() => Site.Configure(keys));
        }

        await ConnectAsAsync(wrong);
        await AssertAlertWaitsAsync();
        await ConnectAsAsync("gridwarden");
        await AssertAlertArrivesAsync(rsyslog);
    }

    /// <summary>A forwarder whose back end is dead: it accepts, tries that for a while, and closes with the alert unread.</summary>
    [Theory]
    [InlineData(0)]
    [InlineData(1500)]
    public async Task An_alert_that_is_never_read_is_not_delivered(int millisecondsUntilClosed)
    {
        using var forwarder = new TcpListener(IPAddress.Loopback, 0);
        forwarder.Start();
        _ = Task.Run(
            async () =>
            {
                while (true)
                {
                    using var accepted = await forwarder.AcceptSocketAsync();
                    await Task.Delay(millisecondsUntilClosed);
                    accepted.Close();
                }
            },
            Check.Stop
        );
        await RestartAsync(() => Site.Configure($"\"syslog\": [\"tcp://{forwarder.LocalEndpoint}\"],"));
        await AssertAlertWaitsAsync();
    }

    private async Task AssertAlertWaitsAsync()
    {
        await Api.ReportAsync("1");
        await Api.EventuallyAsync(async () =>
        {
            var destination = Assert.Single((await Api.GetAsync("status")).Items("destinations"));
            Assert.Equal(1, destination.Number("waiting"));
            return destination.Text("fault") != "";
        });
        Assert.Equal(503, await Api.HealthAsync());
    }

    private async Task AssertAlertArrivesAsync(Rsyslog rsyslog)
    {
        await Api.EventuallyAsync(async () =>
            rsyslog.Lines.Length > 0 && (await Api.GetAsync("status")).Items("destinations")[0].Number("waiting") == 0
        );
        Assert.Contains("|incident.opened|", Assert.Single(rsyslog.Lines));
        Assert.Equal(200, await Api.HealthAsync());
    }

    private void WriteCertificates(params string[] names)
    {
        var (from, until) = (DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        using var authorityKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var root = new CertificateRequest("CN=Test authority", authorityKey, HashAlgorithmName.SHA256);
        root.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        using var authority = root.CreateSelfSigned(from, until);
        Site.Files.Write("ca.pem", authority.ExportCertificatePem());
        foreach (var (serial, name) in names.Index())
        {
            using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
            var (request, alternatives) = (
                new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256),
                new SubjectAlternativeNameBuilder()
            );
            alternatives.AddDnsName(name);
            alternatives.AddIpAddress(IPAddress.Loopback);
            request.CertificateExtensions.Add(alternatives.Build());
            using var certificate = request.Create(authority, from, until, [(byte)(serial + 1)]);
            Site.Files.Write($"{name}.pem", certificate.ExportCertificatePem());
            Site.Files.Write($"{name}.key", key.ExportPkcs8PrivateKeyPem());
        }
    }
}
