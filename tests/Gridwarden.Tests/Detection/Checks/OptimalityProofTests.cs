using Gridwarden.Detection.Checks.Dispatch;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;

namespace Gridwarden.Tests.Detection.Checks;

/// <summary>The bound from multipliers, against solving the period's OPF again by another method.</summary>
public class OptimalityProofTests
{
    [Fact]
    public void Never_understates_the_saving_and_proves_most_honest_hours()
    {
        var (scene, honest, proved, beaten) = (Scene.Dc, 0, 0, 0);
        var checks = scene.Detector.NewChecks(Check.Stop);
        Check.ForAll(200, random =>
        {
            var (load, branch, isHonest) = (random.Between(0.6, 1), random.Next(scene.Grid.Branches.Length), random.Chance(0.4));
            var tight = random.Between(0.8, 1) * Math.Abs(scene.Hour(scene.Grid, load).FlowMw[branch]) + 0.1;
            var period = scene.Hour(isHonest ? scene.Grid : scene.With(branch + 1, line => line with { RatingMva = tight }), load);
            if (!period.IsSolved)
            {
                return;
            }

            var snapshot = checks.Prepare(period);
            var redispatch = new Redispatch(snapshot, Check.Stop);
            var optimum = OptimalPowerFlow.Solve(redispatch.Point.Grid, FlowModel.Dc, Check.Stop).State!;
            var saving = redispatch.Point.Units.Where(unit => unit.InService).Sum(Cost) - optimum.Cost!.Value;
            var isBeaten = redispatch.Compare(optimum).IsReal(snapshot.Settings.Tolerances);
            Assert.InRange(saving, double.MinValue, OptimalityProof.MostSaving(snapshot, redispatch.Point)!.Value + 1e-4);
            Assert.False(isBeaten && redispatch.IsProvedOptimal());
            honest += isHonest ? 1 : 0;
            proved += isHonest && redispatch.IsProvedOptimal() ? 1 : 0;
            beaten += isBeaten ? 1 : 0;
        });
        Assert.True(proved > 0.9 * honest && beaten > 30, $"{proved} of {honest} honest hours proved, and {beaten} others beaten");

        static double Cost(Generator unit) => unit.Cost!.At(unit.OutputMw);
    }
}
