using System.Numerics;
using Gridwarden.Solvers.Sparse;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Changes;

/// <summary>
/// What an imbalance of power at each machine does to some phasors once the rotors have had time to move. Whole areas then turn
/// together against their ties, by the angles u of a DC power flow, and each phasor turns with the buses that it is made of.
/// </summary>
internal static class AreaSwings
{
    // What holds a machine back besides the network, as a share of its transient admittance: about that of an inter-area mode.
    private const double Inertia = 0.1;

    /// <summary>For each bus of the response, the change of each phasor for a power of 1 there.</summary>
    /// <param name="model">The grid and the rows of H.</param>
    /// <param name="part">The buses and their machines.</param>
    /// <param name="rows">The phasors.</param>
    /// <param name="values">Every row of the fleet, at the operating point.</param>
    public static Complex[][] Of(MeasurementModel model, InjectionResponse part, int[] rows, Complex[] values)
    {
        var count = part.Buses.Count;
        var swings = Enumerable.Range(0, count).Select(_ => new Complex[rows.Length]).ToArray();
        var laplacian = SparseLu.Factor(count, Laplacian(model, part))!;
        Dictionary<int, double[]> angles = [];
        foreach (var (place, index) in rows.Index().Where(row => values[row.Item].IsPresent()))
        {
            // Of a current, the part that its own bus drives turns with that bus, and the rest with the far one.
            var row = model.Rows[index];
            var voltage = row.OwnVoltage is { } own && values[own].IsPresent() ? values[own] : 0;
            var near = AnglesAt(row.Bus);
            var far = AnglesAt(row.Buses[^1]);
            for (var source = 0; source < count; source++)
            {
                swings[source][place] = values[index] * far[source] + row.Coefficients[0] * voltage * (near[source] - far[source]);
            }
        }

        return swings;

        double[] AnglesAt(int bus)
        {
            if (!angles.TryGetValue(bus, out var known))
            {
                var unit = new double[count];
                unit[part.Buses.IndexOf(bus)] = 1;
                angles[bus] = known = laplacian.Solve(unit);
            }

            return known;
        }
    }

    private static Triplets Laplacian(MeasurementModel model, InjectionResponse part)
    {
        Triplets entries = new();
        foreach (var (local, (bus, response)) in part.Buses.Index())
        {
            entries.Add(local, local, Inertia * response.MachineAdmittance + InjectionResponse.Leakage);
            foreach (var end in model.Grid.Topology.BranchesAt(bus).Select(branch => BranchEnd.Of(model.Grid, branch, bus)))
            {
                if (part.Buses.IndexOf(end.Far) is >= 0 and var far)
                {
                    entries.Add(local, local, end.Mutual.Magnitude);
                    entries.Add(local, far, -end.Mutual.Magnitude);
                }
            }
        }

        return entries;
    }
}
