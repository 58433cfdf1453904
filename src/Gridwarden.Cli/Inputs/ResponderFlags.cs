using System.CommandLine;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Response;

namespace Gridwarden.Cli.Inputs;

/// <summary>The PMUs, their network, and how an attack spreads on it.</summary>
internal sealed class ResponderFlags
{
    private static readonly ResponseSettings Defaults = new();

    private readonly Option<string> pmus = Flags.File("--pmus", "A table of PMUs.", required: true);
    private readonly Option<string> links = Flags.File("--links", "A table of the links between the PMUs' routers.");
    private readonly Option<string> distances = Flags.File(
        "--distances",
        "In place of --links, a matrix of the routers between each two PMUs."
    );
    private readonly Option<double> delay = Flags.Number("--delay", "The seconds that operators take to decide.", Defaults.DelaySeconds);
    private readonly Option<double> step = Flags.Number(
        "--step",
        "The seconds that an attack takes from PMU to PMU.",
        Defaults.StepSeconds
    );
    private readonly Option<double> router = Flags.Number(
        "--router-probability",
        "The chance of getting through a router.",
        Defaults.RouterProbability
    );
    private readonly Option<double> pmu = Flags.Number(
        "--pmu-probability",
        "The chance of compromising a PMU once reached.",
        Defaults.PmuProbability
    );
    private readonly Option<double> threshold = Flags.Number(
        "--threshold",
        "The threat above which a PMU may be disconnected.",
        Defaults.Threshold
    );
    private readonly MeterFlags meters = new();

    public Option[] Options => [pmus, links, distances, delay, step, router, pmu, threshold, .. meters.Options];

    public Responder Read(Invocation run, Grid grid)
    {
        var table = run.Open(run.Require(pmus));
        var fleet = PmuTable.Read(table, grid) is [_, ..] read ? read : throw table.Error(null, "the table has no PMUs.");
        var network = (run.Open(links), run.Open(distances)) switch
        {
            ({ } source, null) => LinkTable.Read(source, fleet),
            (null, { } source) => DistanceTable.Read(source, fleet),
            _ => throw new InputException($"give the PMUs' network with either {links.Name} or {distances.Name}."),
        };
        return new Responder(
            grid,
            network,
            meters.Read(run, grid),
            new ResponseSettings
            {
                DelaySeconds = run.Get(delay),
                StepSeconds = run.Get(step),
                RouterProbability = run.Get(router),
                PmuProbability = run.Get(pmu),
                Threshold = run.Get(threshold),
            }
        );
    }
}
