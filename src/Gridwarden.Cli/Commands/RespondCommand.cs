using System.CommandLine;
using System.Diagnostics;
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
        ) => Takes([gridName, compromised, disconnected, .. site.Options, second, secondAt, timeLimit, timeline, sweep, .. page.Options]);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var (presenter, responder) = (page.Read(run, grid), site.Read(run, grid));
        var incident = new Incident(Flags.Items(run.Require(compromised), compromised.Name))
        {
            Disconnected = run.Get(disconnected) is { } list ? Flags.Items(list, disconnected.Name) : [],
            Further = (run.Get(second), run.Get(secondAt)) switch
            {
                (null, null) => [],
                ({ } ids, { } seconds) => [new FurtherAttack(Flags.Items(ids, second.Name), seconds)],
                _ => throw new InputException($"{second.Name} and {secondAt.Name} go together."),
            },
        };

        var clock = Stopwatch.StartNew();
        var response = responder.Respond(incident, run.Get(timeLimit), run.Cancellation);
        var solveSeconds = clock.Elapsed.TotalSeconds;
        var goesOn = !run.Cancellation.IsCancellationRequested;
        var curves = (run.Get(timeline) || presenter.WritesPage) && goesOn ? responder.Timeline(incident, response, run.Cancellation) : [];
        List<DelayedResponse> byDelay =
            run.Get(sweep) is { } longest && goesOn ? [.. responder.ByDelay(incident, longest, run.Cancellation)] : [];
        return presenter.Show(
            new ResponseReport(grid, responder.Network.Pmus, response)
            {
                AlreadyOut = incident.Disconnected,
                Timeline = curves,
                ByDelay = byDelay,
            },
            () =>
                new
                {
                    response.Disconnect,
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
}
