using System.Numerics.Tensors;

namespace Gridwarden.Detection.Checks.Flows;

/// <summary>The flows on every branch that best fit a period's injections and reported flows, and how well they fit.</summary>
internal sealed class FlowEstimate
{
    private const double Deviations = 6;
    private const double DeviationsOfDoubt = 5;
    private const int LossIterations = 4;
    private const int NoiseSamples = 24;

    // Against a reported flow's, the variance of an injection that is not reported. Any larger, and rounding swamps it.
    private const double UnknownVariance = 1e10;

    // Rounding alone stays under this share of the tolerance.
    private const double ExcessOfRounding = 0.55;

    private readonly Snapshot snapshot;
    private readonly int[] measured;
    private readonly double[] variances;
    private readonly double[] misfits;
    private readonly double[] priorAngles;

    /// <param name="snapshot">The period.</param>
    /// <param name="lossSpread">The standard deviation of each bus's loss, as a share of it.</param>
    public FlowEstimate(Snapshot snapshot, double lossSpread)
    {
        var (network, (injections, terms)) = (snapshot.Network, snapshot.Injections());
        (this.snapshot, LossSpread, measured) = (snapshot, lossSpread, [.. network.Network.Branches.Where(snapshot.HasFlow)]);
        double[] known = [.. injections.Select((mw, bus) => double.IsNaN(mw) ? -snapshot.Period.LoadMw[bus] : mw)];
        Flows = network.Flows(known);

        // Losses depend on the flows, which depend on the losses.
        var iteration = 0;
        do
        {
            Losses = new Losses(snapshot, injections, Flows);
            var net = Difference(known, Losses.Mw);
            var prior = network.Flows(net);
            priorAngles = network.Angles(net);
            misfits = [.. prior.Select(Misfit)];
            variances = [.. terms.Select((count, bus) => Variance(bus, count))];
            Estimator = new DcStateEstimator(network, measured, variances);
            Solution = Estimator.Solve(Difference(net, network.Outflows(prior)), misfits);
            Flows = [.. prior.Select((mw, branch) => mw + Solution.Flow(branch))];
        } while (snapshot.HasLosses && ++iteration < LossIterations);
    }

    public Snapshot Snapshot => snapshot;

    public double LossSpread { get; }

    public Losses Losses { get; }

    public DcStateEstimator Estimator { get; }

    public DcStateEstimator.Solution Solution { get; }

    public double[] Flows { get; }

    /// <summary>How far each of the flows may be from the OPF's own.</summary>
    public double[] Doubts => field ??= Spread(noise => noise.Ptdf.FlowsAt(noise.Angles), DeviationsOfDoubt);

    /// <summary>The standard deviation of a reported flow.</summary>
    public double SigmaMw => snapshot.Resolution.Mw / Math.Sqrt(12);

    /// <summary>The largest residual as a multiple of its tolerance. Above 1, the flow law is broken.</summary>
    public double Excess => snapshot.Network.Ptdf.Exists ? Normalised().Select(Math.Abs).Append(0).Max() / Deviations : 0;

    public double ChiSquare => Normalised().Sum(residual => residual * residual);

    /// <summary>The mean of log(1 + residual²): a measure of fit that a few wrong branches do not swamp.</summary>
    public double RobustMisfit => Normalised().Select(residual => Math.Log(1 + residual * residual)).DefaultIfEmpty().Average();

    public int Redundancy => measured.Length + 1;

    /// <summary>The most by which a reported flow differs from what the injections alone give. Zero if some are unknown.</summary>
    public double LargestMisfitMw => HasAllInjections ? misfits.Select(Math.Abs).Append(0).Max() : 0;

    public bool HasAllInjections => snapshot.Network.Network.LiveIslands.All(island => !island.Buses.Any(IsUnknown));

    /// <summary>The answers to some draws of honest errors in the measurements.</summary>
    private List<DcStateEstimator.Solution> Noise => field ??= DrawNoise();

    /// <summary>The estimate with as much doubt about the losses as this period's own numbers call for.</summary>
    public static FlowEstimate Settled(Snapshot snapshot)
    {
        var estimate = new FlowEstimate(snapshot, snapshot.Settings.Tolerances.LossSpread);
        while (snapshot.HasLosses && estimate.LossSpread < estimate.Losses.WidestSpread)
        {
            if (estimate.Excess <= ExcessOfRounding && estimate.LossSpread >= 0.9 * estimate.Losses.ImpliedSpread)
            {
                break;
            }

            estimate = new FlowEstimate(snapshot, Math.Max(2 * estimate.LossSpread, estimate.Losses.ImpliedSpread));
        }

        return estimate;
    }

    /// <summary>A bus's angle, in units such that a susceptance times a difference is in MW.</summary>
    public double Angle(int bus) => priorAngles[bus] * snapshot.Grid.BaseMva + Solution.Angles[bus];

    /// <summary>So many standard deviations of each of some quantities, under honest errors.</summary>
    public double[] Spread(Func<DcStateEstimator.Solution, double[]> quantities, double deviations = 1)
    {
        double[]? squares = null;
        foreach (var values in Noise.Select(quantities))
        {
            squares ??= new double[values.Length];
            TensorPrimitives.MultiplyAdd<double>(values, values, squares, squares);
        }

        return Array.ConvertAll(squares!, sum => deviations * Math.Sqrt(sum / NoiseSamples));
    }

    private static double[] Difference(double[] a, double[] b) => [.. a.Zip(b, (x, y) => x - y)];

    /// <summary>How much more than some flow a branch is reported to carry, or 0 if it is not reported.</summary>
    private double Misfit(double mw, int branch) =>
        snapshot.Network.Network.Carries(branch) && snapshot.HasFlow(branch) ? snapshot.Period.FlowMw[branch] - mw : 0;

    private bool IsUnknown(int bus) => variances[bus] >= UnknownVariance;

    private double Variance(int bus, double terms) =>
        snapshot.Network.Network.IsLive(bus)
            ? Math.Min(terms + Math.Pow(Losses.SigmaMw(bus, LossSpread) / SigmaMw, 2), UnknownVariance)
            : UnknownVariance;

    /// <summary>Each residual in its own standard deviations.</summary>
    private IEnumerable<double> Normalised() =>
        Enumerable
            .Range(0, variances.Length)
            .Where(bus => !IsUnknown(bus))
            .Select(bus => Solution.AtBuses[bus] * Math.Sqrt(variances[bus]))
            .Concat(measured.Select(branch => Solution.OnBranches[branch]))
            .Select(residual => residual / SigmaMw);

    private List<DcStateEstimator.Solution> DrawNoise()
    {
        var random = new RandomStream(0);
        double Error(double variance) => (random.Chance(0.5) ? SigmaMw : -SigmaMw) * Math.Sqrt(variance);
        return
        [
            .. Enumerable
                .Range(0, NoiseSamples)
                .Select(_ => Estimator.Solve([.. variances.Select(Error)], [.. Flows.Select(_ => Error(1))])),
        ];
    }
}
