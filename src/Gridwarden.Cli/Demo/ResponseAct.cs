using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Response;
using Gridwarden.Views.Reports;
using static Gridwarden.Common.Words;

namespace Gridwarden.Cli.Demo;

/// <summary>The demo's act in which two PMUs are compromised, and the attack spreads while operators decide.</summary>
internal sealed record ResponseAct(Report Report, string[] Lines)
{
    public static ResponseAct Play(Grid grid)
    {
        var (incident, settings) = (new Incident(["15", "20"]), new ResponseSettings { DelaySeconds = 10 });
        var network = LinkTable.Read(AlderValley.File("-links.csv"), PmuTable.Read(AlderValley.File("-pmus.csv"), grid));
        var responder = new Responder(grid, network, MeterTable.Read(AlderValley.File("-meters.csv"), grid), settings);
        var response = responder.Respond(incident);
        var timeline = responder.Timeline(incident, response);
        var later = timeline[^1];
        var sight =
            response.UnobservedCount == 0 ? "Every bus stays observed." : $"That leaves {Named("bus", response.Unobserved)} in doubt.";
        return new(
            new ResponseReport(grid, network.Pmus, response) { Timeline = timeline },
            [
                $"Of the {network.Pmus.Length} PMUs installed, {List(incident.Compromised)} are compromised. "
                    + $"Operators take {settings.DelaySeconds} s to act while it spreads.",
                $"Disconnect them, and also {List(response.Disconnect.Except(incident.Compromised))}. {sight}",
                $"After {later.Seconds:0} s the largest threat to a connected PMU is {later.Optimal:0.0%}. "
                    + $"With no response it would be {later.NoResponse:0.0%}.",
            ]
        );
    }
}
