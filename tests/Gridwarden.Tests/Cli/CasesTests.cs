using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using Gridwarden.Cli.Inputs;
using Gridwarden.Grids;
using Gridwarden.Tests.Grids.Matpower;

namespace Gridwarden.Tests.Cli;

public class CasesTests
{
    private static readonly PublicCase Tiny = new(
        new CaseLibrary("Test", "owner/cases", "abc123", "none"),
        "data/tiny.m",
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(MatpowerTests.Case)))
    );

    [Fact]
    public async Task A_download_enters_the_cache_once_and_a_damaged_copy_is_replaced()
    {
        using var scratch = new Scratch();
        using var server = new Server();
        using var downloader = new CaseDownloader(server.Address, scratch["cache"]);
        List<double> progress = [];

        var request = server.Answer(200, MatpowerTests.Case);
        Assert.True(downloader.Get(Tiny, progress.Add, Check.Stop));
        Assert.Equal("GET /owner/cases/abc123/data/tiny.m HTTP/1.1", await request);
        Assert.Equal(1, progress[^1]);
        Assert.Equal(2, GridFile.Read(GridFile.Find("tiny", [scratch["cache"]])).Buses.Length);
        Assert.False(downloader.Get(Tiny, progress.Add, Check.Stop));

        scratch.Write("cache/tiny.m", "damaged");
        request = server.Answer(200, MatpowerTests.Case);
        Assert.True(downloader.Get(Tiny, progress.Add, Check.Stop));
        await request;
    }

    [Theory]
    [InlineData(200, "does not match its SHA-256")]
    [InlineData(404, "404")]
    public async Task A_wrong_answer_is_not_kept(int status, string message)
    {
        using var scratch = new Scratch();
        using var server = new Server();
        using var downloader = new CaseDownloader(server.Address, scratch.Folder);
        var request = server.Answer(status, "Please log in");
        Check.Refused(message, () => downloader.Get(Tiny, _ => { }, Check.Stop));
        Assert.Empty(Directory.GetFiles(scratch.Folder));
        await request;
    }

    [Fact]
    public void Being_offline_is_explained()
    {
        using var scratch = new Scratch();
        using var deaf = new Socket(SocketType.Stream, ProtocolType.Tcp);
        deaf.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        using var downloader = new CaseDownloader(new Uri($"http://127.0.0.1:{((IPEndPoint)deaf.LocalEndPoint!).Port}"), scratch.Folder);
        Check.Refused("If this machine is offline or behind a proxy", () => downloader.Get(Tiny, _ => { }, Check.Stop));
    }

    [Fact]
    public void An_unknown_case_points_to_the_list()
    {
        Assert.Contains("case118", Run.Succeeds("cases", "list").Items("cases").Select(known => known.Text("name")));
        var run = Run.Of("cases", "get", "../case118");
        Assert.Equal(2, run.Exit);
        Assert.Contains("gridwarden cases list", run.Errors);
    }

    [Fact]
    public void The_catalogue_has_the_hashes_of_the_reference_files() =>
        Assert.Equal(
            PublicCase
                .All.Select(known => Convert.ToHexStringLower(SHA256.HashData(File.ReadAllBytes(Shared.CasePath(known.Name)))))
                .ToList(),
            PublicCase.All.Select(known => known.Sha256)
        );

    private sealed class Server : IDisposable
    {
        private readonly TcpListener listener = new(IPAddress.Loopback, 0);

        public Server() => listener.Start();

        public Uri Address => new($"http://{listener.LocalEndpoint}");

        /// <summary>Answers one request, and returns its first line.</summary>
        public Task<string?> Answer(int status, string body) =>
            Task.Run(async () =>
            {
                using var client = await listener.AcceptTcpClientAsync(Check.Stop);
                using var reader = new StreamReader(client.GetStream());
                var request = await reader.ReadLineAsync(Check.Stop);
                while (await reader.ReadLineAsync(Check.Stop) is { Length: > 0 })
                {
                    // The headers do not matter.
                }

                await client
                    .GetStream()
                    .WriteAsync(
                        Encoding.UTF8.GetBytes($"HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: {body.Length}\r\n\r\n{body}"),
                        Check.Stop
                    );
                return request;
            });

        public void Dispose() => listener.Dispose();
    }
}
