using System.Numerics;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>
/// State estimation by weighted least squares. With phasors z = H x + e, linear in the bus voltages x, and a weight w for each,
/// <code>
/// x = argmin Σ w |z - H x|² + |x|²        G = HᴴW H + I        G x = HᴴW z
/// </code>
/// The last term only says that a voltage is about 1 per unit. It is a millionth of any measurement's weight, and keeps
/// G regular when dropouts leave a bus unseen.
/// </summary>
/// <remarks>
/// An absent phasor has weight 0. The ordering and the pattern of the factors are found once. A change of weight is a
/// rank-one update of the factors; when a frame has so many that a numerical factorisation is cheaper, one serves them all.
/// </remarks>
internal sealed class LinearStateEstimator
{
    // Rounding builds up in the factors, slowly.
    private const int MostUpdates = 500;

    private readonly int[] starts;
    private readonly int[] columns;
    private readonly Complex[] coefficients;
    private readonly HermitianLdl gain;
    private readonly (int Slot, int Later, int Earlier)[] products;
    private readonly int[] productStarts;
    private readonly double[] factoredWeights;
    private int updatesSinceFactoring = MostUpdates;

    /// <param name="states">The number of voltages.</param>
    /// <param name="rows">For each phasor, the distinct voltages that it depends on.</param>
    public LinearStateEstimator(int states, IReadOnlyList<int[]> rows)
    {
        columns = [.. rows.SelectMany(row => row)];
        (starts, productStarts) = (new int[rows.Count + 1], new int[rows.Count + 1]);
        gain = new HermitianLdl(
            states,
            [.. rows.SelectMany(row => row.SelectMany((one, at) => row.Take(at).Select(other => (one, other))))],
            ridge: 1
        );
        List<(int, int, int)> pairs = [];
        foreach (var (row, entries) in rows.Index())
        {
            starts[row + 1] = starts[row] + entries.Length;
            for (var one = starts[row]; one < starts[row + 1]; one++)
            {
                for (var other = starts[row]; other <= one; other++)
                {
                    var slot = gain.Slot(columns[one], columns[other]);
                    pairs.Add(gain.ComesAfter(columns[one], columns[other]) ? (slot, one, other) : (slot, other, one));
                }
            }

            productStarts[row + 1] = pairs.Count;
        }

        (products, coefficients) = ([.. pairs], new Complex[columns.Length]);
        (Weights, factoredWeights) = (new double[rows.Count], new double[rows.Count]);
        (State, Residuals) = (new Complex[states], new Complex[rows.Count]);
    }

    /// <summary>One over each phasor's variance. Changes take effect at the next solve.</summary>
    public double[] Weights { get; }

    /// <summary>The voltages that the last solve gave.</summary>
    public Complex[] State { get; }

    /// <summary>z - H x, also for phasors of weight 0.</summary>
    public Complex[] Residuals { get; }

    public long Factorisations { get; private set; }

    public void SetRow(int row, ReadOnlySpan<Complex> values)
    {
        values.CopyTo(coefficients.AsSpan(starts[row]..starts[row + 1]));
        updatesSinceFactoring = MostUpdates;
    }

    /// <summary>Returns the misfit J = Σ w |z - H x|².</summary>
    public double Solve(ReadOnlySpan<Complex> phasors) => Solve(phasors, State, Residuals);

    public double Solve(ReadOnlySpan<Complex> phasors, Span<Complex> state, Span<Complex> residuals)
    {
        Refresh();
        state.Clear();
        for (var row = 0; row < Weights.Length; row++)
        {
            if (Weights[row] > 0)
            {
                var weighted = phasors[row] * Weights[row];
                for (var k = starts[row]; k < starts[row + 1]; k++)
                {
                    state[columns[k]] += Complex.Conjugate(coefficients[k]) * weighted;
                }
            }
        }

        gain.Solve(state);
        var misfit = 0.0;
        for (var row = 0; row < Weights.Length; row++)
        {
            var residual = phasors[row];
            for (var k = starts[row]; k < starts[row + 1]; k++)
            {
                residual -= coefficients[k] * state[columns[k]];
            }

            residuals[row] = residual;
            misfit += Weights[row] > 0 ? Weights[row] * residual.Abs2() : 0;
        }

        return misfit;
    }

    /// <summary>Which voltages the phasors fix. Only along the directions that they leave free is G⁻¹ as large as 1.</summary>
    public bool[] Observed()
    {
        Refresh();

        // The golden angle makes sure that no such direction is at right angles to the probe.
        Complex[] probe = [.. State.Select((_, index) => Phasor.Turn(137.50776 * index))];
        gain.Solve(probe);
        return Array.ConvertAll(probe, response => response.Magnitude < 1e-3);
    }

    /// <summary>The number of phasors beyond those that the voltages take up, if each has a weight far above the threshold.</summary>
    public int Redundancy(double threshold)
    {
        Refresh();
        return Weights.Count(weight => weight > 0) - gain.Rank(threshold);
    }

    private void Refresh()
    {
        var (changes, work) = (0, 0L);
        for (var row = 0; row < Weights.Length; row++)
        {
            if (Weights[row] != factoredWeights[row])
            {
                (changes, work) = (changes + 1, work + gain.UpdateWork(columns.AsSpan(starts[row]..starts[row + 1])));
            }
        }

        var isCheaper = updatesSinceFactoring + changes < MostUpdates && work < gain.FactorWork + 2 * products.Length;
        if (isCheaper && (changes == 0 || (Update(rising: true) && Update(rising: false))))
        {
            updatesSinceFactoring += changes;
            return;
        }

        Factor();
    }

    /// <summary>Weights rise before any falls, so that no bus is left unseen on the way.</summary>
    private bool Update(bool rising)
    {
        for (var row = 0; row < Weights.Length; row++)
        {
            var change = Weights[row] - factoredWeights[row];
            if (rising ? change > 0 : change < 0)
            {
                factoredWeights[row] = Weights[row];
                var entries = starts[row]..starts[row + 1];
                if (!gain.Update(columns.AsSpan(entries), coefficients.AsSpan(entries), change))
                {
                    return false;
                }
            }
        }

        return true;
    }

    private void Factor()
    {
        var entries = gain.Reset();
        for (var row = 0; row < Weights.Length; row++)
        {
            var weight = factoredWeights[row] = Weights[row];
            for (var k = productStarts[row]; k < productStarts[row + 1] && weight > 0; k++)
            {
                var (slot, later, earlier) = products[k];
                entries[slot] += Complex.Conjugate(coefficients[later]) * coefficients[earlier] * weight;
            }
        }

        gain.Factor();
        updatesSinceFactoring = 0;
        Factorisations++;
    }
}
