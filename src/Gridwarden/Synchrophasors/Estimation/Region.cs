using System.Numerics;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>
/// The groups around one, as an estimation problem of their own. It is small enough to solve again for every
/// hypothesis, and what it finds owes nothing to errors elsewhere in the grid. Rows, buses and groups are the model's.
/// </summary>
internal sealed class Region
{
    private const int MostPmus = 40;
    private const int MostGroups = 64;

    private readonly MeasurementModel model;
    private readonly LinearStateEstimator estimator;
    private readonly Dictionary<int, int> localRow = [];
    private readonly Dictionary<int, int> localBus = [];
    private readonly Dictionary<int, Range> localRows = [];
    private readonly Complex[] values;
    private readonly double[] weights;
    private readonly Complex[] scratch;
    private int solves;

    public Region(MeasurementModel model, int centre)
    {
        (this.model, Centre, Groups) = (model, centre, Nearest(model, centre));
        foreach (var group in Groups)
        {
            var first = localRow.Count;
            foreach (var row in model.RowsOf(group))
            {
                localRow[row] = localRow.Count;
                Array.ForEach(model.Rows[row].Buses, bus => localBus.TryAdd(bus, localBus.Count));
            }

            localRows[group] = first..localRow.Count;
        }

        Rows = [.. localRow.Keys];
        estimator = new LinearStateEstimator(
            localBus.Count,
            [.. Rows.Select(row => Array.ConvertAll(model.Rows[row].Buses, bus => localBus[bus]))]
        );
        (values, weights, scratch) = (new Complex[Rows.Length], new double[Rows.Length], new Complex[localBus.Count]);
    }

    public MeasurementModel Model => model;

    public int Centre { get; }

    /// <summary>The nearest first.</summary>
    public int[] Groups { get; }

    public int[] Rows { get; }

    public int UsedRows => weights.Count(weight => weight > 0);

    public Region Load(ReadOnlySpan<Complex> allValues, ReadOnlySpan<double> allWeights)
    {
        for (var local = 0; local < Rows.Length; local++)
        {
            weights[local] = allWeights[Rows[local]];
            values[local] = weights[local] > 0 ? allValues[Rows[local]] : 0;
            estimator.SetRow(local, model.Rows[Rows[local]].Coefficients);
        }

        return this;
    }

    public bool Uses(int row) => localRow.TryGetValue(row, out var local) && weights[local] > 0;

    public bool Holds(int group) => localRows.ContainsKey(group);

    public IEnumerable<int> UsedRowsOf(int group) => model.RowsOf(group).Where(Uses);

    /// <summary>Whether a group is a PMU with a row in use.</summary>
    public bool UsesPmu(int group) => model.IsPmu(group) && UsedRowsOf(group).Any();

    public Complex ValueOf(int row) => values[localRow[row]];

    /// <summary>From the last fit.</summary>
    public Complex VoltageAt(int bus) => localBus.TryGetValue(bus, out var local) ? estimator.State[local] : 0;

    /// <summary>What the last fit's voltages drive into a branch.</summary>
    public Complex CurrentAt(BranchEnd end) => end.Own * VoltageAt(end.Near) + end.Mutual * VoltageAt(end.Far);

    /// <summary>What the last fit's voltages give for a row, in use or not.</summary>
    public Complex Expected(int row) =>
        model.Rows[row].Buses.Zip(model.Rows[row].Coefficients, (bus, coefficient) => coefficient * VoltageAt(bus)).Aggregate(Complex.Add);

    /// <summary>Brings a row in until the next load.</summary>
    public void Weigh(int row, double weight, Complex value) => (weights[localRow[row]], values[localRow[row]]) = (weight, value);

    /// <summary>Leaves a group out until the next load.</summary>
    public void SetAside(int group) => weights.AsSpan(localRows.GetValueOrDefault(group, 0..0)).Clear();

    /// <summary>Estimates its voltages, and returns the misfit J. What is asked of "the last fit" is then asked of this one.</summary>
    public double Fit() => FitWithout();

    /// <summary>The same without some groups. Later calls of <see cref="Response"/> leave them out too.</summary>
    public double FitWithout(params ReadOnlySpan<int> groups)
    {
        LeaveOut(groups);
        return Solve();
    }

    public double FitWithoutRows(IEnumerable<int> rows)
    {
        LeaveOut([]);
        foreach (var row in rows.Where(localRow.ContainsKey))
        {
            estimator.Weights[localRow[row]] = 0;
        }

        return Solve();
    }

    public int RedundancyWithout(double threshold, params ReadOnlySpan<int> groups)
    {
        LeaveOut(groups);
        return estimator.Redundancy(threshold);
    }

    /// <summary>The weighted residuals of the last fit, whose squared length is J.</summary>
    public Complex[] Residuals() => Weighted([.. estimator.Residuals]);

    /// <summary>What an error in some rows adds to the weighted residuals: the part of it that no state can take up.</summary>
    public Complex[] Response(IEnumerable<(int Row, Complex Error)> errors)
    {
        var residuals = new Complex[Rows.Length];
        foreach (var (row, error) in errors.Where(entry => localRow.ContainsKey(entry.Row)))
        {
            residuals[localRow[row]] = error;
        }

        solves++;
        estimator.Solve(residuals, scratch, residuals);
        return Weighted(residuals);
    }

    /// <summary>How the last fit changes when some multiple of an error is added to the phasors.</summary>
    public MisfitCurve Along(IEnumerable<(int Row, Complex Error)> errors) => MisfitCurve.Of(Residuals(), Response(errors));

    /// <summary>How the last fit changes when some rows are multiplied by 1 + k.</summary>
    public MisfitCurve Scaling(IEnumerable<int> rows) => Along(rows.Select(row => (row, ValueOf(row))));

    /// <summary>How many times it has been solved since this was last asked.</summary>
    public int TakeSolves() => Interlocked.Exchange(ref solves, 0);

    private double Solve()
    {
        solves++;
        return estimator.Solve(values);
    }

    /// <summary>Every neighbour of the centre, then outwards until there are enough.</summary>
    private static int[] Nearest(MeasurementModel model, int centre)
    {
        List<int> found = [centre, .. model.NeighboursOf(centre)];
        HashSet<int> seen = [.. found];
        var pmus = found.Count(model.IsPmu);
        for (var next = 1; next < found.Count && pmus < MostPmus && found.Count < MostGroups; next++)
        {
            foreach (var neighbour in model.NeighboursOf(found[next]).Where(seen.Add))
            {
                found.Add(neighbour);
                pmus += model.IsPmu(neighbour) ? 1 : 0;
            }
        }

        return [.. found];
    }

    private void LeaveOut(ReadOnlySpan<int> groups)
    {
        weights.CopyTo(estimator.Weights, 0);
        foreach (var group in groups)
        {
            estimator.Weights.AsSpan(localRows[group]).Clear();
        }
    }

    private Complex[] Weighted(Complex[] residuals)
    {
        for (var local = 0; local < residuals.Length; local++)
        {
            residuals[local] *= Math.Sqrt(estimator.Weights[local]);
        }

        return residuals;
    }
}
