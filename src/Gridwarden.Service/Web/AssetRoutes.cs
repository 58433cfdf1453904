using Gridwarden.Views;

namespace Gridwarden.Service.Web;

/// <summary>The console's one style sheet and one script, each with that of the reports.</summary>
internal static class AssetRoutes
{
    public static void Map(Routes routes)
    {
        var styles = Html.StyleSheet + Resources.Find("console.css");
        var script = Resources.Find("console.js") + Html.Script + Resources.Find("drafts.js");
        routes.Entrance.MapGet("/console.css", () => Results.Text(styles, "text/css; charset=utf-8"));
        routes.Entrance.MapGet("/console.js", () => Results.Text(script, "text/javascript; charset=utf-8"));
    }
}
