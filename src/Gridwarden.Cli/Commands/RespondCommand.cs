using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Input;
using Gridwarden.Response;
using Gridwarden.Views.Reports;

namespace Gridwarden.Cli.Commands;

internal sealed class RespondCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> compromised = Flags.Text(
        "--compromised",
        "LIST",
        "The ids of the PMUs known to be compromised.",
        required: true
    );
    private readonly Option<string> disconnected = Flags.Text("--disconnected", "LIST", "The ids of PMUs that are disconnected already.");
    private readonly ResponderFlags site = new();
    private readonly Option<string> second = Flags.Text(
        "--second-attack",
        "LIST",
        "PMUs found compromised while the first attack is being handled."
    );
    private readonly Option<double?> secondAt = Flags.Number("--second-attack-at", "How many seconds after the first they are found.");
    private readonly Option<int?> maxExtra = Flags.Count("--max-extra", "The most PMUs that may go besides the compromised ones.");
    private readonly Option<string> keep = Flags.Text("--keep", "LIST", "The ids of PMUs that must stay connected, whatever their threat.");
    private readonly Option<bool> tradeOff = new("--trade-off")
    {
        Description = "Also show the threat that is left against the number of PMUs that go.",
    };
    private readonly Option<TimeSpan?> timeLimit = Flags.Seconds(
        "--time-limit",
        "Settle for the best safe response found by then, as Ctrl-C does."
    );
    private readonly Option<bool> timeline = new("--timeline")
    {
        Description = "Also show the largest threat over time, with and without the response.",
    };
    private readonly Option<double?> sweep = Flags.Number(
        "--sweep-delay",
        "Also show how the response changes with delays up to so many seconds."
    );
    private readonly ReportFlags page = new();

    public RespondCommand()
        : base(
            "respond",
            "Choose which PMUs to disconnect after an attack.",
            "respond alder_valley --pmus alder_valley-pmus.csv --links alder_valley-links.csv --compromised 15,20 --delay 10"
        )
    {
        Option[] limits = [maxExtra, keep, timeLimit];
        Option[] extras = [tradeOff, timeline, sweep];
        Takes([gridName, compromised, disconnected, .. site.Options, second, secondAt, .. limits, .. extras, .. page.Options]);
    }

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var (presenter, responder) = (page.Read(run, grid), site.Read(run, grid));
        var incident = IncidentOf(run);
        var (wantsCurve, longestDelay) = (run.Get(tradeOff) || presenter.WritesPage, run.Get(sweep));

        // One limit holds for all the searches. The response comes first, and leaves the others half.
        var deadline = new Deadline(run.Get(timeLimit), run.Cancellation);
        var response = responder.Respond(incident, deadline.Share(wantsCurve || longestDelay is not null ? 0.5 : 1), deadline);
        var solveSeconds = deadline.Elapsed.TotalSeconds;
        var curve = wantsCurve ? TradeOffOf(run, responder, incident, response, deadline.Share(longestDelay is null ? 1 : 0.5)) : null;
        var curves = run.Get(timeline) || presenter.WritesPage ? TimelineOf(run, responder, incident, response, deadline) : [];
        var byDelay = longestDelay is { } longest ? Sweep(run, responder.ByDelay(incident, longest, deadline), deadline) : [];
        return presenter.Show(
            new ResponseReport(grid, responder.Network.Pmus, response)
            {
                AlreadyOut = incident.Disconnected,
                Limits = incident,
                TradeOff = curve,
                Timeline = curves,
                ByDelay = byDelay,
            },
            () =>
                new
                {
                    response.Disconnect,
                    response.Compromised,
                    response.Precautionary,
                    response.MaxThreat,
                    response.TotalThreat,
                    response.MaxThreatWithoutResponse,
                    response.UnobservedCount,
                    response.Unobserved,
                    response.PseudoMeasurements,
                    response.Unrestorable,
                    Optimal = response.IsOptimal,
                    response.Gap,
                    response.ErrorBound,
                    SolveSeconds = solveSeconds,
                    response.Decisions,
                    Threats = responder.Network.Pmus.Zip(response.Threats).ToDictionary(pair => pair.First.Id, pair => pair.Second),
                    TradeOff = curve is null ? null : new { Knee = curve.Knee.Extra, curve.Points },
                    Timeline = curves,
                    ByDelay = byDelay.Select(entry => new
                    {
                        entry.DelaySeconds,
                        entry.Response.Disconnect,
                        entry.Response.MaxThreat,
                    }),
                }
        );
    }

    private static TradeOff? TradeOffOf(Invocation run, Responder responder, Incident incident, AttackResponse response, Deadline deadline)
    {
        var curve = responder.TradeOff(incident, response, deadline.Remaining, deadline.Stop);
        if (deadline.HasPassed)
        {
            run.Terminal.Warning(curve is null ? "stopped before the trade-off was known." : "stopped early. The curve may lack points.");
        }

        return curve;
    }

    private static ImmutableArray<ThreatPoint> TimelineOf(
        Invocation run,
        Responder responder,
        Incident incident,
        AttackResponse response,
        Deadline deadline
    )
    {
        var points = responder.Timeline(incident, response, new SoftDeadline(deadline));
        if (points.IsEmpty)
        {
            run.Terminal.Warning("stopped before the threat over time was known.");
        }

        return points;
    }

    private static List<DelayedResponse> Sweep(Invocation run, IEnumerable<DelayedResponse> responses, Deadline deadline)
    {
        List<DelayedResponse> found = [.. responses];
        if (deadline.HasPassed)
        {
            run.Terminal.Warning("stopped early, so the response may also change at longer delays than those shown.");
        }

        return found;
    }

    private Incident IncidentOf(Invocation run)
    {
        string[] Ids(Option<string> option) => run.Get(option) is { } list ? Flags.Items(list, option.Name) : [];
        return new Incident(Ids(compromised))
        {
            Disconnected = Ids(disconnected),
            Keep = Ids(keep),
            MaxExtra = run.Get(maxExtra),
            Further = (run.Get(second), run.Get(secondAt)) switch
            {
                (null, null) => [],
                (not null, { } seconds) => [new FurtherAttack(Ids(second), seconds)],
                _ => throw new InputException($"{second.Name} and {secondAt.Name} go together."),
            },
        };
    }
}
