using System.Security.Claims;
using System.Text.Encodings.Web;
using Gridwarden.Input;
using Gridwarden.Service.Storage;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.OpenIdConnect;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.Extensions.Options;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Microsoft.IdentityModel.Tokens;

namespace Gridwarden.Service.Access;

/// <summary>
/// Signs people in through OpenID Connect's code flow, with PKCE. The framework's handler speaks the protocol and validates the ID
/// token. It is called from two routes and not as middleware, so the gate stays the only way in, and the session is our own.
/// </summary>
internal sealed class OpenIdSignIn : IOptionsMonitor<OpenIdConnectOptions>, IDisposable
{
    private static readonly AuthenticationScheme Scheme = new("provider", null, typeof(OpenIdConnectHandler));
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    /// <summary>The library's own allowance would take a token that expired five minutes ago.</summary>
    private static readonly TimeSpan ClockSkew = TimeSpan.FromSeconds(30);

    private readonly SignInSettings provider;
    private readonly Store store;
    private readonly Sessions sessions;
    private readonly TimeProvider clock;
    private readonly ILoggerFactory logs;

    /// <summary>Nothing is asked of the provider until someone signs in, so the service starts without it.</summary>
    /// <exception cref="InputException">The client's secret cannot be read.</exception>
    public OpenIdSignIn(SiteSettings settings, Store store, Sessions sessions, TimeProvider clock, ILoggerFactory logs)
    {
        (provider, this.store, this.sessions, this.clock, this.logs) = (settings.SignIn!, store, sessions, clock, logs);
        CurrentValue = OptionsFor(provider, SecretOf(settings));

        // Its keys protect only a sign-in that is under way, so they need not outlive the process.
        new OpenIdConnectPostConfigureOptions(new EphemeralDataProtectionProvider()).PostConfigure(Scheme.Name, CurrentValue);
    }

    public OpenIdConnectOptions CurrentValue { get; }

    /// <exception cref="InputException">The file cannot be read, or is empty.</exception>
    public static string? SecretOf(SiteSettings settings)
    {
        if (settings.SignIn?.SecretFile is not { } path)
        {
            return null;
        }

        var file = InputSource.FromFile(settings.Resolve(path));
        return file.ReadText().Trim() is [_, ..] secret ? secret : throw file.Error(null, "the client's secret is empty.");
    }

    /// <summary>Sends the browser to the provider, which hands back the page to go on to.</summary>
    /// <exception cref="RefusalException">The provider cannot be reached, or does not know this client.</exception>
    public async Task BeginAsync(HttpContext http, string next)
    {
        var handler = await HandlerAsync(http);
        try
        {
            await handler.ChallengeAsync(new() { RedirectUri = next });
        }
        catch (Exception error) when (!http.RequestAborted.IsCancellationRequested)
        {
            const string Cause = "the provider does not answer, or refuses this service. Tokens still work.";
            throw Refusal(error, StatusCodes.Status502BadGateway, Cause);
        }
    }

    /// <summary>Starts a session for the browser that the provider has sent back, and returns the page to go on to.</summary>
    /// <exception cref="RefusalException">The provider's answer is not sound, or the person has no role.</exception>
    public async Task<string> FinishAsync(HttpContext http)
    {
        await (await HandlerAsync(http)).HandleRequestAsync();
        return ReturnAddress.Checked(http.Items[ReturnAddress.Field] as string);
    }

    public OpenIdConnectOptions Get(string? name) => CurrentValue;

    public IDisposable? OnChange(Action<OpenIdConnectOptions, string?> listener) => null;

    public void Dispose() => CurrentValue.Backchannel.Dispose();

    /// <summary>In the code flow the handler would take an unsigned token, on the strength of the connection alone.</summary>
    private static Task RequireSignatureAsync(TokenResponseReceivedContext context) =>
        string.IsNullOrEmpty(new JsonWebToken(context.TokenEndpointResponse.IdToken).EncodedSignature)
            ? throw new SecurityTokenInvalidSignatureException("The ID token is not signed.")
            : Task.CompletedTask;

    private static string CauseOf(Exception? failure) =>
        failure switch
        {
            SecurityTokenExpiredException or SecurityTokenNotYetValidException or SecurityTokenInvalidLifetimeException =>
                "the provider's token has expired, or is not yet valid. Compare the two machines' clocks.",
            SecurityTokenInvalidSignatureException => "the token is not signed with a key of the provider.",
            SecurityTokenInvalidAudienceException => "the provider's token is meant for another application.",
            SecurityTokenInvalidIssuerException => "the token comes from another provider.",
            _ => "the sign-in was cancelled, took too long or could not be verified. Try again. The service's log has the cause.",
        };

