using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;

namespace Gridwarden.Tests.Detection;

public class DetectorTests
{
    public static TheoryData<FlowModel> Models => [FlowModel.Dc, FlowModel.Ac];

    [Theory]
    [MemberData(nameof(Models))]
    public void Clean_hours_are_never_tampered_whatever_is_declared_out(FlowModel model) =>
        Check.ForAll(
            60,
            random =>
            {
                var scene = Scene.Of(model);
                var open = random.Shuffled(Enumerable.Range(1, scene.Grid.Branches.Length))[..random.Next(3)];
                var conditions = OperatingConditions.Of(scene.Grid) with
                {
                    LoadMw = [.. scene.Grid.Buses.Select(bus => bus.LoadMw * random.Between(0.6, 1.2))],
                    Available = [.. scene.Grid.Generators.Select(_ => random.Chance(0.9))],
                };
                var database = scene.Grid.With(
                    branches: scene.Grid.Branches.Select((branch, index) => branch with { InService = !open.Contains(index + 1) })
                );
                var finding = scene.Judge(scene.Hour(database, conditions, 1 + random.Next(100), open))[0];
                Assert.True(finding.Verdict != Verdict.Tampered, finding.Reason);
            }
        );

    [Theory]
    [MemberData(nameof(Models))]
    public void Each_kind_of_edit_is_named_with_its_evidence(FlowModel model)
    {
        var scene = Scene.Of(model);
        AssertNamed(
            33,
            TamperKind.Endpoint,
            @"^branch 33, 16-17, (delivers|takes) its [\d.]+ MW (to|from) bus 25, not bus 17$",
            line => line with { To = 25 }
        );
        AssertNamed(33, TamperKind.Removed, "carries nothing, though no outage is declared", line => line with { InService = false });
        AssertNamed(33, TamperKind.Shift, @"a phase shift of (5\.0|4\.99|5\.01) degrees", line => line with { ShiftDegrees = 5 });
        AssertNamed(
            33,
            TamperKind.Reactance,
            @"as with 1\.(30|29\d|30\d) times its reactance",
            line => line with { Reactance = 1.3 * line.Reactance }
        );
        AssertNamed(8, TamperKind.Limit, @"is held to 200\.0\d? M\w+, though its rating is 700", line => line with { RatingMva = 200 });

        void AssertNamed(int branch, TamperKind kind, string evidence, Func<Branch, Branch> edit)
        {
            var finding = scene.Judge(scene.Hour(scene.With(branch, edit)))[0];
            Assert.Equal((Verdict.Tampered, branch, kind), (finding.Verdict, finding.Suspects[0].Branch, finding.Suspects[0].Kind));
            Assert.Matches(evidence, finding.Suspects[0].Evidence);
        }
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void Several_edits_are_named_at_once(FlowModel model)
    {
        var scene = Scene.Of(model);
        var database = scene
            .With(33, line => line with { From = 11 })
            .WithBranch(47, line => line with { InService = false })
            .WithBranch(7, line => line with { RatingMva = 210 });
        Assert.Equal(
            [(8, TamperKind.Limit), (33, TamperKind.Endpoint), (48, TamperKind.Removed)],
            scene.Judge(scene.Hour(database))[0].Suspects.Take(3).Select(suspect => (suspect.Branch, suspect.Kind)).Order()
        );
    }

    [Fact]
    public void Branches_in_series_cannot_be_told_apart_until_the_edit_lasts()
    {
        // Bus 34 has only branches 46 and 47.
        var database = Scene.Dc.With(47, line => line with { Reactance = 1.37 * line.Reactance });
        var findings = Scene.Dc.Judge(Scene.Dc.Hour(database), Scene.Dc.Hour(database, load: 0.7, after: 2));
        Assert.Equal([46, 47], findings[0].Suspects.Select(suspect => suspect.Branch).Order());
        Assert.Contains("cannot tell it apart from branch", findings[0].Suspects[0].Evidence);
        Assert.Equal(47, findings[1].Suspects[0].Branch);
        Assert.Contains("the same false value explains the period before", findings[1].Suspects[0].Evidence);
    }

    [Fact]
    public void Reports_the_real_overload_of_table_1_4()
    {
        var grid = TestGrids.SixBus;
        List<Period> history = [.. Simulation.Run(grid, new(LoadProfile.Synthetic(Operations.SimulationTests.July, 60)), Check.Stop)];
        var state = OptimalPowerFlow.Solve(GridFile.Open("six_bus_tampered"), FlowModel.Dc, Check.Stop).State;
        var period = Simulation.Record(history[^1].Time.AddHours(1), OperatingConditions.Of(grid), [], FlowModel.Dc, state);
        var finding = Detector.Train(grid, history, null, null, Check.Stop).Check([period], Check.Stop).Single();
        Assert.Equal(
            ["branch 1, 1-2, takes its 35.6 MW from bus 3, not bus 2", "branch 5, 2-4, takes its 21.3 MW from bus 3, not bus 4"],
            finding.Suspects.Select(suspect => suspect.Evidence)
        );
        var overload = Assert.Single(finding.Overloads!.Value);
        Assert.Equal((9, 91.98), (overload.Branch, Math.Round(overload.FlowMw, 2)));
    }

    [Fact]
    public void A_raised_rating_and_a_branch_that_should_be_open_are_caught()
    {
        var scene = Scene.Dc;
        var raised = scene.With(17, line => line with { RatingMva = 400 }).WithBranch(17, line => line with { RatingMva = 400 });
        Assert.Equal([17, 18], scene.Judge(scene.Hour(raised, load: 1))[0].Suspects.Select(suspect => suspect.Branch));
        Assert.Contains("though it is open", scene.Judge(scene.Hour(scene.Grid, declaredOpen: [33]))[0].Suspects[0].Evidence);
    }

    [Fact]
    public void An_equally_cheap_dispatch_is_not_tampering()
    {
        var grid = TestGrids.Of([0, 0, 100], [TestGrids.Line(1, 3), TestGrids.Line(2, 3)], TestGrids.Unit(1, 20), TestGrids.Unit(2, 20));
        List<Period> history = [.. Simulation.Run(grid, new(LoadProfile.Synthetic(Operations.SimulationTests.July, 60)), Check.Stop)];
        var lopsided = history[^1] with
        {
            Time = history[^1].Time.AddHours(1),
            LoadMw = [0, 0, 80.25],
            GenerationMw = [80.25, 0],
            FlowMw = [80.25, 0],
        };
        Assert.Equal(
            CheckKinds.Forecast,
            Detector.Train(grid, history, null, null, Check.Stop).Check([lopsided], Check.Stop).Single().Failed
        );
    }

    [Fact]
    public void No_solution_is_tampering_only_if_the_baseline_has_one()
    {
        var scene = Scene.Dc;
        var cutOff = scene.Hour(
            scene.With(46, line => line with { InService = false }).WithBranch(46, line => line with { InService = false })
        );
        var overloaded = scene.Hour(scene.Grid, load: 2, after: 2);
        Assert.False(cutOff.IsSolved || overloaded.IsSolved);
        Assert.Equal([Verdict.Tampered, Verdict.Ok], scene.Judge(cutOff, overloaded).Select(finding => finding.Verdict));
    }

    [Fact]
    public void A_tampered_period_is_not_the_reference_for_the_next()
    {
        var scene = Scene.Dc;
        var (first, third) = (scene.Hour(scene.Grid, 0.8), scene.Hour(scene.Grid, 0.82, after: 3));
        var findings = scene.Judge(first, scene.Hour(scene.With(8, line => line with { InService = false }), 0.81, after: 2), third);
        Assert.Equal([Verdict.Ok, Verdict.Tampered, Verdict.Ok], findings.Select(finding => finding.Verdict));
        Assert.Equal(scene.Judge(first, third)[1].Score, findings[2].Score);
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void Only_the_forecast_notices_false_loads(FlowModel model)
    {
        var (scene, conditions) = (Scene.Of(model), OperatingConditions.Of(Scene.Dc.Grid, 0.8));
        var moved = conditions with
        {
            LoadMw = conditions.LoadMw.SetItem(15, conditions.LoadMw[15] - 20).SetItem(29, conditions.LoadMw[29] + 20),
        };
        var finding = scene.Judge(scene.Hour(scene.Grid, moved))[0];
        Assert.Equal((Verdict.Unusual, CheckKinds.Forecast), (finding.Verdict, finding.Failed));
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void The_forecast_beats_repeating_the_last_period(FlowModel model) =>
        Assert.InRange(Scene.Of(model).Detector.Fit.MeanScore, 0, Scene.Of(model).Detector.Fit.MeanScoreOfRepeating / 4);

    [Theory]
    [InlineData(FlowModel.Dc, "gen", CheckKinds.Physics)]
    [InlineData(FlowModel.Dc, "on status", CheckKinds.Physics | CheckKinds.Dispatch)]
    [InlineData(FlowModel.Ac, "gen qload", CheckKinds.Physics)]
    [InlineData(FlowModel.Ac, "vm", CheckKinds.Dispatch)]
    public void With_columns_missing_it_runs_the_checks_that_it_can(FlowModel model, string missing, CheckKinds expected)
    {
        var scene = Scene.Of(model);
        var findings = scene.Judge(
            Stripped(scene.Hour(scene.Grid)),
            Stripped(scene.Hour(scene.With(8, line => line with { To = 5 }), after: 2))
        );
        Assert.Equal(expected | CheckKinds.Forecast, findings[0].Checked);
        Assert.Equal((false, true), (findings[0].Verdict == Verdict.Tampered, findings[1].Verdict == Verdict.Tampered));
        Assert.Equal((8, TamperKind.Endpoint), (findings[1].Suspects[0].Branch, findings[1].Suspects[0].Kind));

        Period Stripped(Period period) =>
            period with
            {
                GenerationMw = missing.Contains("gen") ? [] : period.GenerationMw,
                Available = missing.Contains("on") ? [] : period.Available,
                Closed = missing.Contains("status") ? [] : period.Closed,
                LoadMvar = missing.Contains("qload") ? [] : period.LoadMvar,
                Voltage = missing.Contains("vm") ? [] : period.Voltage,
            };
    }

    [Fact]
    public void Results_rounded_more_coarsely_than_in_training_are_not_accused()
    {
        var scene = Scene.Dc;
        Assert.DoesNotContain(scene.Judge([.. scene.History.Take(48).Select(Coarse)]), finding => finding.Verdict == Verdict.Tampered);

        static Period Coarse(Period period) =>
            period with
            {
                LoadMw = [.. period.LoadMw.Select(mw => Math.Round(mw, 1))],
                FlowMw = [.. period.FlowMw.Select(mw => Math.Round(mw, 1))],
                GenerationMw = [.. period.GenerationMw.Select(mw => Math.Round(mw, 1))],
            };
    }

    [Fact]
    public void Training_says_when_the_history_does_not_fit_and_then_accuses_no_one()
    {
        var scene = Scene.Dc;
        var another = scene.Grid.With(
            branches: scene.Grid.Branches.Select((line, index) => line with { Reactance = line.Reactance * (1 + index % 5 / 10.0) })
        );
        var wrong = Detector.Train(another, scene.History, null, null, Check.Stop);
        Assert.Matches("^every check against the baseline is off.*in 240 of 240 periods", Assert.Single(wrong.BlindSpots));
        Assert.Equal(CheckKinds.Forecast, wrong.Checks);
        Assert.DoesNotContain(wrong.Check(scene.History, Check.Stop), finding => finding.Verdict == Verdict.Tampered);
        Assert.Contains("is it AC?", Assert.Single(Detector.Train(scene.Grid, Scene.Ac.History, null, null, Check.Stop).Warnings));
    }

    [Fact]
    public void One_tampered_period_in_training_is_named_and_does_not_blunt_the_checks()
    {
        var scene = Scene.Dc;
        var detector = Detector.Train(
            scene.Grid,
            [.. scene.History, scene.Hour(scene.With(33, line => line with { ShiftDegrees = 3 }))],
            null,
            null,
            Check.Stop
        );
        Assert.Matches("in 1 of 241 periods.*left out", Assert.Single(detector.Warnings));
        Assert.Equal(scene.Detector.Learned.Tolerances, detector.Learned.Tolerances);
    }
}
