using System.CommandLine;
using System.Diagnostics;
using Gridwarden.Cli.Inputs;
using Gridwarden.Input;
using Gridwarden.Response;
using static Gridwarden.Cli.Output.ThreatOutput;
using static Gridwarden.Input.Words;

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

    public RespondCommand()
        : base("respond", "Choose which PMUs to disconnect after an attack.") =>
        Takes([gridName, compromised, .. site.Options, second, secondAt, timeLimit, timeline, sweep]);

    protected override CommandResult Execute(Invocation run)
    {
        var responder = site.Read(run, run.OpenGrid(run.Require(gridName)));
        var incident = new Incident(Flags.Items(run.Require(compromised), compromised.Name))
        {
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
        var curves = run.Get(timeline) && goesOn ? responder.Timeline(incident, response, run.Cancellation) : [];
        List<DelayedResponse> byDelay =
            run.Get(sweep) is { } longest && goesOn ? [.. responder.ByDelay(incident, longest, run.Cancellation)] : [];
        return new(
            () =>
                new
                {
                    response.Disconnect,
                    response.MaxThreat,
                    response.TotalThreat,
                    response.MaxThreatWithoutResponse,
                    response.UnobservedCount,
                    response.Unobserved,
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
                },
            terminal =>
            {
                Print(terminal, response);
                terminal.Table(
                    [">Seconds", ">No response", ">Compromised only", ">Response"],
                    curves
                        .Where((_, index) => index % (curves.Length / 20 + 1) == 0)
                        .Select(point =>
                            new[] { $"{point.Seconds}", Chance(point.NoResponse), Chance(point.CompromisedOnly), Chance(point.Optimal) }
                        )
                );
                terminal.Table(
                    [">From a delay of", ">Largest threat", "Disconnect"],
                    byDelay.Select(entry =>
                        new[] { $"{entry.DelaySeconds} s", Chance(entry.Response.MaxThreat), List(entry.Response.Disconnect, most: 20) }
                    )
                );
            },
            IsFinding: response.UnobservedCount > 0
        );
    }

    private static void Print(Terminal terminal, AttackResponse response)
    {
        terminal.Line($"Disconnect {Named("PMU", response.Disconnect, most: int.MaxValue)}.");
        terminal.Line(
            $"The largest threat left is {Chance(response.MaxThreat)}, "
                + $"against {Chance(response.MaxThreatWithoutResponse)} with only the compromised PMUs gone. "
                + (
                    response.IsOptimal ? "Proved optimal."
                    : response.Gap == 0
                        ? "No response leaves a lower largest threat, but one may leave a lower total. --time-limit searches for longer."
                    : $"Safe, but not proved optimal: the largest threat is within {response.Gap:0.##%} of the least."
                )
        );
        terminal.Line(
            response.UnobservedCount == 0
                ? "Every bus stays observed."
                : $"Without the compromised PMUs, {Count(response.UnobservedCount, "bus")} cannot be observed, "
                    + $"and the response loses no more. In doubt: {List(response.Unobserved, most: 40)}."
        );
        terminal.Table(
            ["PMU", ">Threat", "Action", "Why"],
            response.Decisions.Select(decision =>
                new[] { decision.Pmu, Chance(decision.Threat), decision.Disconnect ? "disconnect" : "keep", decision.Reason }
            )
        );
    }
}
