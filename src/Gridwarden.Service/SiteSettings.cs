using System.Net;
using System.Text.Json;
using Gridwarden.Input;
using Gridwarden.Response;

namespace Gridwarden.Service;

internal sealed record TlsSettings(string Certificate, string Key);

internal sealed record WebhookSettings(Uri Url, string SecretFile);

/// <summary>The settings file of one site. Its property names are the file's keys; docs/operations.md explains them.</summary>
internal sealed record SiteSettings(string Name, string Detector, string Pmus)
{
    private static readonly JsonSerializerOptions AsPeopleType = new(Json.Options)
    {
        ReadCommentHandling = JsonCommentHandling.Skip,
        AllowTrailingCommas = true,
    };

    public string Database { get; init; } = "gridwarden.db";

    public string? Links { get; init; }

    public string? Distances { get; init; }

    public string? Meters { get; init; }

    public bool ZeroInjection { get; init; }

    public string? Coordinates { get; init; }

    public ResponseSettings Response { get; init; } = new();

    public double ResponseTimeLimitSeconds { get; init; } = 2;

    public string? Inbox { get; init; }

    public double? SilenceSeconds { get; init; }

    public bool AlarmOnUnusual { get; init; }

    public double RetentionDays { get; init; } = 400;

    public string Urls { get; init; } = "http://127.0.0.1:8470";

    public TlsSettings? Tls { get; init; }

    public string[] TrustedProxies { get; init; } = [];

    public Uri[] Syslog { get; init; } = [];

    public WebhookSettings[] Webhooks { get; init; } = [];

    /// <summary>The file that these came from.</summary>
    internal string Path { get; init; } = "";

    internal string DatabasePath => Resolve(Database);

    /// <exception cref="InputException">The file cannot be read, or a setting is not valid.</exception>
    public static SiteSettings Load(string path)
    {
        var source = InputSource.FromFile(path);
        try
        {
            var settings = (JsonSerializer.Deserialize<SiteSettings>(source.ReadText(), AsPeopleType) ?? throw new JsonException()) with
            {
                Path = path,
            };
            InputException.ThrowIfAny(settings.Rules().Where(rule => !rule.Holds).Select(rule => source.Problem(null, rule.Otherwise)));
            return settings;
        }
        catch (JsonException error)
        {
            throw source.Error((int?)error.LineNumber + 1, Json.Cause(error));
        }
    }

    /// <summary>A path in the file is relative to the file.</summary>
    public string Resolve(string path) =>
        System.IO.Path.GetFullPath(path, System.IO.Path.GetDirectoryName(System.IO.Path.GetFullPath(Path))!);

    public InputException Error(string message) => InputSource.FromFile(Path).Error(null, message);

    private (bool Holds, string Otherwise)[] Rules() =>
        [
            ((Links is null) != (Distances is null), "give the PMUs' network as either 'links' or 'distances'."),
            (ResponseTimeLimitSeconds is > 0 and <= 3600, "'responseTimeLimitSeconds' must be above 0 and at most 3,600."),
            (SilenceSeconds is null or (>= 1 and <= 1e8), "'silenceSeconds' must be from 1 to 100 million."),
            (RetentionDays is >= 1 and <= 100_000, "'retentionDays' must be from 1 to 100,000."),
            (TrustedProxies.All(proxy => IPAddress.TryParse(proxy, out _)), "each of 'trustedProxies' must be an IP address."),
            (
                Syslog.All(url => url is { IsAbsoluteUri: true, Scheme: "tcp" or "tls" or "udp", Port: > 0 }),
                "each of 'syslog' must be like tcp://host:514, tls://host:6514 or udp://host:514."
            ),
            (
                Webhooks.All(hook => hook?.Url is { IsAbsoluteUri: true, Scheme: "http" or "https" }),
                "each of 'webhooks' needs a 'url' that starts with https:// or http://."
            ),
        ];
}
