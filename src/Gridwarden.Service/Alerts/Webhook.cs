using System.Buffers.Text;
using System.Net;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using Gridwarden.Input;
using Gridwarden.Service.Access;

namespace Gridwarden.Service.Alerts;

/// <summary>Posts entries as JSON, signed as the Standard Webhooks specification says.</summary>
internal sealed class Webhook(WebhookSettings hook, SiteSettings settings) : IDestination
{
    private const string SecretPrefix = "whsec_";
    private const int ShortestKey = 24;

    // A redirect could lead a signed alert anywhere.
    private static readonly HttpClient Client = new(
        new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            PooledConnectionLifetime = TimeSpan.FromMinutes(2),
        }
    );

    private readonly byte[] key = ReadKey(InputSource.FromFile(settings.Resolve(hook.SecretFile)));

    /// <summary>The path of a webhook is often a secret, so a hash stands for it.</summary>
    public string Name { get; } = $"{hook.Url.Scheme}://{hook.Url.Authority}#{Tokens.HashOf(hook.Url.AbsoluteUri)[..8]}";

    public async Task SendAsync(Alert alert, CancellationToken cancellation)
    {
        var (entry, body) = (alert.Entry, WebhookBody.Of(alert, settings.Name));
        var sent = Invariant($"{DateTimeOffset.UtcNow.ToUnixTimeSeconds()}");
        using var request = new HttpRequestMessage(HttpMethod.Post, hook.Url)
        {
            Content = new StringContent(body, Encoding.UTF8, "application/json"),
            Headers =
            {
                { "webhook-id", entry.Hash },
                { "webhook-timestamp", sent },
                { "webhook-signature", Signature(key, entry.Hash, sent, body) },
            },
        };
        request.Headers.Authorization = Credentials(hook.Url);
        using var response = await Client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellation);
        if (!response.IsSuccessStatusCode)
        {
            throw FailureOf(response.StatusCode);
        }
    }

    internal static string Signature(byte[] key, string id, string timestamp, string body) =>
        $"v1,{Convert.ToBase64String(HMACSHA256.HashData(key, Encoding.UTF8.GetBytes($"{id}.{timestamp}.{body}")))}";

    /// <summary>The framework drops a URL's user and password without a word.</summary>
    private static AuthenticationHeaderValue? Credentials(Uri url)
    {
        var pair = Uri.UnescapeDataString(url.UserInfo.Contains(':', StringComparison.Ordinal) ? url.UserInfo : $"{url.UserInfo}:");
        return url.UserInfo == "" ? null : new("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes(pair)));
    }

    private static Exception FailureOf(HttpStatusCode status)
    {
        var answer = Invariant($"It answered with the status {(int)status}.");
        return status switch
        {
            HttpStatusCode.BadRequest or HttpStatusCode.RequestEntityTooLarge or HttpStatusCode.UnprocessableEntity =>
                new AlertRefusedException(answer, isFinal: true),
            HttpStatusCode.RequestTimeout
            or HttpStatusCode.TooManyRequests
            or HttpStatusCode.BadGateway
            or HttpStatusCode.ServiceUnavailable
            or HttpStatusCode.GatewayTimeout => new HttpRequestException(answer),
            _ => new AlertRefusedException(answer),
        };
    }

    private static byte[] ReadKey(InputSource file)
    {
        var text = file.ReadText().Trim();
        text = text.StartsWith(SecretPrefix, StringComparison.Ordinal) ? text[SecretPrefix.Length..] : text;
        return Base64.IsValid(text, out var length) && length >= ShortestKey
            ? Convert.FromBase64String(text)
            : throw file.Error(
                null,
                $"a webhook's secret is {ShortestKey} or more random bytes in Base64, such as 'openssl rand -base64 32' prints."
            );
    }
}
