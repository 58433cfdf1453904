using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Response;
using Gridwarden.Views.Charts;
using Gridwarden.Views.Diagrams;
using static Gridwarden.Input.Words;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Views.Reports;

/// <summary>A response, with its threat over time and its changes with the delay, where those were worked out.</summary>
internal sealed class ResponseReport(Grid grid, ImmutableArray<Pmu> pmus, AttackResponse response) : Report("Attack response", grid)
{
    private const int MostInHeadline = 20;

    public IReadOnlyList<string> AlreadyOut { get; init; } = [];

    /// <summary>Whether outages or other incidents may be what leaves buses unobserved.</summary>
    public bool HasOtherCauses { get; init; }

    public ImmutableArray<ThreatPoint> Timeline { get; init; } = [];

    public IReadOnlyList<DelayedResponse> ByDelay { get; init; } = [];

    public override bool IsFinding => response.UnobservedCount > 0;

    public override IEnumerable<string> Answer()
    {
        if (response.Disconnect.Length > MostInHeadline)
        {
            yield return $"Disconnect {Count(response.Disconnect.Length, "PMU")}.";
            yield return $"They are {List(response.Disconnect, most: int.MaxValue)}.";
        }
        else
        {
            yield return $"Disconnect {Named("PMU", response.Disconnect, MostInHeadline)}.";
        }

        yield return $"The largest threat left is {Chance(response.MaxThreat)}, "
            + $"against {Chance(response.MaxThreatWithoutResponse)} with only the compromised PMUs gone. "
            + (
                response.IsOptimal ? "Proved optimal."
                : response.Gap == 0 ? "No response leaves a lower largest threat, but one may leave a lower total."
                : $"Safe, but not proved optimal: the largest threat is within {response.Gap:0.##%} of the least."
            );
        var cause = HasOtherCauses || AlreadyOut.Count > 0 ? "the compromised PMUs and all else that is out" : "the compromised PMUs";
        yield return response.UnobservedCount == 0
            ? "Every bus stays observed."
            : $"Without {cause}, {Count(response.UnobservedCount, "bus")} cannot be observed, and the response loses no more. "
                + $"In doubt: {List(response.Unobserved.Select(Grid.Label), most: 40)}.";
        if (!response.PseudoMeasurements.IsEmpty)
        {
            var restored = response.Unrestorable.IsEmpty ? "them" : "all but those in an island with no PMU";
            yield return $"As pseudo-measurements, forecasts of the injection at {Named("bus", response.PseudoMeasurements, most: 40)} "
                + $"would restore {restored}. No fewer would do.";
        }

        if (!response.Unrestorable.IsEmpty)
        {
            yield return $"No PMU is left in the island of {Named("bus", response.Unrestorable)}, so no forecast can help there.";
        }
    }

    public override IEnumerable<Figure> Figures(GridMap map)
    {
        int[] compromised = [.. pmus.BusesOf(response.Compromised)];
        yield return map.Draw(
            "What goes and what stays",
            new Overlay { Focus = compromised }
                .Mark(compromised.Intersect(response.Unobserved), BusLook.CompromisedAndDark)
                .Mark(compromised, BusLook.Compromised)
                .Mark(pmus.BusesOf(response.Disconnect), BusLook.Disconnected)
                .Mark(pmus.ExceptBy(AlreadyOut, pmu => pmu.Id).Select(pmu => pmu.Bus), BusLook.Pmu with { Meaning = "PMU to keep" })
                .Mark(response.Unobserved, BusLook.Dark)
                .Mark(pmus.BusesOf(AlreadyOut), BusLook.Out)
        );

        // Nothing has spread at time 0, and a logarithmic axis has no place for it.
        var points = Timeline.Where(point => point.NoResponse > 0).ToList();
        if (points.Count > 1)
        {
            Series Curve(string name, Stroke stroke, Func<ThreatPoint, double> threat) =>
                new(name, stroke, points.ConvertAll(point => (point.Seconds, threat(point))));
            yield return new Chart(
                "Threat over time",
                Axis.Linear("Seconds since the attack", points[^1].Seconds, seconds => $"{seconds:G4}"),
                Axis.Logarithmic(
                    "The largest threat to a connected PMU",
                    points.SelectMany(point => new[] { point.Optimal, point.NoResponse }),
                    points[0].NoResponse
                ),
                [
                    Curve("This response", Stroke.Solid, point => point.Optimal),
                    Curve("Only the compromised PMUs gone", Stroke.Dashed, point => point.CompromisedOnly),
                    Curve("No response", Stroke.Dotted, point => point.NoResponse),
                ]
            );
        }
    }

    public override IEnumerable<TextTable> Tables()
    {
        var busOf = pmus.ToDictionary(pmu => pmu.Id, pmu => Grid.Label(pmu.Bus));
        yield return new(
            "The PMUs that are compromised or over their thresholds",
            ["PMU", "Bus", ">Threat", "Action", "Why"],
            response.Decisions.Select(decision =>
                new[]
                {
                    decision.Pmu,
                    busOf.GetValueOrDefault(decision.Pmu, ""),
                    Chance(decision.Threat),
                    decision.Disconnect ? "disconnect" : "keep",
                    decision.Reason,
                }
            )
        );
        yield return new(
            "The largest threat over time",
            [">Seconds", ">No response", ">Compromised only", ">Response"],
            Timeline
                .Where((_, index) => index % (Timeline.Length / 20 + 1) == 0)
                .Select(point =>
                    new[] { $"{point.Seconds}", Chance(point.NoResponse), Chance(point.CompromisedOnly), Chance(point.Optimal) }
                )
        );
        yield return new(
            "How the response changes with the delay",
            [">From a delay of", ">Largest threat", "Disconnect"],
            ByDelay.Select(entry =>
                new[] { $"{entry.DelaySeconds} s", Chance(entry.Response.MaxThreat), List(entry.Response.Disconnect, most: 20) }
            )
        );
    }
}
