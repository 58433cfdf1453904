using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;

namespace Gridwarden.Tests.Service;

/// <summary>A syslog server and a webhook on loopback. They hold their ports from the start, but refuse alerts until they are up.</summary>
internal sealed class Receiver : IAsyncDisposable
{
    public static readonly byte[] Key = Encoding.ASCII.GetBytes("a key that only the tests know of");

    private readonly Socket syslog = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
    private readonly WebApplication web;
    private bool isUp;

    public Receiver()
    {
        syslog.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        web = builder.Build();
        web.Run(async http =>
        {
            var (headers, body) = (http.Request.Headers, await new StreamReader(http.Request.Body).ReadToEndAsync());
            Authorization = headers.Authorization;
            await Task.Delay(Delay);
            http.Response.StatusCode = isUp ? StatusFor(body) : 503;
            if (http.Response.StatusCode == 204)
            {
                Posts.Enqueue(($"{headers["webhook-id"]}", $"{headers["webhook-timestamp"]}", $"{headers["webhook-signature"]}", body));
            }
        });
    }

    /// <summary>How the webhook answers a body, once it is up.</summary>
    public Func<string, int> StatusFor { get; set; } = _ => 204;

    public TimeSpan Delay { get; set; }

    /// <summary>The header of the latest post.</summary>
    public string? Authorization { get; private set; }

    public ConcurrentQueue<string> Lines { get; } = [];

    public ConcurrentQueue<(string Id, string Timestamp, string Signature, string Body)> Posts { get; } = [];

    /// <summary>Returns the keys of the settings that send a site's alerts here.</summary>
    public async Task<string> StartAsync(SiteFolder site, string credentials = "")
    {
        await web.StartAsync(Check.Stop);
        site.Files.Write("secret", $"whsec_{Convert.ToBase64String(Key)}\n");
        var url = $"{web.Urls.Single().Replace("://", $"://{credentials}")}/hook";
        return $$""" "syslog": ["tcp://{{syslog.LocalEndPoint}}"], "webhooks": [{ "url": "{{url}}", "secretFile": "secret" }], """;
    }

    public void ComeUp()
    {
        isUp = true;
        syslog.Listen();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                using var reader = new StreamReader(new NetworkStream(await syslog.AcceptAsync(), ownsSocket: true));
                while (await reader.ReadLineAsync() is { } line)
                {
                    Lines.Enqueue(line);
                }
            }
        });
    }

    public async ValueTask DisposeAsync()
    {
        syslog.Dispose();
        await web.DisposeAsync();
    }
}
