using Gridwarden.Grids;
using Gridwarden.Service.Detectors;
using Gridwarden.Views.Diagrams;

namespace Gridwarden.Service.Pages;

/// <summary>A grid and its PMUs, as pages draw them.</summary>
public sealed record Scene(Grid Grid, GridMap Map, ImmutableArray<Observability.Pmu> Pmus)
{
    internal static Scene Of(Deployment site) => new(site.Grid, site.Map, site.Pmus);
}