    private OpenIdConnectOptions OptionsFor(SignInSettings settings, string? secret)
    {
        var options = new OpenIdConnectOptions
        {
            Authority = settings.Authority.AbsoluteUri,
            RequireHttpsMetadata = settings.Authority.Scheme == Uri.UriSchemeHttps,
            ClientId = settings.ClientId,
            ClientSecret = secret,
            ResponseType = OpenIdConnectResponseType.Code,
            ResponseMode = OpenIdConnectResponseMode.Query,
            CallbackPath = SignInSettings.CallbackPath,
            Prompt = settings.AlwaysAsk ? OpenIdConnectPrompt.Login : null,
            GetClaimsFromUserInfoEndpoint = settings.UserInfo,
            MapInboundClaims = false,
            DisableTelemetry = true,
            BackchannelTimeout = Patience,
            TokenValidationParameters = { ClockSkew = ClockSkew },
            CorrelationCookie = { SameSite = SameSiteMode.Lax, SecurePolicy = CookieSecurePolicy.Always },
            NonceCookie = { SameSite = SameSiteMode.Lax, SecurePolicy = CookieSecurePolicy.Always },
            Events =
            {
                OnRedirectToIdentityProvider = NameCallbackAsync,
                OnTokenResponseReceived = RequireSignatureAsync,
                OnTicketReceived = AdmitAsync,
                OnRemoteFailure = failed => throw Refusal(failed.Failure, StatusCodes.Status403Forbidden, CauseOf(failed.Failure)),
            },
        };
        options.Scope.Clear();
        foreach (var scope in settings.Scopes.Prepend(OpenIdConnectScope.OpenId))
        {
            options.Scope.Add(scope);
        }

        options.ClaimActions.MapJsonKey(settings.GroupsClaim, settings.GroupsClaim);
        options.ClaimActions.MapUniqueJsonKey(settings.NameClaim, settings.NameClaim);
        return options;
    }

    private async Task<OpenIdConnectHandler> HandlerAsync(HttpContext http)
    {
        var handler = new OpenIdConnectHandler(this, logs, HtmlEncoder.Default, UrlEncoder.Default);
        await handler.InitializeAsync(Scheme, http);
        return handler;
    }

    private Task NameCallbackAsync(RedirectContext context)
    {
        context.ProtocolMessage.RedirectUri = provider.RedirectUrl?.AbsoluteUri ?? context.ProtocolMessage.RedirectUri;
        return Task.CompletedTask;
    }

    private Task AdmitAsync(TicketReceivedContext context)
    {
        var person = context.Principal!;
        var (subject, groups) = (person.FindFirst("sub")!, GroupsOf(person));
        var name =
            store.Read(sql => sql.NameOf(subject.Issuer, subject.Value))
            ?? store.Write(sql => sql.Enrol(subject.Issuer, subject.Value, NameOf(person), clock.GetUtcNow()));
        sessions.Start(context.HttpContext, name, new(provider.Authority, groups));
        context.HttpContext.Items[ReturnAddress.Field] = context.ReturnUri;
        context.HandleResponse();
        return Task.CompletedTask;
    }

    private string NameOf(ClaimsPrincipal person)
    {
        string[] claims = [provider.NameClaim, "email", "sub"];
        return claims.Select(person.FindFirstValue).First(name => !string.IsNullOrWhiteSpace(name))!;
    }

    /// <summary>Those that have a role.</summary>
    /// <exception cref="RefusalException">None has.</exception>
    private string[] GroupsOf(ClaimsPrincipal person)
    {
        var sent = person.FindAll(provider.GroupsClaim).Select(claim => claim.Value).ToList();
        string[] groups = [.. sent.Intersect([.. provider.Operators, .. provider.Viewers])];
        if (groups.Length > 0)
        {
            return groups;
        }

        var (who, hint) = (Words.Quote(NameOf(person)), sent.Count == 0 ? $" The provider sent no claim '{provider.GroupsClaim}'." : "");
        throw new RefusalException(StatusCodes.Status403Forbidden, $"{who} is in no group that has a role here.{hint}");
    }

    /// <summary>Whoever is refused has not signed in, so the details are for the log alone.</summary>
    private RefusalException Refusal(Exception? error, int status, string cause)
    {
        logs.CreateLogger<OpenIdSignIn>().NotSignedIn(provider.Authority, error);
        return new(status, cause);
    }
}
