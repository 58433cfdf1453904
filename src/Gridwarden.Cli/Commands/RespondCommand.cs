using System.CommandLine;
using System.Diagnostics;
using Gridwarden.Cli.Inputs;
using Gridwarden.Observability;
using Gridwarden.Response;
using static Gridwarden.Input.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class RespondCommand : JobCommand
{
    private static readonly ResponseSettings Defaults = new();

    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> pmus = Flags.File("--pmus", "A table of PMUs.", required: true);
    private readonly Option<string> compromised = Flags.Text("--compromised", "LIST", "The ids of the PMUs known to be compromised.", required: true);
    private readonly Option<string> distances = Flags.File("--distances", "A matrix of the routers between each two PMUs.", required: true);
    private readonly Option<double> delay = Flags.Number("--delay", "The seconds that operators take to decide.", Defaults.DelaySeconds);
    private readonly Option<double> step = Flags.Number("--step", "The seconds that an attack takes from PMU to PMU.", Defaults.StepSeconds);
    private readonly Option<double> router = Flags.Number("--router-probability", "The chance of getting through a router.", Defaults.RouterProbability);
    private readonly Option<double> pmu = Flags.Number("--pmu-probability", "The chance of compromising a PMU once reached.", Defaults.PmuProbability);
    private readonly Option<double> threshold = Flags.Number("--threshold", "The threat above which a PMU may be disconnected.", Defaults.Threshold);
    private readonly MeterFlags meters = new();

    public RespondCommand()
        : base("respond", "Choose which PMUs to disconnect after an attack.") =>
        Takes([gridName, pmus, compromised, distances, delay, step, router, pmu, threshold, .. meters.Options]);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var network = DistanceTable.Read(run.Open(run.Require(distances)), PmuTable.Read(run.Open(run.Require(pmus)), grid));
        var responder = new Responder(grid, network, meters.Read(run, grid), new ResponseSettings
        {
            DelaySeconds = run.Get(delay),
            StepSeconds = run.Get(step),
            RouterProbability = run.Get(router),
            PmuProbability = run.Get(pmu),
            Threshold = run.Get(threshold),
        });

        var clock = Stopwatch.StartNew();
        var response = responder.Respond(Flags.Items(run.Require(compromised), compromised.Name), run.Cancellation);
        var seconds = clock.Elapsed.TotalSeconds;
        return new(
            () => new
            {
                response.Disconnect,
                response.MaxThreat,
                response.TotalThreat,
                response.MaxThreatWithoutResponse,
                Threats = network.Pmus.Zip(response.Threats).ToDictionary(pair => pair.First.Id, pair => pair.Second),
                response.UnobservedCount,
                response.Unobserved,
                Optimal = response.IsOptimal,
                SolveSeconds = seconds,
            },
            terminal =>
            {
                terminal.Line($"Disconnect {Named("PMU", response.Disconnect, most: 200)}.");
                terminal.Line($"The largest threat left is {response.MaxThreat:G4}, against {response.MaxThreatWithoutResponse:G4} with only the compromised gone.");
                terminal.Line(response.UnobservedCount == 0 ? "Every bus stays observed." : $"In doubt: {Named("bus", response.Unobserved)}.");
            },
            IsFinding: response.UnobservedCount > 0);
    }
}
