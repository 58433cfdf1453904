using System.CommandLine;
using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;

namespace Gridwarden.Cli.Inputs;

/// <summary>Which detector to train.</summary>
internal sealed class TrainingFlags
{
    private static readonly TrainingSettings Defaults = new();

    private readonly Option<FlowModel?> model = Flags.Model("dc, or ac for ann-3");
    private readonly Option<ForecasterKind> forecaster = Flags.Choice(
        "--forecaster",
        "The neural network: one that forecasts the change in flows, or one of the dissertation's.",
        ("change", ForecasterKind.Change),
        ("ann-1", ForecasterKind.Ann1),
        ("ann-2", ForecasterKind.Ann2),
        ("ann-3", ForecasterKind.Ann3)
    );
    private readonly Option<double?> rate = Flags.Number(
        "--false-alarm-rate",
        "The share of clean periods that may be called unusual. [default: 0.005, or 0.025 for ann-*]"
    );
    private readonly Option<int?> layouts = Flags.Count(
        "--layouts",
        $"How many layouts of an ann-* network to try. [default: {Defaults.Layouts}]"
    );
    private readonly Option<TimeSpan?> timeLimit = Flags.Seconds(
        "--time-limit",
        "How long the input reduction of ann-2 and ann-3 may take. [default: 30]"
    );
    private readonly SecurityFlags security = new();

    public Option[] Options => [model, .. security.Options, forecaster, rate, layouts, timeLimit];

    public TrainingSettings Read(Invocation run, Grid grid, int seed) =>
        new()
        {
            Security = security.Read(run, grid),
            Model = run.Get(model) ?? (run.Get(forecaster) == ForecasterKind.Ann3 ? FlowModel.Ac : FlowModel.Dc),
            Forecaster = run.Get(forecaster),
            FalseAlarmRate = run.Get(rate),
            Layouts = run.Get(layouts) ?? Defaults.Layouts,
            ReductionTimeLimit = run.Get(timeLimit) ?? Defaults.ReductionTimeLimit,
            Seed = seed,
        };
}
