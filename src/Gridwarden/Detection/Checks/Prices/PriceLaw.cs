using System.Numerics.Tensors;
using Gridwarden.Solvers;

namespace Gridwarden.Detection.Checks.Prices;

/// <summary>The law that one period's prices obey, whatever the offers were.</summary>
/// <remarks>
/// <code>price = energy price - Σ shadow[c] sign[c] PTDF[c, :]        shadow ≥ 0</code>
/// The sum is over the limits c that are reached. After the loss of branch k, branch m's row is
/// PTDF[m] + LODF[m, k] PTDF[k]. Each island's energy price drops out when every vector is taken about its mean there.
/// </remarks>
internal sealed class PriceLaw : IColumns<LoadedLimit>
{
    // A fit to rounded prices misses some by more than half a step.
    private const double Steps = 1.5;
    private const double FinestStep = 1e-4;
    private const double LeastShareGained = 1e-4;

    // Fewer different prices than this may all be round by chance.
    private const int PricesThatShowTheStep = 8;

    private readonly Snapshot snapshot;
    private readonly int[][] pricedIslands;
    private readonly double[] prices;

    public PriceLaw(Snapshot snapshot)
    {
        var (reported, tolerances) = (snapshot.Period.Price, snapshot.Settings.Tolerances);
        this.snapshot = snapshot;
        pricedIslands =
        [
            .. snapshot
                .Network.Network.LiveIslands.Select(island => Array.FindAll(island.Buses, bus => !double.IsNaN(reported[bus])))
                .Where(buses => buses.Length > 1),
        ];
        prices = AboutMeans([.. reported]);

        var showsStep = tolerances.PriceStep is null || reported.Distinct().Count() >= PricesThatShowTheStep;
        var step = Math.Max(tolerances.PriceStep ?? FinestStep, showsStep ? StepOf(reported) : 0);
        Tolerance = Steps * step + tolerances.PriceShare * prices.Select(Math.Abs).Append(0).Max();
    }

    public Snapshot Snapshot => snapshot;

    /// <summary>Whether any island has two prices to compare.</summary>
    public bool HasPrices => pricedIslands.Length > 0;

    public int PriceCount => pricedIslands.Sum(buses => buses.Length);

    public double Tolerance { get; }

    private double Sigma => Tolerance / Steps / Math.Sqrt(12);

    public static double StepOf(ImmutableArray<double> prices) => Resolution.StepOf(prices.AsSpan(), FinestStep);

    /// <summary>The best fit, or one that is within the tolerance.</summary>
    public PriceFit Fit(PricedLimits limits, double penalty, PriceFit? start = null) => Fit(limits, penalty, start, IsEnough);

    /// <summary>For comparing suspects: a fit that gives up when it is far out and hardly improves.</summary>
    public PriceFit RoughFit(PricedLimits limits, double penalty, PriceFit start) =>
        Fit(limits, penalty, start, (residual, gain) => IsEnough(residual, gain) || IsHopeless(residual, gain));

    private PriceFit Fit(PricedLimits limits, double penalty, PriceFit? start, Func<double[], double, bool> isEnough)
    {
        var target = Unpenalised(limits, penalty);
        var shadows = new NonNegativeLeastSquares<LoadedLimit>(this, target, limits.Binding, isEnough, start?.Shadows);
        var largest = Math.Abs(TensorPrimitives.MaxMagnitude<double>(shadows.Residual));
        return new PriceFit(
            limits,
            shadows,
            largest / Tolerance,
            TensorPrimitives.SumOfSquares<double>(shadows.Residual) / (Sigma * Sigma)
        );
    }

    /// <summary>The prices as they would be without the penalties.</summary>
    private double[] Unpenalised(PricedLimits limits, double penalty)
    {
        double[] target = [.. prices];
        if (limits.Penalised.Count > 0)
        {
            TensorPrimitives.MultiplyAdd(Sum(limits.Penalised), -penalty, target, target);
        }

        return target;
    }

    /// <summary>What a shadow price of 1 on a limit does to the prices.</summary>
    public double[] Column(LoadedLimit key) => Sum([key]);

    public Func<LoadedLimit, double> Products(double[] vector)
    {
        var flows = snapshot.Network.Ptdf.Flows(vector);
        return limit => -limit.Sign * limit.Flow.Of(flows);
    }

    /// <summary>Each priced bus's value less its island's mean, and zero at the others.</summary>
    public double[] AboutMeans(double[] values)
    {
        var centred = new double[values.Length];
        foreach (var buses in pricedIslands)
        {
            var sum = 0.0;
            foreach (var bus in buses)
            {
                sum += values[bus];
            }

            foreach (var bus in buses)
            {
                centred[bus] = values[bus] - sum / buses.Length;
            }
        }

        return centred;
    }

    private double[] Sum(IEnumerable<LoadedLimit> limits) =>
        AboutMeans(
            snapshot.Network.Ptdf.Rows(
                limits.SelectMany(limit => limit.Flow.Terms, (limit, term) => (term.Branch, -limit.Sign * term.Weight))
            )
        );

    private static bool IsHopeless(double[] residual, double gain) =>
        gain < LeastShareGained * TensorPrimitives.SumOfSquares<double>(residual);

    /// <summary>Thousands of limits may be all but reached, and would go on fitting the rounding for a long time.</summary>
    private bool IsEnough(double[] residual, double gain) =>
        gain < 4 * Sigma * Sigma && Math.Abs(TensorPrimitives.MaxMagnitude<double>(residual)) <= Tolerance;
}
