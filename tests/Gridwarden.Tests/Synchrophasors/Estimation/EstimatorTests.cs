using System.Numerics;
using Gridwarden.PowerFlow;
using Gridwarden.Synchrophasors.Estimation;
using MathNet.Numerics.LinearAlgebra;

namespace Gridwarden.Tests.Synchrophasors.Estimation;

public class EstimatorTests
{
    [Fact]
    public void After_any_run_of_dropouts_it_agrees_with_a_dense_least_squares_solution() => Check.ForAll(30, random =>
        {
            var states = 5 + random.Next(25);
            int[][] rows =
            [
                .. Enumerable.Range(0, 3 * states).Select(_ => random.Shuffled(Enumerable.Range(0, states))[..(1 + random.Next(3))]),
            ];
            var h = Matrix<Complex>.Build.Dense(rows.Length, states);
            var estimator = new LinearStateEstimator(states, rows);
            foreach (var (row, columns) in rows.Index())
            {
                Array.ForEach(columns, column => h[row, column] = Any(random));
                estimator.SetRow(row, [.. columns.Select(column => h[row, column])]);
                estimator.Weights[row] = Math.Pow(10, random.Between(4, 9));
            }

            for (var frame = 0; frame < 12; frame++)
            {
                estimator.Weights[random.Next(rows.Length)] = random.Chance(0.7) ? 0 : 1e6;
                var z = CreateVector.Dense(rows.Length, _ => Any(random));
                var root = Matrix<Complex>.Build.DenseOfDiagonalArray([.. estimator.Weights.Select(weight => (Complex)Math.Sqrt(weight))]);
                var stacked = (root * h).Stack(Matrix<Complex>.Build.DenseIdentity(states));
                var x = stacked.QR().Solve(CreateVector.DenseOfEnumerable<Complex>([.. root * z, .. new Complex[states]]));
                Check.Near(Math.Pow((root * (z - h * x)).L2Norm(), 2), estimator.Solve([.. z]), 1e-6);
                Assert.All(x.Zip(estimator.State), pair => Assert.True((pair.First - pair.Second).Magnitude < 1e-5));
            }

            Assert.Equal(1, estimator.Factorisations);
        });

    [Fact]
    public void Exact_phasors_give_back_a_power_flow_with_taps_and_phase_shifts()
    {
        var grid = Shared.Case("case89pegase");
        var flow = LoadFlow.Solve(grid, FlowModel.Ac, Check.Stop).State!;
        Complex[] voltages = [.. flow.Buses.Select(bus => bus.Magnitude * Phasor.Turn(bus.AngleDegrees))];
        List<(Channel Channel, Complex Value)> phasors = [(new(0, "V", grid.Buses[0].Number, null), voltages[0])];
        foreach (var (index, branch) in grid.Branches.Index())
        {
            var (bus, power) = index % 2 == 0 ? (branch.From, flow.Branches[index].AtFrom) : (branch.To, flow.Branches[index].AtTo);
            phasors.Add((new(index + 1, "I", bus, index + 1), Complex.Conjugate(power / grid.BaseMva / voltages[grid.IndexOf(bus)])));
        }

        var model = new MeasurementModel(
            grid,
            [.. phasors.Select(phasor => phasor.Channel)],
            grid.ZeroInjectionBuses(),
            new HashSet<int>()
        );
        var estimator = model.NewEstimator();
        Array.Fill(estimator.Weights, 1e8);
        Assert.InRange(
            estimator.Solve([.. phasors.Select(phasor => phasor.Value), .. grid.ZeroInjectionBuses().Select(_ => Complex.Zero)]),
            0,
            0.1
        );
        Assert.All(voltages.Zip(estimator.State), pair => Assert.True((pair.First - pair.Second).Magnitude < 1e-4));
    }

    [Fact]
    public void A_zero_injection_reaches_one_bus_further()
    {
        var chain = TestGrids.Of(
            [10, 0, 10, 10],
            [TestGrids.Line(1, 2), TestGrids.Line(2, 3), TestGrids.Line(3, 4)],
            TestGrids.Unit(1, 10)
        );
        bool[] Observed(params int[] zeroInjections)
        {
            var estimator = new MeasurementModel(
                chain,
                [new(1, "V", 1, null), new(1, "I", 1, 1)],
                zeroInjections,
                new HashSet<int>()
            ).NewEstimator();
            Array.Fill(estimator.Weights, 1e6);
            return estimator.Observed();
        }

        Assert.Equal([true, true, false, false], Observed());
        Assert.Equal([true, true, true, false], Observed(2));
    }

    private static Complex Any(RandomStream random) => new(random.Normal(), random.Normal());
}
