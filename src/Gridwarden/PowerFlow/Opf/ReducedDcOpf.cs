using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Gridwarden.Grids;
using Gridwarden.PowerFlow.Sensitivities;
using Gridwarden.Solvers.Nonlinear;

namespace Gridwarden.PowerFlow.Opf;

/// <summary>
/// The DC OPF in the offers alone, for studies that solve thousands. Of a grid's limits few bind, so it watches some, each as
/// a row of the PTDF, adds those that the answer breaks, and repeats. It belongs to one thread.
/// </summary>
/// <remarks>
/// <code>
/// minimise   the cost of the offers
/// such that  supply = load                        in each island
///            PTDF (supply - load) in its range    on each watched branch
/// </code>
/// A branch's range holds its rating and its angle limits. An answer is returned only if it passes <see cref="StateCheck"/>
/// and its multipliers prove it optimal, or prove that there is none. Anything else is left to <see cref="OpfSolver"/>.
/// </remarks>
internal sealed class ReducedDcOpf
{
    // In per unit.
    private const double BrokenBy = 1e-9;
    private const double HopelessViolation = 10 * StateCheck.Tolerance;

    private const double MostRelativeGap = 1e-9;
    private const double BindingShare = 1e-3;
    private const int LeastAdded = 8;
    private const int MostRowsKept = 1000;

    // Variables times rows squared, for each bus. Beyond this the sparse program is the faster.
    private const int MostDenseWork = 6000;

    private readonly Network network;
    private readonly Grid grid;
    private readonly Ptdf ptdf;
    private readonly Offer[] offers;
    private readonly DcLineVariables dcLines;

    /// <summary>For each variable, what one unit of it injects at a bus and, for a DC line, at a second.</summary>
    private readonly Injection[] injections;
    private readonly double[][] balances;
    private readonly double[] shiftFlows;
    private readonly double[] shiftInjections;
    private readonly Interval[] flowRanges;
    private readonly Branch[] rangedBy;
    private readonly Dictionary<int, double[]> factorsOf = [];

    private ReducedDcOpf(Network network, Ptdf ptdf, Offer[] offers)
    {
        (this.network, grid, this.ptdf, this.offers) = (network, network.Grid, ptdf, offers);
        dcLines = new DcLineVariables(network, first: offers.Length);
        injections = [.. offers.Select(InjectionOf), .. network.DcLines.Select(InjectionOfDcLine)];
        balances = [.. network.LiveIslands.Select(island => AtVariables(Indicator(island)))];
        (shiftFlows, flowRanges) = (new double[grid.Branches.Length], new Interval[grid.Branches.Length]);
        rangedBy = new Branch[grid.Branches.Length];
        foreach (var branch in network.Branches)
        {
            shiftFlows[branch] = ptdf.Susceptances[branch] * double.DegreesToRadians(grid.Branches[branch].ShiftDegrees);
        }

        shiftInjections = ptdf.Outflows(shiftFlows);
    }

    /// <summary>The branches at their limits in the last answer. The next solve starts by watching them.</summary>
    public int[] Binding { get; set; } = [];

    /// <summary>The solver, or null if the costs are not convex quadratics on finite ranges, or the grid has no PTDF.</summary>
    /// <param name="network">A DC network.</param>
    /// <param name="similar">The factors of a grid that differs in a few branches at most, to be updated rather than remade.</param>
    public static ReducedDcOpf? For(Network network, Ptdf? similar = null)
    {
        var offers = Offer.All(network);
        var isBounded = offers.All(offer => offer.Range.IsFinite) && new DcLineVariables(network, 0).Ranges.All(range => range.IsFinite);
        if (!isBounded || !offers.All(offer => offer.IsConvex))
        {
            return null;
        }

        var ptdf = new Ptdf(network, similar);
        return ptdf.Exists ? new ReducedDcOpf(network, ptdf, offers) : null;
    }

    /// <summary>The answer, or null if this method cannot give one.</summary>
    /// <param name="conditions">The loads, and the generators that can run.</param>
    /// <param name="limits">The grid's branches, or copies of them with other ratings and angle limits.</param>
    /// <param name="cancellation">Checked in each round.</param>
    public FlowResult? Solve(OperatingConditions conditions, ImmutableArray<Branch> limits, CancellationToken cancellation)
    {
        if (network.LosesAnIsland(conditions))
        {
            return null;
        }

        if (Adequacy.InfeasibilityCause(network, conditions) is { } cause)
        {
            return FlowResult.Infeasible(cause);
        }

        Impose(limits);
        return GenerateConstraints(conditions, limits, cancellation);
    }

