using System.Numerics;
using Gridwarden.Synchrophasors.Changes;
using Gridwarden.Synchrophasors.Estimation;
using MathNet.Numerics.LinearAlgebra;

namespace Gridwarden.Tests.Synchrophasors.Changes;

public class ChangeModelTests
{
    [Fact]
    public void The_response_to_an_injection_obeys_kirchhoffs_current_law_at_every_bus() => Check.ForAll(20, random =>
        {
            // With a PMU on every bus, each current and voltage of the response is known.
            var grid = TestGrids.RandomElectrical(random, 4 + random.Next(8));
            var channels = grid.Topology.Buses.SelectMany(bus =>
                grid.Topology.BranchesAt(bus)
                    .Select(branch => (int?)branch + 1)
                    .Prepend(null)
                    .Select(branch => new Channel(bus, "", bus + 1, branch))
            );
            var model = new MeasurementModel(grid, [.. channels], [], new HashSet<int>());
            var response = new InjectionResponse(model, grid.Topology.Buses, [.. Enumerable.Range(0, model.Rows.Length)]);
            var source = random.Next(grid.Buses.Length);
            foreach (var (index, bus) in grid.Buses.Index())
            {
                var phasors = response.To(source)[model.RangeOf(index)];
                var load = new Complex(Math.Max(0, bus.LoadMw), -bus.LoadMvar);
                var shunt = (load + new Complex(bus.ShuntMw, bus.ShuntMvar)) / 100 + InjectionResponse.Leakage;
                var leaving = phasors.Skip(1).Aggregate(Complex.Add) + shunt * phasors[0];
                Assert.InRange((leaving - (index == source ? 1 : 0)).Magnitude, 0, 1e-8);
            }
        });

    [Fact]
    public void The_best_cause_is_the_one_that_dense_least_squares_finds() => Check.ForAll(30, random =>
        {
            var length = 6 + random.Next(10);
            Complex[] Any() => [.. Enumerable.Range(0, length).Select(_ => new Complex(random.Normal(), random.Normal()))];
            double[] weights = [.. Enumerable.Range(0, length).Select(_ => Math.Pow(10, random.Between(-3, 0)))];
            Complex[][] held = [Any(), Any()];
            Cause[] causes = [.. Enumerable.Range(0, 5 + random.Next(30)).Select(_ => new Cause(Any()))];
            var change = Any();
            double Misfit(params Complex[][] patterns)
            {
                var a = CreateMatrix.Dense(length, patterns.Length, (row, column) => patterns[column][row] * Math.Sqrt(weights[row]));
                var b = CreateVector.Dense(length, row => change[row] * Math.Sqrt(weights[row]));
                return Math.Pow((b - a * a.QR().Solve(b)).L2Norm(), 2);
            }

            var projection = new Projection(weights).With(held);
            var (best, gain) = projection.BestOf(new CauseSet(causes[..^2]).With(causes[^2..]), change, (_, _) => true);
            Check.Near(Misfit(held), projection.Misfit(projection.Residual(change)), 1e-8);
            Assert.Same(causes.MinBy(cause => Misfit([.. held, cause.Pattern])), best);
            Check.Near(Misfit(held) - Misfit([.. held, best!.Pattern]), gain, 1e-8);
        });
}
