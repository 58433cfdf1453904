using Gridwarden.Service.Hosting;
using Gridwarden.Service.Pages;
using Gridwarden.Service.Storage;
using Gridwarden.Views;

namespace Gridwarden.Service.Access;

internal static class AccessRoutes
{
    public static void Map(Routes routes)
    {
        var open = routes.Entrance;
        open.MapGet("/console.css", () => Results.Text(Html.StyleSheet + Resources.Find("console.css"), "text/css; charset=utf-8"));
        open.MapGet("/console.js", () => Results.Text(Resources.Find("console.js") + Html.Script, "text/javascript; charset=utf-8"));
        open.MapGet("/sign-in", (HttpContext http) => Show.Page<SignInPage, bool>(http, false));
        open.MapPost("/sign-in", SignIn);
        routes.Pages.MapPost("/sign-out", SignOut);
    }

    private static IResult SignIn(HttpContext http, Store store, Sessions sessions, ILogger<Sessions> log)
    {
        var (hash, address) = (Tokens.HashOf(http.Field("token").Trim()), http.Connection.RemoteIpAddress);
        if (store.Read(sql => sql.HolderOf(hash)) is not { Role: not Role.Feed } holder)
        {
            log.Refused("POST", "/sign-in", address, StatusCodes.Status403Forbidden, "The token is not one for the console.");
            return Show.Page<SignInPage, bool>(http, true, StatusCodes.Status403Forbidden);
        }

        sessions.Start(http, hash);
        log.SignedIn(holder.Name, address);
        return Show.Redirect("/");
    }

    private static IResult SignOut(HttpContext http, Sessions sessions)
    {
        sessions.End(http);
        return Show.Redirect("/sign-in");
    }
}
