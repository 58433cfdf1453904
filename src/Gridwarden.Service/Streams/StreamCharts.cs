using Gridwarden.Views.Charts;

namespace Gridwarden.Service.Streams;

/// <summary>The console's charts of the PMUs' live data. Each is null until there are two points to draw.</summary>
internal static class StreamCharts
{
    public static Chart? Disagreement(StreamSnapshot? now)
    {
        const double Raised = 5;
        if (now is not { Disagreements.Count: > 1 })
        {
            return null;
        }

        (double X, double Y)[] worst =
        [
            .. now.Disagreements.Select(at => ((at.Running - now.Running).TotalSeconds, Math.Max(1, at.Worst))),
        ];
        return new Chart(
            "The worst disagreement among the PMUs",
            Axis.Spanning("Seconds from now", worst.Select(point => point.X), seconds => $"{seconds:0.#}"),
            Axis.Logarithmic("Standard deviations", [1, 2 * Math.Max(Raised, worst.Max(point => point.Y))], Raised),
            [
                new("Disagreement", Stroke.Solid, worst),
                new("About where a lasting one is raised", Stroke.Limit, [(worst[0].X, Raised), (0, Raised)]),
            ]
        );
    }

    public static Chart? Deviations(PmuEvent found)
    {
        if (found.Deviations is not { Length: > 1 } points)
        {
            return null;
        }

        var time = Axis.Spanning("Seconds from the onset", points.Select(at => at.Seconds), seconds => $"{seconds:0.##}");
        var size = Axis.Spanning("Deviation", points.SelectMany(at => new[] { 0, at.Degrees, at.Percent }), value => $"{value:0.##}");
        Series angle = new("Angle (degrees)", Stroke.Solid, [.. points.Select(at => (at.Seconds, at.Degrees))]);
        Series magnitude = new("Magnitude (%)", Stroke.Dashed, [.. points.Select(at => (at.Seconds, at.Percent))]);
        return new Chart($"How far PMU {found.Pmus[0]} was from the others", time, size, [angle, magnitude]);
    }
}
