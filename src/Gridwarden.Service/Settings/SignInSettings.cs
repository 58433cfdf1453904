namespace Gridwarden.Service.Settings;

/// <summary>An OpenID Connect provider, and which of its groups have which role.</summary>
internal sealed record SignInSettings(Uri Authority, string ClientId)
{
    public const string CallbackPath = "/sign-in/callback";

    public string? SecretFile { get; init; }

    public string[] Operators { get; init; } = [];

    public string[] Viewers { get; init; } = [];

    public string GroupsClaim { get; init; } = "groups";

    public string NameClaim { get; init; } = "preferred_username";

    /// <summary>Besides "openid".</summary>
    public string[] Scopes { get; init; } = ["profile"];

    public bool UserInfo { get; init; } = true;

    /// <summary>Desks are shared, so by default the provider may not let in whoever used this browser last.</summary>
    public bool AlwaysAsk { get; init; } = true;

    public Uri? RedirectUrl { get; init; }

    public (bool Holds, string Otherwise)[] Rules() =>
        [
            (IsSafe(Authority), "'authority' must start with https://, unless it is on this machine."),
            (ClientId.Trim() != "", "'clientId' is empty."),
            (Operators.Length + Viewers.Length > 0, "name the groups that may sign in, as 'operators' or 'viewers'."),
            (
                !Operators.Concat(Viewers).Concat(Scopes).Append(GroupsClaim).Append(NameClaim).Any(string.IsNullOrWhiteSpace),
                "a group, a scope or a claim has no name."
            ),
            (
                RedirectUrl is null || (IsSafe(RedirectUrl) && RedirectUrl.PathAndQuery == CallbackPath),
                $"'redirectUrl' must be like https://gridwarden.example.net{CallbackPath}."
            ),
        ];

    private static bool IsSafe(Uri url) => url is { IsAbsoluteUri: true } and ({ Scheme: "https" } or { Scheme: "http", IsLoopback: true });
}
