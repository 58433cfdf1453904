using Gridwarden.Grids;
using Gridwarden.Service.Incidents;
using Gridwarden.Views.Diagrams;

namespace Gridwarden.Service.Web;

/// <summary>The true grid and its PMUs, as pages draw them.</summary>
public sealed record Scene(Grid Grid, GridMap Map, ImmutableArray<Observability.Pmu> Pmus)
{
    internal static Scene Of(CurrentState state) => new(state.Grid, state.Switched.Map, state.Site.Pmus);

    /// <summary>A map on which the search finds the PMUs too.</summary>
    internal Diagram Draw(string title, Overlay overlay)
    {
        overlay.Pmus = Pmus;
        return Map.Draw(title, overlay);
    }
}
