using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Response;
using Gridwarden.Views.Charts;
using Gridwarden.Views.Diagrams;
using static Gridwarden.Common.Words;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Views.Reports;

/// <summary>A response, with its trade-off, its threat over time and its changes with the delay, where those were worked out.</summary>
internal sealed class ResponseReport(Grid grid, ImmutableArray<Pmu> pmus, AttackResponse response) : Report("Attack response", grid)
{
    private const int MostInHeadline = 20;

    private readonly Dictionary<string, int> busNumbers = pmus.ToDictionary(pmu => pmu.Id, pmu => pmu.Bus);

    public IReadOnlyList<string> AlreadyOut { get; init; } = [];

    /// <summary>Whether outages or other incidents may be what leaves buses unobserved.</summary>
    public bool HasOtherCauses { get; init; }

    /// <summary>Whether an operator chose the PMUs, so that no claim is made of how good a choice it is.</summary>
    public bool IsChosen { get; init; }

    /// <summary>The incident, for what it says must stay and how many may go.</summary>
    public Incident? Limits { get; init; }

    public TradeOff? TradeOff { get; init; }

    public ImmutableArray<ThreatPoint> Timeline { get; init; } = [];

    public IReadOnlyList<DelayedResponse> ByDelay { get; init; } = [];

    public override bool NeedsAttention => response.UnobservedCount > 0;

    public TextTable CompromisedTable =>
        new("Compromised: disconnect", ["PMU", "Bus"], response.Compromised.Select(pmu => new[] { pmu, BusOf(pmu) }));

    public TextTable PrecautionTable => TableOf("Not known to be compromised: disconnect as a precaution", disconnect: true);

    public TextTable KeptTable => TableOf("Threatened, but kept", disconnect: false);

    public override IEnumerable<string> Answer()
    {
        yield return ResponseWording.Order(response.Disconnect, response.Compromised, MostInHeadline);
        if (response.Compromised.Length > MostInHeadline)
        {
            yield return $"Compromised: {List(response.Compromised, most: 10 * MostInHeadline)}.";
        }

        yield return Threat();
        if (TradeOff is { Points.Length: > 1 })
        {
            yield return TradeOffFigures.Knee(TradeOff);
        }

        yield return Observation();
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
        yield return Draw(map);
        if (TradeOff is { Points.Length: > 1 })
        {
            yield return TradeOffFigures.Curve(TradeOff, response);
        }

        // Nothing has spread at time 0, and a logarithmic axis has no place for it.
        var points = Timeline.Where(point => point.NoResponse > 0).ToList();
        if (points.Count > 1)
        {
            yield return TimelineChart(points);
        }
    }

    public Diagram Draw(GridMap map)
    {
        int[] compromised = [.. pmus.BusesOf(response.Compromised)];
        return map.Draw(
            "What goes and what stays",
            new Overlay { Focus = [.. compromised, .. response.Unobserved], Pmus = pmus }
                .Mark(compromised.Intersect(response.Unobserved), BusLook.CompromisedAndDark)
                .Mark(compromised, BusLook.Compromised)
                .Mark(pmus.BusesOf(response.Precautionary).Intersect(response.Unobserved), BusLook.DisconnectedAndDark)
                .Mark(pmus.BusesOf(response.Precautionary), BusLook.Disconnected)
                .Mark(response.Unobserved, BusLook.Dark)
                .Mark(pmus.ExceptBy(AlreadyOut, pmu => pmu.Id).Select(pmu => pmu.Bus), BusLook.Pmu with { Meaning = "PMU to keep" })
                .Mark(pmus.BusesOf(AlreadyOut), BusLook.Out)
        );
    }

    public override IEnumerable<TextTable> Tables()
    {
        yield return CompromisedTable;
        yield return PrecautionTable;
        yield return KeptTable;
        if (TradeOff is { Points.Length: > 1 })
        {
            yield return TradeOffFigures.Points(TradeOff);
        }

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
            [">From a delay of", ">Largest threat", "Disconnect as a precaution"],
            ByDelay.Select(entry =>
                new[] { $"{entry.DelaySeconds} s", Chance(entry.Response.MaxThreat), List(entry.Response.Precautionary, most: 20) }
            )
        );
    }

    public override IEnumerable<TextTable> Details() =>
        [
            new(
                "Buses in doubt",
                ["Bus", "Cause"],
                response.Unobserved.Select(bus =>
                    new[] { Grid.Label(bus), response.Blinded.Contains(bus) ? "this choice of PMUs" : "unobserved with any response" }
                )
            ),
        ];

    private static Chart TimelineChart(List<ThreatPoint> points)
    {
        Series Curve(string name, Stroke stroke, Func<ThreatPoint, double> threat) =>
            new(name, stroke, points.ConvertAll(point => (point.Seconds, threat(point))));
        return new Chart(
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

    private string BusOf(string pmu) => busNumbers.TryGetValue(pmu, out var bus) ? Grid.Label(bus) : "";

    private TextTable TableOf(string title, bool disconnect) =>
        new(
            title,
            ["PMU", "Bus", ">Threat", "Why"],
            response
                .Decisions.Where(decision => !decision.IsCompromised && decision.Disconnect == disconnect)
                .Select(decision => new[] { decision.Pmu, BusOf(decision.Pmu), Chance(decision.Threat), decision.Reason })
        );

    private string Threat()
    {
        if (response.ErrorBound >= 1)
        {
            return $"The time ran out before the spread was followed to the end. The largest threat left is at least "
                + $"{Chance(response.MaxThreat)}, and more PMUs may need to go.";
        }

        var threat = $"The largest threat left is {Chance(response.MaxThreat)}, "
            + $"against {Chance(response.MaxThreatWithoutResponse)} with only the compromised PMUs gone.";
        var gain = response.Precautionary.IsEmpty
            ? ""
            : $" The precaution lowers it by {ResponseWording.Gain(response.MaxThreatWithoutResponse, response.MaxThreat)}.";
        return IsChosen ? threat + gain : $"{threat}{gain} {Proof()}";
    }

    private string Proof()
    {
        string[] limits =
        [
            .. Limits?.MaxExtra is { } most ? [$"at most {most:N0} going as a precaution"] : Array.Empty<string>(),
            .. Limits?.Keep is [_, ..] keep ? [$"{Named("PMU", keep)} kept"] : Array.Empty<string>(),
        ];
        var within = limits.Length == 0 ? "" : $" with {List(limits)}";
        return response.IsOptimal ? $"Proved optimal{within}."
            : response.Gap == 0 ? $"No response{within} leaves a lower largest threat, but one may leave a lower total."
            : $"Safe, but not proved optimal: the largest threat is within {ResponseWording.Share(response.Gap)} of the least{within}.";
    }

    private string Observation()
    {
        var inDoubt = $"In doubt: {List(response.Unobserved.Select(Grid.Label), most: 40)}.";
        if (!response.Blinded.IsEmpty)
        {
            return $"This choice leaves {Named("bus", response.Blinded, most: 40)} dark, which the advice would not. {inDoubt}";
        }

        var cause = HasOtherCauses || AlreadyOut.Count > 0 ? "the compromised PMUs and all else that is out" : "the compromised PMUs";
        return response.UnobservedCount == 0
            ? "Every bus stays observed."
            : $"Without {cause}, {Count(response.UnobservedCount, "bus")} cannot be observed, and the response loses no more. {inDoubt}";
    }
}
