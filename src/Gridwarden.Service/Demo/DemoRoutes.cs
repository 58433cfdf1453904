using Gridwarden.Detection;
using Gridwarden.Service.Web;

namespace Gridwarden.Service.Demo;

/// <summary>What the demo's buttons have done.</summary>
public sealed record DemoState(bool IsTampered, int? SpoofedPmu);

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
        routes.Forms.MapPost("/demo/spoof", (HttpContext http, DemoSite demo) =>
        {
            demo.Stream.Spoof(http.Integer("pmus"));
            return Show.Redirect("/");
        });
        routes.Forms.MapPost("/demo/stop-spoofing", (DemoSite demo) =>
        {
            demo.Stream.StopSpoofing();
            return Show.Redirect("/");
        });
        routes.Forms.MapPost("/demo/restore", (DemoFeed feed) =>
        {
            feed.Restore();
            return Show.Redirect("/");
        });
    }
}
