using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.Tests.Operations;

namespace Gridwarden.Tests.Detection;

/// <summary>The sample utility with a trained detector, and a way to make the results of a tampered hour.</summary>
internal sealed class Scene
{
    private Scene(FlowModel model)
    {
        Model = model;
        var settings = new SimulationSettings(LoadProfile.Synthetic(SimulationTests.July, 240))
        {
            Model = model,
            Reliability = [new(3, 60, 10), new(6, 80, 10)],
        };
        History = [.. Simulation.Run(Grid, settings, CancellationToken.None).Select(Rounded)];
        Detector = Detector.Train(Grid, History, new() { Model = model }, null, CancellationToken.None);
    }

    public static Scene Dc { get; } = new(FlowModel.Dc);

    public static Scene Ac { get; } = new(FlowModel.Ac);

    public Grid Grid { get; } = TestGrids.Utility;

    public FlowModel Model { get; }

    public List<Period> History { get; }

    public Detector Detector { get; }

    public static Scene Of(FlowModel model) => model == FlowModel.Dc ? Dc : Ac;

    /// <summary>The hour that comes some hours after the history, solved on a database that may be false.</summary>
    public Period Hour(Grid database, double load = 0.9, int after = 1, int[]? declaredOpen = null) =>
        Hour(database, OperatingConditions.Of(Grid, load), after, declaredOpen);

    public Period Hour(Grid database, OperatingConditions conditions, int after = 1, int[]? declaredOpen = null) =>
        Rounded(
            Simulation.Record(
                History[^1].Time.AddHours(after),
                conditions,
                [.. Grid.Branches.Select((_, index) => declaredOpen?.Contains(index + 1) != true)],
                Model,
                OptimalPowerFlow.Solve(conditions.ApplyTo(database), Model, Check.Stop).State
            )
        );

    /// <summary>The grid with one branch, counted from 1, edited.</summary>
    public Grid With(int branch, Func<Branch, Branch> edit) => Grid.WithBranch(branch - 1, edit);

    public Finding[] Judge(params Period[] periods) => [.. Detector.Check(periods, Check.Stop)];

    private static Period Rounded(Period period) => Gridwarden.Detection.Evaluation.Evaluator.Rounded(period);
}
