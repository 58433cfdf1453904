using Gridwarden.Detection;
using Gridwarden.Detection.Evaluation;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Sensitivities;
using Gridwarden.Tests.Operations;

namespace Gridwarden.Tests.Detection.Checks;

public class FlowCheckTests
{
    /// <summary>The sample utility with a tap, a phase shifter and a DC line.</summary>
    private static readonly Grid Baseline = TestGrids
        .Utility.WithBranch(9, line => line with { Ratio = 1.04 })
        .WithBranch(20, line => line with { ShiftDegrees = 2 })
        .WithDcLines(
            [
                new DcLine(2, 30)
                {
                    MinMw = -50,
                    MaxMw = 50,
                    LossFactor = 0.02,
                },
            ]
        );

    [Theory]
    [InlineData("ReactanceAndTap", "None", 2)]
    [InlineData("Reactance", "None", 1)]
    [InlineData("SeriesAdmittance", "AtBranchEnds", 2)]
    [InlineData("Reactance", "OverLoads", 1)]
    [InlineData("ReactanceAndTap", "AtSlack", 2)]
    public void Learns_the_convention_and_then_names_each_kind_of_edit(string susceptance, string losses, int everySoManyFlows)
    {
        var convention = new DcConvention(Enum.Parse<DcSusceptance>(susceptance), Enum.Parse<DcLosses>(losses));
        Period Hour(int hour, Grid database) => Solved(hour, database, convention).WithOnlyFlows(branch => branch % everySoManyFlows == 0);
        var detector = Train(hour => Hour(hour, Baseline));
        Assert.Equal(convention, detector.Learned.Opf.Convention);
        Assert.All(Enumerable.Range(50, 10), hour => Assert.NotEqual(Verdict.Tampered, detector.Judge(Hour(hour, Baseline)).Verdict));

        Func<Branch, Branch>[] edits =
        [
            line => line with { To = 12 },
            line => line with { InService = false },
            line => line with { ShiftDegrees = 4 },
            line => line with { Reactance = 1.4 * line.Reactance },
        ];
        Assert.All(edits, edit => Assert.Equal(8, detector.Judge(Hour(60, Baseline.WithBranch(7, edit))).Suspects[0].Branch));
    }

