using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Gridwarden.Input;
using Gridwarden.Service.Access;
using Gridwarden.Service.Audit;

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

    public async Task SendAsync(AuditEntry entry, CancellationToken cancellation)
    {
        var body = Json.Write(
            new
            {
                Type = entry.Action,
                Timestamp = entry.Time,
                Site = settings.Name,
                entry.Sequence,
                entry.Severity,
                entry.Actor,
                entry.Subject,
                entry.Summary,
                Data = JsonElement.Parse(entry.Detail),
            }
        );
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
        using var response = await Client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancellation);
        response.EnsureSuccessStatusCode();
    }

    internal static string Signature(byte[] key, string id, string timestamp, string body) =>
        $"v1,{Convert.ToBase64String(HMACSHA256.HashData(key, Encoding.UTF8.GetBytes($"{id}.{timestamp}.{body}")))}";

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
