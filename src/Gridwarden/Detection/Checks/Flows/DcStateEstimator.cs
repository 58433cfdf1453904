using Gridwarden.PowerFlow.Sensitivities;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.Detection.Checks.Flows;

/// <summary>Weighted least squares for the angles of a DC grid, from every bus's injection and some branches' flows.</summary>
/// <remarks>
/// Write z and y for what the injections and the measured flows show, R for the injections' variances in units of a
/// flow's, H for the measured rows of diag(b) A, and λ = R⁻¹ (z - B θ). The optimum has
/// <code>
/// | HᵀH   -B | | θ |   | Hᵀ y |
/// | -B    -R | | λ | = |  -z  |
/// </code>
/// Unlike the normal equations this has the grid's own pattern, and does not square the condition of B.
/// </remarks>
internal sealed class DcStateEstimator
{
    private const int Angle = 0;
    private const int Multiplier = 1;
    private const double HeldWeight = 1e40;

    private readonly Ptdf ptdf;
    private readonly int[] measured;
    private readonly BlockLdl factors;

    /// <param name="network">The grid.</param>
    /// <param name="measured">The closed branches whose flows are reported.</param>
    /// <param name="variances">R.</param>
    public DcStateEstimator(DcNetwork network, int[] measured, double[] variances)
    {
        (ptdf, this.measured, factors) = (network.Ptdf, measured, new BlockLdl(network.Pattern));
        for (var bus = 0; bus < variances.Length; bus++)
        {
            Add(bus, Angle, bus, Angle, ptdf.IsHeld[bus] ? HeldWeight : 0);
            Add(bus, Multiplier, bus, Multiplier, -variances[bus]);
            for (var spare = Multiplier + 1; spare < Block.Size; spare++)
            {
                Add(bus, spare, bus, spare, 1);
            }
        }

        foreach (var branch in network.Network.Branches)
        {
            var ((from, to), b) = (ptdf.Ends[branch], ptdf.Susceptances[branch]);
            Add(from, Angle, from, Multiplier, -b);
            Add(to, Angle, to, Multiplier, -b);
            Add(from, Angle, to, Multiplier, b);
            Add(to, Angle, from, Multiplier, b);
        }

        foreach (var branch in measured)
        {
            var ((from, to), square) = (ptdf.Ends[branch], ptdf.Susceptances[branch] * ptdf.Susceptances[branch]);
            Add(from, Angle, from, Angle, square);
            Add(to, Angle, to, Angle, square);
            Add(from, Angle, to, Angle, -square);
        }

        factors.Factor();
    }

    /// <param name="injections">z.</param>
    /// <param name="flows">y, for each branch. Only those measured are read.</param>
    public Solution Solve(double[] injections, double[] flows)
    {
        var vector = new double[factors.Dimension];
        for (var bus = 0; bus < injections.Length; bus++)
        {
            vector[factors.RowOf(bus, Multiplier)] = -injections[bus];
        }

        foreach (var branch in measured)
        {
            vector[factors.RowOf(ptdf.Ends[branch].From, Angle)] += ptdf.Susceptances[branch] * flows[branch];
            vector[factors.RowOf(ptdf.Ends[branch].To, Angle)] -= ptdf.Susceptances[branch] * flows[branch];
        }

        factors.Solve(vector);
        var (angles, atBuses, onBranches) = (new double[injections.Length], new double[injections.Length], new double[flows.Length]);
        for (var bus = 0; bus < injections.Length; bus++)
        {
            (angles[bus], atBuses[bus]) = (vector[factors.RowOf(bus, Angle)], vector[factors.RowOf(bus, Multiplier)]);
        }

        var solution = new Solution(ptdf, angles, atBuses, onBranches);
        foreach (var branch in measured)
        {
            onBranches[branch] = flows[branch] - solution.Flow(branch);
        }

        return solution;
    }

    /// <summary>The answer when one branch carries 1 MW more than its ends' angles give, and nothing else is out.</summary>
    public Solution SolveForBranch(int branch)
    {
        var (injections, flows) = (new double[ptdf.BusCount], new double[ptdf.Ends.Length]);
        (injections[ptdf.Ends[branch].From], injections[ptdf.Ends[branch].To], flows[branch]) = (1, -1, 1);
        return Solve(injections, flows);
    }

    /// <summary>The answer when one bus injects 1 MW more than its branches carry away.</summary>
    public Solution SolveForBus(int bus)
    {
        var injections = new double[ptdf.BusCount];
        injections[bus] = 1;
        return Solve(injections, new double[ptdf.Ends.Length]);
    }

    private void Add(int bus, int slot, int otherBus, int otherSlot, double value) =>
        factors.Entries[factors.EntryOf(factors.RowOf(bus, slot), factors.RowOf(otherBus, otherSlot))] += value;

    /// <summary>The angles, and each measurement's residual over its variance.</summary>
    /// <param name="Ptdf">The grid's.</param>
    /// <param name="Angles">θ, in units such that b times a difference is in MW.</param>
    /// <param name="AtBuses">λ.</param>
    /// <param name="OnBranches">y - H θ, or zero where a flow is not measured.</param>
    public sealed record Solution(Ptdf Ptdf, double[] Angles, double[] AtBuses, double[] OnBranches)
    {
        public double Flow(int branch) => Ptdf.Susceptances[branch] * (Angles[Ptdf.Ends[branch].From] - Angles[Ptdf.Ends[branch].To]);

        /// <summary>How hard the residuals pull for a branch to carry more than its ends' angles give.</summary>
        public double Pull(int branch) => AtBuses[Ptdf.Ends[branch].From] - AtBuses[Ptdf.Ends[branch].To] + OnBranches[branch];
    }
}