    [Fact]
    public void Says_exactly_which_branches_no_reported_flow_would_feel()
    {
        static bool IsReported(int branch) => branch < 12;
        var detector = Train(hour => Solved(hour, Baseline).WithOnlyFlows(IsReported));
        var honest = Solved(0, Baseline, decimals: 9).FlowMw;
        bool IsFelt(int branch)
        {
            var moved = Solved(
                0,
                Baseline.WithBranch(branch, line => line with { ShiftDegrees = line.ShiftDegrees + 5 }),
                decimals: 9
            ).FlowMw;
            double Change(int at) => Math.Abs(moved[at] - honest[at]);
            return Change(branch) > 1e-6 && Enumerable.Range(0, honest.Length).Where(IsReported).Max(Change) >= 0.01 * Change(branch);
        }

        Assert.Equal(
            Enumerable.Range(0, honest.Length).Where(branch => !IsReported(branch) && !IsFelt(branch)),
            detector.Learned.Unvouched
        );
        Assert.Contains(detector.BlindSpots, spot => spot.StartsWith("no reported flow can vouch for", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Branches_that_always_disagree_are_named_and_the_others_are_still_checked(int everySoManyFlows)
    {
        // One reactance is wrong, and one phase shifter moves without the history saying so.
        static Grid Database(int hour) =>
            Baseline
                .WithBranch(32, line => line with { Reactance = 1.5 * line.Reactance })
                .WithBranch(20, line => line with { ShiftDegrees = 3 * Math.Sin(hour) });
        Period Hour(int hour, Grid database) => Solved(hour, database).WithOnlyFlows(branch => branch % everySoManyFlows == 0);

        var detector = Train(hour => Hour(hour, Database(hour)));
        Assert.True(detector.Checks.HasFlag(CheckKinds.Physics), string.Join('\n', detector.Warnings));
        Assert.Equal([20, 32], detector.Learned.Opf.LeftOut.Select(branch => branch.Branch).Distinct().Order());
        Assert.All(Enumerable.Range(50, 10), hour => Assert.NotEqual(Verdict.Tampered, detector.Judge(Hour(hour, Database(hour))).Verdict));
        Assert.Equal(8, detector.Judge(Hour(60, Database(60).WithBranch(7, line => line with { ShiftDegrees = 4 }))).Suspects[0].Branch);
    }

    [Theory]
    [InlineData(FlowModel.Dc)]
    [InlineData(FlowModel.Ac)]
    public void A_wrong_reactance_in_the_baseline_leaves_the_dispatch_check_on_too(FlowModel model)
    {
        var scene = Scene.Of(model);
        var baseline = scene.With(33, line => line with { Reactance = 2 * line.Reactance });
        var detector = Detector.Train(baseline, scene.History.Take(60), new() { Model = model }, null, Check.Stop);
        Assert.Matches(
            @"^branch 33 \(16-17\) is left out: the history always has it with 0\.(50|499|500)\d* times",
            Assert.Single(detector.BlindSpots)
        );
        Assert.NotEqual(Verdict.Tampered, detector.Judge(scene.Hour(scene.Grid)).Verdict);
        Assert.Equal(8, detector.Judge(scene.Hour(scene.With(8, line => line with { RatingMva = 200 }))).Suspects[0].Branch);
    }

    [Fact]
    public void Declared_shifts_and_taps_are_believed_and_others_are_not()
    {
        static Period Hour(int hour, double falseDegrees = 0)
        {
            var (degrees, ratio) = (hour % 5 - 2, 1 + hour % 3 / 40.0);
            var database = Baseline
                .WithBranch(20, line => line with { ShiftDegrees = degrees + falseDegrees })
                .WithBranch(9, line => line with { Ratio = ratio });
            ImmutableArray<double> none = [.. Baseline.Branches.Select(_ => double.NaN)];
            return Solved(hour, database) with { ShiftDegrees = none.SetItem(20, degrees), TapRatio = none.SetItem(9, ratio) };
        }

        var detector = Train(hour => Hour(hour));
        Assert.Empty(detector.Learned.Opf.LeftOut);
        Assert.NotEqual(Verdict.Tampered, detector.Judge(Hour(61)).Verdict);
        Assert.Contains(21, detector.Judge(Hour(61, falseDegrees: 1)).Suspects.Select(suspect => suspect.Branch));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void An_unreported_dc_flow_or_output_is_unknown_and_not_zero(int everySoManyFlows)
    {
        Period Hour(int hour, Grid database)
        {
            var period = Solved(hour, database).WithOnlyFlows(branch => branch % everySoManyFlows == 0);
            return period with { DcFlowMw = [], GenerationMw = period.GenerationMw.SetItem(4, double.NaN) };
        }

        var detector = Train(hour => Hour(hour, Baseline));
        Assert.Empty(detector.Learned.Opf.LeftOut);
        Assert.NotEqual(Verdict.Tampered, detector.Judge(Hour(55, Baseline)).Verdict);
        Assert.Equal(Verdict.Tampered, detector.Judge(Hour(55, Baseline.WithBranch(7, line => line with { ShiftDegrees = 4 }))).Verdict);
    }

    [Theory]
    [InlineData(FlowModel.Dc)]
    [InlineData(FlowModel.Ac)]
    public void A_detector_that_learned_from_every_flow_checks_periods_with_only_some(FlowModel model)
    {
        var scene = Scene.Of(model);
        Finding Judge(Grid database) => scene.Detector.Judge(scene.Hour(database).WithOnlyFlows(branch => branch % 2 == 0));
        Assert.Equal(CheckKinds.Forecast | CheckKinds.Physics | CheckKinds.Dispatch, Judge(scene.Grid).Checked);
        Assert.NotEqual(Verdict.Tampered, Judge(scene.Grid).Verdict);
        Assert.Equal(8, Judge(scene.With(8, line => line with { ShiftDegrees = 4 })).Suspects[0].Branch);
        Assert.Equal(8, Judge(scene.With(8, line => line with { RatingMva = 200 })).Suspects[0].Branch);
    }

    private static Detector Train(Func<int, Period> hour) =>
        Detector.Train(Baseline, Enumerable.Range(0, 40).Select(hour), null, null, Check.Stop);

    /// <summary>A power flow of a random dispatch, with the convention worked out here from its definition.</summary>
    private static Period Solved(int hour, Grid database, DcConvention? convention = null, int decimals = 2)
    {
        var random = new RandomStream(hour);
        var share = random.Between(0.6, 1);
        double[] loads = [.. database.Buses.Select(bus => bus.LoadMw * share * random.Between(0.95, 1.05))];
        var capacity = database.Generators.Sum(unit => unit.MaxMw);
        var grid = database
            .With(
                branches: database.Branches.Select(line => AsModelled(line, convention?.Susceptance ?? default)),
                generators: database.Generators.Select(unit =>
                    unit with
                    {
                        OutputMw = unit.MaxMw * loads.Sum() / capacity * random.Between(0.7, 1.3),
                    }
                )
            )
            .WithDcLines([database.DcLines[0] with { FlowMw = random.Between(5, 50) }]);

        var (losses, state) = (new double[loads.Length], (GridState)null!);
        for (var iteration = 0; iteration < 8; iteration++)
        {
            state = LoadFlow
                .Solve(grid.With(grid.Buses.Select((bus, at) => bus with { LoadMw = loads[at] + losses[at] })), FlowModel.Dc, Check.Stop)
                .State!;
            losses = Losses(state, loads, convention?.Losses ?? default);
        }

        var period = Simulation.Record(
            SimulationTests.July.AddHours(hour),
            OperatingConditions.Of(grid) with
            {
                LoadMw = [.. loads],
            },
            [],
            FlowModel.Dc,
            state
        );
        return decimals == 2 ? Evaluator.Rounded(period) : period;
    }

    private static Branch AsModelled(Branch line, DcSusceptance susceptance) =>
        susceptance switch
        {
            DcSusceptance.Reactance => line with { Ratio = 1 },
            DcSusceptance.SeriesAdmittance => line with
            {
                Ratio = 1,
                Reactance = line.Reactance + line.Resistance * line.Resistance / line.Reactance,
            },
            _ => line,
        };

    private static double[] Losses(GridState state, double[] loads, DcLosses where)
    {
        var grid = state.Grid;
        double[] onBranches =
        [
            .. state.Branches.Zip(grid.Branches, (flow, line) => line.Resistance * flow.FlowMw * flow.FlowMw / grid.BaseMva),
        ];
        return
        [
            .. grid.Buses.Select(
                (bus, at) =>
                    where switch
                    {
                        DcLosses.AtBranchEnds => grid.Topology.BranchesAt(at).Sum(branch => onBranches[branch] / 2),
                        DcLosses.OverLoads => onBranches.Sum() * loads[at] / loads.Sum(),
                        DcLosses.AtSlack when bus.Type == BusType.Reference => onBranches.Sum(),
                        _ => 0,
                    }
            ),
        ];
    }
}
