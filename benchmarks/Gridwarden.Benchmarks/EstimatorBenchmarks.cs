using System.Numerics;
using CSparse;
using CSparse.Complex.Factorization;
using CSparse.Storage;
using Gridwarden.Grids;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Simulation;
using static Gridwarden.Benchmarks.Measure;

namespace Gridwarden.Benchmarks;

/// <summary>The linear state estimator as PMUs drop out, beside CSparse's Cholesky factorisation of each frame's gain matrix.</summary>
internal static class EstimatorBenchmarks
{
    private const int Frames = 200;

    public static void Run(Grid grid, int[] buses)
    {
        Heading(
            $"Estimating one frame of {buses.Length:N0} PMUs",
            "PMUs absent, others each frame",
            "Time",
            "Factorisations a frame",
            "CSparse",
            "Ratio"
        );
        var channels = new StreamSimulator(grid, buses.Select((bus, at) => (at + 1, bus))).Channels;
        var model = new MeasurementModel(grid, channels, [], new HashSet<int>());
        Array.ForEach([0, 1, 5, 25], absent => Compare(model, absent));
    }

    private static void Compare(MeasurementModel model, int absent)
    {
        var (estimator, random) = (model.NewEstimator(), new RandomStream(1));
        Complex[] phasors = [.. model.Rows.Select(row => row.Coefficients.Aggregate(Complex.Add) + 1e-4 * row.Stiffness * random.Normal())];
        double[] weights = [.. model.Rows.Select(row => 1e7 / (row.Stiffness * row.Stiffness))];
        double[] Weigh()
        {
            weights.CopyTo(estimator.Weights, 0);
            for (var lost = 0; lost < absent; lost++)
            {
                estimator.Weights.AsSpan(model.RangeOf(random.Next(model.Groups.Length))).Clear();
            }

            return estimator.Weights;
        }

        var times = Enumerable
            .Range(0, Frames)
            .Select(_ => Weigh())
            .Select(_ => Once(() => estimator.Solve(phasors)).Seconds)
            .Order()
            .ToList();
        var (peer, state) = Median(9, () => Anew(model, estimator.Weights, phasors));
        RequireAgreement(estimator.State.Sum(voltage => voltage.Real), state.Sum(voltage => voltage.Real), 1e-8);
        var ours = times[Frames / 2];
        Row($"{absent}", Time(ours), $"{(double)estimator.Factorisations / Frames:0.00}", Time(peer), Ratio(peer / ours));
    }

    private static Complex[] Anew(MeasurementModel model, double[] weights, Complex[] phasors)
    {
        var size = model.Grid.Buses.Length;
        var (gain, right, state) = (
            new CoordinateStorage<Complex>(size, size, 4 * weights.Length + size),
            new Complex[size],
            new Complex[size]
        );
        for (var bus = 0; bus < size; bus++)
        {
            gain.At(bus, bus, 1);
        }

        foreach (var (index, row) in model.Rows.Index())
        {
            for (var one = 0; one < row.Buses.Length; one++)
            {
                var weighted = Complex.Conjugate(row.Coefficients[one]) * weights[index];
                right[row.Buses[one]] += weighted * phasors[index];
                for (var other = 0; other < row.Buses.Length; other++)
                {
                    var product = weighted * row.Coefficients[other];
                    gain.At(row.Buses[one], row.Buses[other], one == other ? product.Real : product);
                }
            }
        }

        SparseCholesky.Create(CompressedColumnStorage<Complex>.OfIndexed(gain), ColumnOrdering.MinimumDegreeAtPlusA).Solve(right, state);
        return state;
    }
}
