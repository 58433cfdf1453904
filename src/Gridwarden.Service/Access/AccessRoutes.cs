using Gridwarden.Service.Storage;
using Gridwarden.Service.Web;
using Gridwarden.Views;

namespace Gridwarden.Service.Access;

/// <summary>The host of the provider, if there is one, why the last attempt was refused, if it was, and the page to go on to.</summary>
public sealed record SignInModel(string? Provider, string? Refusal, string Next);

internal static class AccessRoutes
{
    public static void Map(Routes routes)
    {
        var open = routes.Entrance;
        open.MapGet("/sign-in", (HttpContext http) => ShowSignIn(http, null));
        open.MapPost("/sign-in", SignIn);
        open.MapGet("/sign-in/provider", (HttpContext http, ILogger<Sessions> log) => WithProviderAsync(http, log, BeginAsync));
        open.MapGet(SignInSettings.CallbackPath, (HttpContext http, ILogger<Sessions> log) => WithProviderAsync(http, log, FinishAsync));
        routes.Pages.MapPost("/sign-out", SignOut);
    }

    private static IResult ShowSignIn(HttpContext http, string? refusal, int status = StatusCodes.Status200OK)
    {
        var provider = http.RequestServices.GetRequiredService<SiteSettings>().SignIn?.Authority.Host;
        return Show.Page<SignInPage, SignInModel>(http, new(provider, refusal, NextPage(http)), status);
    }

    private static string NextPage(HttpContext http) => ReturnAddress.Checked(http.Request.Query[ReturnAddress.Field]);

    private static IResult Refuse(HttpContext http, ILogger log, int status, string cause)
    {
        log.Refused(http.Request.Method, http.Request.Path.Value, http.Connection.RemoteIpAddress, status, cause);
        return ShowSignIn(http, cause, status);
    }

    private static IResult SignIn(HttpContext http, Store store, Sessions sessions, ILogger<Sessions> log)
    {
        var hash = Tokens.HashOf(http.Field("token").Trim());
        if (store.Read(sql => sql.HolderOf(hash)) is not { Role: not Role.Feed } holder)
        {
            return Refuse(http, log, StatusCodes.Status403Forbidden, "That is not a viewer's or operator's token that is in force.");
        }

        sessions.Start(http, holder.Name);
        return Show.Redirect(NextPage(http));
    }

    private static async Task<IResult> WithProviderAsync(HttpContext http, ILogger log, Func<HttpContext, OpenIdSignIn, Task<IResult>> step)
    {
        try
        {
            var provider = http.RequestServices.GetService<OpenIdSignIn>() ?? throw RefusalException.Missing("provider in the settings");
            return await step(http, provider);
        }
        catch (RefusalException refusal)
        {
            return Refuse(http, log, refusal.Status, Wording.Sentence(refusal.Message));
        }
    }

    private static async Task<IResult> BeginAsync(HttpContext http, OpenIdSignIn provider)
    {
        await provider.BeginAsync(http, NextPage(http));
        return Results.Empty;
    }

    /// <summary>A redirect would still count as coming from the provider's site, and the browser would withhold a strict cookie.</summary>
    private static async Task<IResult> FinishAsync(HttpContext http, OpenIdSignIn provider)
    {
        var next = await provider.FinishAsync(http);
        http.Response.Headers["Refresh"] = $"0; url={next}";
        return Show.Page<SignedInPage, string>(http, next);
    }

    private static IResult SignOut(HttpContext http, Sessions sessions)
    {
        sessions.End(http);
        return Show.Redirect("/sign-in");
    }
}