    private FlowResult? GenerateConstraints(OperatingConditions conditions, ImmutableArray<Branch> limits, CancellationToken cancellation)
    {
        CostedVariable[] variables = [.. Variables(conditions)];
        var fixedInjections = FixedInjections(conditions);
        var fixedAngles = Angles(fixedInjections, []);
        List<DenseRow> rows = [.. network.LiveIslands.Select((island, index) => Balance(island, index, fixedInjections))];
        List<int> watched = [];
        var (added, iterations) = (Binding, 0);
        while (true)
        {
            cancellation.ThrowIfCancellationRequested();
            watched.AddRange(added);
            rows.AddRange(added.Select(branch => Limit(branch, fixedAngles, variables)));
            if (IsTooDense(rows.Count) || rows.Exists(row => row.Range.Min > row.Range.Max))
            {
                return null;
            }

            var program = new SeparableProgram(variables, [.. rows]);
            var method = new DenseInteriorPoint(program);
            var isSolved = method.Solve(HopelessViolation);
            iterations += method.Iterations;
            if (!isSolved)
            {
                return ProvedInfeasible(program, method.Multipliers, watched);
            }

            var angles = Angles(fixedInjections, method.Solution);
            added = Broken(angles, watched);
            if (added.Length == 0)
            {
                Binding = [.. watched.Where(branch => IsNearLimit(branch, angles)).Order()];
                var state = StateAt(method, angles, watched, conditions);
                var isProved = IsOptimal(program, method) && !StateCheck.Violations(state, conditions, limits).Any();
                return isProved ? FlowResult.Solved(state) with { Iterations = iterations } : null;
            }
        }
    }

    private static bool IsOptimal(SeparableProgram program, DenseInteriorPoint method)
    {
        var cost = program.Cost(method.Solution);
        return cost - program.LowerBound(method.Multipliers) <= MostRelativeGap * Math.Max(1, Math.Abs(cost));
    }

    private Injection InjectionOf(Offer offer) => new(grid.GeneratorBuses[offer.Generator], 1, 0, 0);

    private Injection InjectionOfDcLine(int line) =>
        new(grid.DcEnds[line].From, -1, grid.DcEnds[line].To, 1 - grid.DcLines[line].LossFactor);

    private bool IsTooDense(int rows) => (double)injections.Length * rows * rows > MostDenseWork * (double)grid.Buses.Length;

    private void Impose(ImmutableArray<Branch> limits)
    {
        foreach (var branch in network.Branches)
        {
            if (!ReferenceEquals(rangedBy[branch], limits[branch]))
            {
                rangedBy[branch] = limits[branch];
                flowRanges[branch] = DcBranch.Of(grid, branch).FlowRange(limits[branch], grid.BaseMva);
            }
        }
    }

    private IEnumerable<CostedVariable> Variables(OperatingConditions conditions)
    {
        foreach (var offer in offers)
        {
            var variable = offer.AsVariable(unitMw: grid.BaseMva);
            yield return conditions.Available[offer.Generator] ? variable : variable with { Range = Interval.Point(0) };
        }

        foreach (var range in dcLines.Ranges)
        {
            yield return new(range, 0, 0);
        }
    }

    /// <summary>What each bus injects with every variable at zero.</summary>
    private double[] FixedInjections(OperatingConditions conditions)
    {
        var perUnit = new double[grid.Buses.Length];
        for (var bus = 0; bus < perUnit.Length; bus++)
        {
            perUnit[bus] = -(conditions.LoadMw[bus] + grid.Buses[bus].ShuntMw) / grid.BaseMva;
        }

        foreach (var line in network.DcLines)
        {
            perUnit[grid.DcEnds[line].To] += grid.DcLines[line].ArrivingMw(0) / grid.BaseMva;
        }

        return perUnit;
    }

    private double[] Angles(double[] fixedInjections, ReadOnlySpan<double> x)
    {
        var total = new double[fixedInjections.Length];
        TensorPrimitives.Add<double>(fixedInjections, shiftInjections, total);
        for (var k = 0; k < x.Length; k++)
        {
            total[injections[k].Bus] += injections[k].Share * x[k];
            total[injections[k].OtherBus] += injections[k].OtherShare * x[k];
        }

        ptdf.SolveAngles(total);
        return total;
    }

    private double Flow(int branch, double[] angles) =>
        ptdf.Susceptances[branch] * (angles[ptdf.Ends[branch].From] - angles[ptdf.Ends[branch].To]) - shiftFlows[branch];

