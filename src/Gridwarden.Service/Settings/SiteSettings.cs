using System.Net;
using Gridwarden.Input;
using Gridwarden.Response;

namespace Gridwarden.Service.Settings;

internal sealed record TlsSettings(string Certificate, string Key);

/// <summary>Our own certificate and key, and the authority that signed the receivers' in place of those that the machine trusts.</summary>
internal sealed record SyslogTlsSettings(string? Certificate = null, string? Key = null, string? Authority = null);

/// <summary>The PMUs' live data, and the calibration that it is checked with.</summary>
internal sealed record StreamSettings(string Calibration, string[] Sources)
{
    public double WaitSeconds { get; init; } = 0.1;

    public double RecordingMegabytes { get; init; } = 500;
}

internal sealed record WebhookSettings(Uri Url, string SecretFile);

/// <summary>Whether one key has a valid value, and what to say if not.</summary>
internal sealed record SettingRule(string Key, bool Holds, string Otherwise);

/// <summary>The settings file of one site. Its property names are the file's keys; docs/settings.md explains them.</summary>
internal sealed record SiteSettings(string Name, string Detector, string Pmus)
{
    public string Database { get; init; } = "gridwarden.db";

    public string? Links { get; init; }

    public string? Distances { get; init; }

    public string? Meters { get; init; }

    public bool ZeroInjection { get; init; }

    public string? Coordinates { get; init; }

    public ResponseSettings Response { get; init; } = new();

    public double ResponseTimeLimitSeconds { get; init; } = 2;

    public StreamSettings? Streams { get; init; }

    public string? Inbox { get; init; }

    public double? SilenceSeconds { get; init; }

    public double? StaleSeconds { get; init; }

    public bool AlarmOnUnusual { get; init; }

    public double RetentionDays { get; init; } = 400;

    public double ReserveMegabytes { get; init; } = 32;

    public double? LowDiskMegabytes { get; init; }

    public string Urls { get; init; } = "http://127.0.0.1:8470";

    public TlsSettings? Tls { get; init; }

    public SignInSettings? SignIn { get; init; }

    public double SessionHours { get; init; } = 13;

    public bool RequireSecondPerson { get; init; }

    public string[] TrustedProxies { get; init; } = [];

    public Uri[] Syslog { get; init; } = [];

    public SyslogTlsSettings? SyslogTls { get; init; }

    public bool SyslogByteOrderMark { get; init; } = true;

    public WebhookSettings[] Webhooks { get; init; } = [];

    public string[] ToDo { get; init; } = [];

    /// <summary>The file that these came from.</summary>
    internal string Path { get; init; } = "";

    internal string DatabasePath => Resolve(Database);

    /// <exception cref="InputException">The file cannot be read, or settings are not valid. Each of those is named.</exception>
    public static SiteSettings Load(string path)
    {
        var (settings, problems) = SettingsFile.Read(path);
        InputException.ThrowIfAny(problems);
        return settings;
    }

    /// <summary>A path in the file is relative to the file.</summary>
    public string Resolve(string path) =>
        System.IO.Path.GetFullPath(path, System.IO.Path.GetDirectoryName(System.IO.Path.GetFullPath(Path))!);

    public InputException Error(string message) => InputSource.FromFile(Path).Error(null, message);

    /// <summary>What each key must satisfy.</summary>
    public SettingRule[] Rules() =>
        [
            new("links", (Links is null) != (Distances is null), "give the PMUs' network as either 'links' or 'distances'."),
            .. RangeRules(),
            .. AddressRules(),
            StreamRule(),
            Within("sessionHours", SessionHours, 0.1, 720, "from 0.1 to 720"),
            .. (SignIn?.Rules() ?? []).Select(rule => new SettingRule("signIn", rule.Holds, $"in 'signIn', {rule.Otherwise}")),
            new("toDo", ToDo.All(task => task is not null), "each of 'toDo' must be a text."),
        ];

    private static SettingRule Within(string key, double? value, double least, double most, string range) =>
        new(key, value is null || (value >= least && value <= most), $"'{key}' must be {range}.");

    private SettingRule[] RangeRules() =>
        [
            Within("responseTimeLimitSeconds", ResponseTimeLimitSeconds, double.Epsilon, 3600, "above 0 and at most 3,600"),
            Within("silenceSeconds", SilenceSeconds, 1, 1e8, "from 1 to 100 million"),
            Within("staleSeconds", StaleSeconds, 1, 1e8, "from 1 to 100 million"),
            Within("retentionDays", RetentionDays, 1, 100_000, "from 1 to 100,000"),
            Within("reserveMegabytes", ReserveMegabytes, 0, 100_000, "from 0 to 100,000"),
            Within("lowDiskMegabytes", LowDiskMegabytes, 0, 1e9, "from 0 to a billion"),
        ];

    private IEnumerable<SettingRule> AddressRules()
    {
        var areProxies = TrustedProxies.All(proxy => IPAddress.TryParse(proxy, out _));
        yield return new("trustedProxies", areProxies, "each of 'trustedProxies' must be an IP address.");

        var areReceivers = Syslog.All(url => url is { IsAbsoluteUri: true, Scheme: "tcp" or "tls" or "udp", Port: > 0 });
        yield return new("syslog", areReceivers, "each of 'syslog' must be like tcp://host:514, tls://host:6514 or udp://host:514.");

        var isPair = (SyslogTls?.Certificate is null) == (SyslogTls?.Key is null);
        yield return new("syslogTls", isPair, "in 'syslogTls', 'certificate' and 'key' go together.");

        var areHooks = Webhooks.All(hook => hook?.Url is { IsAbsoluteUri: true, Scheme: "http" or "https" });
        yield return new("webhooks", areHooks, "each of 'webhooks' needs a 'url' that starts with https:// or http://.");
    }

    private SettingRule StreamRule()
    {
        var isInRange = Streams is null or { Sources.Length: > 0, WaitSeconds: > 0 and <= 2, RecordingMegabytes: >= 0 and <= 1e9 };
        return new(
            "streams",
            isInRange && Streams?.Sources.Contains(null) != true,
            "'streams' needs one or more 'sources', a 'waitSeconds' above 0 and at most 2, and no negative 'recordingMegabytes'."
        );
    }
}
