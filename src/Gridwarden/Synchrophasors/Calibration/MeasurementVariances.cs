using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>
/// How far each calibrated phasor may honestly be off. Calibration makes the model exact at one operating point, but cannot
/// tell a voltage transformer's error from an impedance's. Seen from its own bus's voltage V, a current that has moved
/// from I₀ to I is thus uncertain by a share of the move. The impedance itself changes too: its resistance R with the
/// conductor's temperature, and its reactance with the frequency f.
/// <code>
/// σ² = noise² + (3% |I - I₀ V / V₀|)² + (10% R / |Z|)² |I|² + (Δf / f)² |I|²
/// </code>
/// A voltage has its noise alone, and a turn of all the angles together moves nothing.
/// </summary>
internal sealed class MeasurementVariances
{
    /// <summary>The usual error of a model's impedance and a current transformer together.</summary>
    public const double CurrentError = 0.03;

    /// <summary>No row fixes a voltage more finely than this, which keeps G within the reach of doubles.</summary>
    public const double FinestVoltage = 1e-6;

    // Aluminium gains 0.4% for each kelvin, and a conductor is 25 K warmer or cooler between day and night.
    private const double ResistanceChange = 0.1;

    // The voltages beyond a bus without injection may be unseen, and their currents nonsense.
    private const double CoarsestBalance = 0.02;

    // A weight changes only when the variance leaves this band below the one in force, so that the factors mostly stand.
    private const double Band = 2;
    private const double Headroom = 1.25;

    private readonly MeasurementModel model;
    private readonly double[] floors;
    private readonly Flow[][] flows;
    private readonly double[] variances;

    public MeasurementVariances(MeasurementModel model, CalibrationModel learned)
    {
        this.model = model;
        var voltages = learned.UsualVoltages();
        var noise = learned.Channels.Select(channel => channel.Noise).Concat(learned.ZeroInjections.Select(balance => balance.Noise));
        floors = [.. model.Rows.Zip(noise, (row, sigma) => sigma * sigma + Math.Pow(FinestVoltage * row.Stiffness, 2))];
        flows = [.. model.Rows.Select((row, index) => Array.ConvertAll(row.Ends, end => FlowOf(end, UsualCurrent(index, end))))];
        variances = new double[floors.Length];

        Complex UsualCurrent(int row, BranchEnd end) => model.Rows[row].IsCurrent ? learned.Channels[row].Usual : end.Current(voltages);

        Flow FlowOf(BranchEnd end, Complex usual)
        {
            var series = end.Own - end.Charging;
            var voltage = voltages[end.Near];
            return new(voltage.Magnitude > 0.1 ? usual / voltage : 0, Math.Pow(ResistanceChange * series.Real / series.Magnitude, 2));
        }
    }

    /// <summary>One over each variance, and 0 for what is absent.</summary>
    /// <param name="values">The phasors of this instant.</param>
    /// <param name="state">The latest estimate, for the rows that have no voltage of their own.</param>
    /// <param name="weights">Where they go.</param>
    /// <param name="offNominal">Δf / f.</param>
    public void Weigh(ReadOnlySpan<Complex> values, ReadOnlySpan<Complex> state, Span<double> weights, double offNominal = 0)
    {
        for (var index = 0; index < variances.Length; index++)
        {
            if (!values[index].IsPresent())
            {
                weights[index] = 0;
                continue;
            }

            var wanted = floors[index] + ModelVariance(index, values, state, offNominal);
            var isOutOfBand = wanted > variances[index] || wanted * Band < variances[index];
            if (isOutOfBand && !(variances[index] > 0 && HasLostItsVoltage(index, state)))
            {
                variances[index] = wanted == floors[index] ? wanted : Headroom * wanted;
            }

            weights[index] = 1 / variances[index];
        }
    }

    /// <summary>The weights that <see cref="Weigh"/> gives once every current has grown by a share of its usual value.</summary>
    public double[] WeightsAfterMove(double share) =>
        [.. floors.Zip(flows, (floor, row) => 1 / (Headroom * (floor + row.Sum(flow => flow.Variance((1 + share) * flow.Usual, 1, 0)))))];

    /// <summary>
    /// A current whose PMU has no voltage goes by the estimate's, which is gone while that PMU is a suspect. Its variance then stays
    /// as it was, or suspecting it would excuse it.
    /// </summary>
    private bool HasLostItsVoltage(int row, ReadOnlySpan<Complex> state) =>
        model.Rows[row] is { IsCurrent: true, OwnVoltage: null, Bus: var bus } && state[bus].Magnitude < 0.5;

    private double ModelVariance(int index, ReadOnlySpan<Complex> values, ReadOnlySpan<Complex> state, double offNominal)
    {
        var row = model.Rows[index];
        if (row.IsCurrent)
        {
            var voltage = row.OwnVoltage is { } own && values[own].IsPresent() ? values[own] : state[row.Bus];
            return flows[index][0].Variance(values[index], voltage, offNominal);
        }

        var sum = 0.0;
        for (var at = 0; at < row.Ends.Length; at++)
        {
            sum += flows[index][at].Variance(row.Ends[at].Current(state), state[row.Bus], offNominal);
        }

        var most = CoarsestBalance * row.Stiffness;
        return Math.Min(sum, most * most);
    }

    /// <summary>One current of a row.</summary>
    /// <param name="Usual">I₀ / V₀.</param>
    /// <param name="Warming">(10% R / |Z|)².</param>
    private readonly record struct Flow(Complex Usual, double Warming)
    {
        public double Variance(Complex current, Complex voltage, double offNominal) =>
            CurrentError * CurrentError * (current - Usual * voltage).Abs2() + (Warming + offNominal * offNominal) * current.Abs2();
    }
}