    private DenseRow Balance(Island island, int index, double[] fixedInjections)
    {
        var load = 0.0;
        foreach (var bus in island.Buses)
        {
            load -= fixedInjections[bus];
        }

        return new DenseRow(balances[index], Interval.Point(load));
    }

    /// <summary>An end without a limit is put beyond all that the variables can reach.</summary>
    private DenseRow Limit(int branch, double[] fixedAngles, CostedVariable[] variables)
    {
        if (!factorsOf.TryGetValue(branch, out var factors))
        {
            if (factorsOf.Count == MostRowsKept)
            {
                factorsOf.Clear();
            }

            factorsOf[branch] = factors = AtVariables(ptdf.Row(branch));
        }

        var (range, start) = (flowRanges[branch], Flow(branch, fixedAngles));
        var reach = range.IsFinite ? double.PositiveInfinity : 1 + variables.Zip(factors, Reach).Sum();
        return new DenseRow(factors, new Interval(Math.Max(range.Min - start, -reach), Math.Min(range.Max - start, reach)));

        static double Reach(CostedVariable variable, double factor) => Math.Abs(factor) * Math.Max(-variable.Range.Min, variable.Range.Max);
    }

    /// <summary>The worst of the limits that are broken and not watched. Mending those mends most others.</summary>
    private int[] Broken(double[] angles, List<int> watched)
    {
        List<(double Share, int Branch)> broken = [];
        foreach (var branch in network.Branches)
        {
            var flow = Flow(branch, angles);
            if ((flow > flowRanges[branch].Max + BrokenBy || flow < flowRanges[branch].Min - BrokenBy) && !watched.Contains(branch))
            {
                broken.Add((-flowRanges[branch].Excess(flow) / Math.Max(BrokenBy, Math.Abs(flow)), branch));
            }
        }

        broken.Sort();
        return [.. broken.Take(LeastAdded + watched.Count).Select(limit => limit.Branch)];
    }

    private bool IsNearLimit(int branch, double[] angles)
    {
        var (flow, range) = (Flow(branch, angles), flowRanges[branch]);
        return Math.Min(range.Max - flow, flow - range.Min) <= BindingShare * Math.Abs(flow);
    }

    private FlowResult? ProvedInfeasible(SeparableProgram program, double[] multipliers, List<int> watched)
    {
        if (!(program.LeastViolation(multipliers) > HopelessViolation))
        {
            return null;
        }

        var least = BindingShare * Vectors.Largest(multipliers);
        var pressed = watched.Where((_, k) => Math.Abs(multipliers[balances.Length + k]) > least);
        int[] blamed = [.. pressed.Select(branch => branch + 1).Order()];
        var unmet = blamed.Length == 0 ? "the load" : $"the limits of {Words.Named("branch", blamed, most: 6)}";
        return FlowResult.Infeasible($"no dispatch meets {unmet}.");
    }

    private GridState StateAt(DenseInteriorPoint method, double[] angles, List<int> watched, OperatingConditions conditions)
    {
        var multipliers = method.Multipliers;
        var congestion = ptdf.Rows(watched.Select((branch, k) => (branch, multipliers[balances.Length + k])));
        var prices = new double[angles.Length];
        Array.Fill(prices, double.NaN);
        foreach (var (index, island) in network.LiveIslands.Index())
        {
            var turn = network.StoredAngle(island.Reference) - angles[island.Reference];
            foreach (var bus in island.Buses)
            {
                (angles[bus], prices[bus]) = (angles[bus] + turn, (multipliers[index] + congestion[bus]) / grid.BaseMva);
            }
        }

        var outputs = Offer.Outputs(offers, method.Solution, grid, conditions);
        return new GridState(network, [], angles, outputs, dcLines.FlowsAt(method.Solution))
        {
            Prices = ImmutableCollectionsMarshal.AsImmutableArray(prices),
        };
    }

    private double[] Indicator(Island island)
    {
        var indicator = new double[grid.Buses.Length];
        Array.ForEach(island.Buses, bus => indicator[bus] = 1);
        return indicator;
    }

    /// <summary>Turns a factor for each bus's injection into one for each variable.</summary>
    private double[] AtVariables(double[] byBus) =>
        Array.ConvertAll(injections, one => one.Share * byBus[one.Bus] + one.OtherShare * byBus[one.OtherBus]);

    private readonly record struct Injection(int Bus, double Share, int OtherBus, double OtherShare);
}
