using System.Security.Cryptography;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Cli.Inputs;

/// <summary>Fetches public cases into a folder. HttpClient honours HTTPS_PROXY, NO_PROXY and the system's proxy by itself.</summary>
/// <param name="server">What stands before /OWNER/REPOSITORY/COMMIT/PATH.</param>
/// <param name="folder">The cache.</param>
internal sealed class CaseDownloader(Uri server, string folder) : IDisposable
{
    public const string DefaultServer = "https://raw.githubusercontent.com";

    private const long MostBytes = 64 * Limits.Megabyte;
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(30);

    private readonly HttpClient client = new() { Timeout = Timeout.InfiniteTimeSpan };

    public string PathOf(PublicCase wanted) => Path.Combine(folder, wanted.FileName);

    /// <summary>Downloads a case unless the cache has it intact. Nothing enters the cache before its SHA-256 is checked.</summary>
    /// <returns>Whether it was downloaded.</returns>
    public bool Get(PublicCase wanted, Action<double> progress, CancellationToken cancellation)
    {
        if (File.Exists(PathOf(wanted)) && IsIntact(File.ReadAllBytes(PathOf(wanted))))
        {
            return false;
        }

        var address = new Uri(
            $"{server.AbsoluteUri.TrimEnd('/')}/{wanted.Library.Repository}/{wanted.Library.Commit}/{wanted.PathInRepository}"
        );
        byte[] content;
        try
        {
            content = Download(address, progress, cancellation).GetAwaiter().GetResult();
        }
        catch (Exception error)
            when (error is HttpRequestException or IOException or OperationCanceledException && !cancellation.IsCancellationRequested)
        {
            var cause =
                error is OperationCanceledException ? $"No answer came for {LongestSilence.TotalSeconds} s" : error.Message.TrimEnd('.');
            throw new InputException(
                $"{wanted.Name} could not be downloaded from {server.Host}. {cause}. If this machine is offline or behind a proxy, "
                    + $"set HTTPS_PROXY, or save {address.GetComponents(UriComponents.HttpRequestUrl, UriFormat.UriEscaped)} "
                    + $"into {folder} by other means."
            );
        }

        if (!IsIntact(content))
        {
            throw new InputException(
                $"what {server.Host} sent for {wanted.Name} does not match its SHA-256, and was not kept. A proxy may have changed it."
            );
        }

        Directory.CreateDirectory(folder);
        OutputFile.WriteBytes(PathOf(wanted), stream => stream.Write(content));
        return true;

        bool IsIntact(byte[] bytes) => Convert.ToHexStringLower(SHA256.HashData(bytes)) == wanted.Sha256;
    }

    public void Dispose() => client.Dispose();

    private async Task<byte[]> Download(Uri address, Action<double> progress, CancellationToken cancellation)
    {
        using var silence = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        silence.CancelAfter(LongestSilence);
        using var response = await client.GetAsync(address, HttpCompletionOption.ResponseHeadersRead, silence.Token);
        await using var body = await response.EnsureSuccessStatusCode().Content.ReadAsStreamAsync(silence.Token);
        using var content = new MemoryStream();
        var buffer = new byte[1 << 16];
        while (content.Length <= MostBytes && await body.ReadAsync(buffer, silence.Token) is > 0 and var count)
        {
            content.Write(buffer, 0, count);
            silence.CancelAfter(LongestSilence);
            progress((double)content.Length / (response.Content.Headers.ContentLength ?? MostBytes));
        }

        return content.ToArray();
    }
}
