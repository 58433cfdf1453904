using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>
/// How far each calibrated phasor may honestly be off. Calibration makes the model exact at one operating point, but cannot
/// tell a voltage transformer's error from an impedance's. Seen from its own bus's voltage V, a current that has moved
/// from I₀ to I is thus uncertain by a share of the move:
/// <code>
/// σ² = noise² + (3% |I - I₀ V / V₀|)²
/// </code>
/// A voltage has its noise alone, and a turn of all the angles together moves nothing.
/// </summary>
internal sealed class MeasurementVariances
{
    /// <summary>The usual error of a model's impedance and a current transformer together.</summary>
    public const double CurrentError = 0.03;

    /// <summary>No row fixes a voltage more finely than this, which keeps G within the reach of doubles.</summary>
    public const double FinestVoltage = 1e-6;

    // The voltages beyond a bus without injection may be unseen, and their currents nonsense.
    private const double CoarsestBalance = 0.02;

    // A weight changes only when the variance leaves this band below the one in force, so that the factors mostly stand.
    private const double Band = 2;
    private const double Headroom = 1.25;

    private readonly MeasurementModel model;
    private readonly double[] floors;
    private readonly Complex[][] usualAdmittances;
    private readonly double[] variances;

    public MeasurementVariances(MeasurementModel model, CalibrationModel learned)
    {
        this.model = model;
        var voltages = learned.UsualVoltages();
        var noise = learned.Channels.Select(channel => channel.Noise).Concat(learned.ZeroInjections.Select(balance => balance.Noise));
        floors = [.. model.Rows.Zip(noise, (row, sigma) => sigma * sigma + Math.Pow(FinestVoltage * row.Stiffness, 2))];
        usualAdmittances =
        [
            .. model.Rows.Select((row, index) => UsualCurrents(row, index).Select(current => Over(current, voltages[row.Bus])).ToArray()),
        ];
        variances = new double[floors.Length];

        IEnumerable<Complex> UsualCurrents(Measurement row, int index) =>
            row.IsCurrent ? [learned.Channels[index].Usual] : row.Ends.Select(end => end.Current(voltages));
    }

    /// <summary>One over each variance, and 0 for what is absent.</summary>
    /// <param name="values">The phasors of this instant.</param>
    /// <param name="state">The latest estimate, for the rows that have no voltage of their own.</param>
    /// <param name="weights">Where they go.</param>
    public void Weigh(ReadOnlySpan<Complex> values, ReadOnlySpan<Complex> state, Span<double> weights)
    {
        for (var index = 0; index < variances.Length; index++)
        {
            if (!values[index].IsPresent())
            {
                weights[index] = 0;
                continue;
            }

            var wanted = floors[index] + CurrentError * CurrentError * SquaredMove(index, values, state);
            if (wanted > variances[index] || wanted * Band < variances[index])
            {
                variances[index] = wanted == floors[index] ? wanted : Headroom * wanted;
            }

            weights[index] = 1 / variances[index];
        }
    }

    private static Complex Over(Complex current, Complex voltage) => voltage.Magnitude > 0.1 ? current / voltage : 0;

    private double SquaredMove(int index, ReadOnlySpan<Complex> values, ReadOnlySpan<Complex> state)
    {
        var (row, usual) = (model.Rows[index], usualAdmittances[index]);
        if (row.IsCurrent)
        {
            var voltage = row.OwnVoltage is { } own && values[own].IsPresent() ? values[own] : state[row.Bus];
            return (values[index] - usual[0] * voltage).Abs2();
        }

        var sum = 0.0;
        for (var at = 0; at < usual.Length; at++)
        {
            sum += (row.Ends[at].Current(state) - usual[at] * state[row.Bus]).Abs2();
        }

        var most = CoarsestBalance * row.Stiffness / CurrentError;
        return Math.Min(sum, most * most);
    }
}
