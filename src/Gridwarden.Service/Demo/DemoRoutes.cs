using Gridwarden.Detection;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Pages;

namespace Gridwarden.Service.Demo;

/// <summary>The buttons with which a visitor plays the intruder.</summary>
internal static class DemoRoutes
{
    public static void Map(Routes routes)
    {
        routes.Forms.MapPost("/demo/tamper", (HttpContext http, DemoFeed feed) =>
        {
            feed.Tamper(http.Integer("branch"), (TamperKind)http.Integer("kind"));
            return Show.Redirect("/");
        });
        routes.Forms.MapPost("/demo/restore", (DemoFeed feed) =>
        {
            feed.Restore();
            return Show.Redirect("/");
        });
    }
}
