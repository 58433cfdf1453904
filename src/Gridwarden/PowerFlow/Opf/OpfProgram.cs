using Gridwarden.Grids;
using Gridwarden.Solvers.Nonlinear;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.PowerFlow.Opf;

/// <summary>What the DC and the AC optimal power flow share (Mousavian 2014, equations 1.1-1.5), in per unit.</summary>
/// <remarks>
/// <code>
/// minimise   the cost of the offers
/// such that  outflow - supply = -load    at each bus
///            θfrom - θto in its range    on each branch that has one
///            the model's own flow limits
///            each offer, DC line and voltage in its range, and each reference angle as stored
/// </code>
/// The variables are the voltages, then the offers, then the DC lines. The rows are one balance for each voltage variable,
/// then the angle limits, then the flow limits. A dead bus keeps its place, with its voltage fixed and nothing in its balance.
/// </remarks>
internal abstract class OpfProgram : INonlinearProgram
{
    private readonly Offer[] offers;
    private readonly int[] offerBuses;
    private readonly DcLineVariables dcLines;
    private readonly (int From, int To)[] angleLimited;

    protected OpfProgram(Network network, IEnumerable<Interval> magnitudeRanges, IEnumerable<Interval> flowRanges)
    {
        (Network, Grid, BusCount) = (network, network.Grid, network.Grid.Buses.Length);
        offers = Offer.All(network);
        offerBuses = [.. offers.Select(offer => Grid.GeneratorBuses[offer.Generator])];

        Interval[] angles = [.. Enumerable.Range(0, BusCount).Select(bus => network.IsLive(bus) ? Interval.Unbounded : Interval.Point(0))];
        foreach (var island in network.LiveIslands)
        {
            angles[island.Reference] = Interval.Point(network.StoredAngle(island.Reference));
        }

        Interval[] voltages = [.. angles, .. magnitudeRanges];
        EqualityCount = voltages.Length;
        dcLines = new DcLineVariables(network, first: voltages.Length + offers.Length);
        VariableRanges = [.. voltages, .. offers.Select(offer => offer.Range * (1 / Grid.BaseMva)), .. dcLines.Ranges];

        int[] limited = [.. network.Branches.Where(branch => AngleRange(branch).IsBounded)];
        angleLimited = [.. limited.Select(branch => Grid.Ends[branch])];
        RowRanges = [.. new Interval[EqualityCount], .. limited.Select(AngleRange), .. flowRanges];
        IsConvex = network.Model == FlowModel.Dc && offers.All(offer => offer.IsConvex);
    }

    public Interval[] VariableRanges { get; }

    public Interval[] RowRanges { get; }

    public int EqualityCount { get; }

    public bool IsConvex { get; }

    public IEnumerable<PivotGroup> PivotGroups => Enumerable.Range(0, BusCount).Select(PivotGroupOf);

    protected Network Network { get; }

    protected Grid Grid { get; }

    protected int BusCount { get; }

    protected int FirstFlowRow => EqualityCount + angleLimited.Length;

    /// <summary>Where every solve starts, so that no result depends on the one before.</summary>
    protected abstract double[] StartingVoltages { get; }

    private int FirstOffer => EqualityCount;

    private bool HasReactivePower => EqualityCount > BusCount;

    public static OpfProgram For(Network network) =>
        network.Model == FlowModel.Dc ? new DcOpfProgram(network, [.. Ratings(network)]) : new AcOpfProgram(network);

    /// <summary>The DC program with no flow limit at all.</summary>
    public static OpfProgram Unrated(Network network) => new DcOpfProgram(network, []);

    /// <summary>Sets the ranges to a period's loads and available generators.</summary>
    public void Impose(OperatingConditions conditions)
    {
        for (var row = 0; row < EqualityCount; row++)
        {
            var bus = row % BusCount;
            var shuntMw = HasReactivePower ? 0 : Grid.Buses[bus].ShuntMw;
            var load = row < BusCount ? conditions.LoadMw[bus] + shuntMw : conditions.LoadMvar[bus];
            RowRanges[row] = Interval.Point(Network.IsLive(bus) ? -load / Grid.BaseMva : 0);
        }

        for (var k = 0; k < offers.Length; k++)
        {
            VariableRanges[FirstOffer + k] = conditions.Available[offers[k].Generator]
                ? offers[k].Range * (1 / Grid.BaseMva)
                : Interval.Point(0);
        }
    }

    /// <param name="x">The variables.</param>
    /// <param name="conditions">Those that were imposed.</param>
    /// <param name="multipliers">Those of the balances, if the state is to have prices.</param>
    public GridState StateAt(ReadOnlySpan<double> x, OperatingConditions conditions, double[]? multipliers = null)
    {
        var outputs = Offer.Outputs(offers, x[FirstOffer..], Grid, conditions);
        return new GridState(Network, x[BusCount..EqualityCount], x[..BusCount], outputs, dcLines.FlowsAt(x))
        {
            Prices = [.. (multipliers ?? []).Take(BusCount).Select(PriceOf)],
        };
    }

    public void Start(Span<double> x)
    {
        StartingVoltages.CopyTo(x);
        for (var variable = FirstOffer; variable < x.Length; variable++)
        {
            x[variable] = VariableRanges[variable].Middle;
        }
    }

    public double Evaluate(ReadOnlySpan<double> x, Span<double> rows)
    {
        EvaluateNetwork(x, rows);
        dcLines.AddOutflows(x, rows);
        for (var k = 0; k < angleLimited.Length; k++)
        {
            rows[EqualityCount + k] = x[angleLimited[k].From] - x[angleLimited[k].To];
        }

        var cost = 0.0;
        for (var k = 0; k < offers.Length; k++)
        {
            var (offer, amount) = (offers[k], x[FirstOffer + k]);
            cost += offer.Cost.At(amount * Grid.BaseMva) - offer.Cost.At(0);
            rows[offerBuses[k]] -= offer.Active * amount;
            if (offer.Reactive != 0)
            {
                rows[BusCount + offerBuses[k]] -= offer.Reactive * amount;
            }
        }

        return cost;
    }

    public void Differentiate(ReadOnlySpan<double> x, Span<double> gradient, Triplets jacobian)
    {
        DifferentiateNetwork(x, jacobian);
        dcLines.AddJacobian(jacobian);
        for (var k = 0; k < angleLimited.Length; k++)
        {
            jacobian.Add(EqualityCount + k, angleLimited[k].From, 1);
            jacobian.Add(EqualityCount + k, angleLimited[k].To, -1);
        }

        for (var k = 0; k < offers.Length; k++)
        {
            var (offer, variable) = (offers[k], FirstOffer + k);
            gradient[variable] = offer.Cost.Evaluate(x[variable] * Grid.BaseMva).Slope * Grid.BaseMva;
            jacobian.Add(offerBuses[k], variable, -offer.Active);
            if (offer.Reactive != 0)
            {
                jacobian.Add(BusCount + offerBuses[k], variable, -offer.Reactive);
            }
        }
    }

    public void Hessian(ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> multipliers, Triplets hessian)
    {
        AddNetworkCurvature(x, multipliers, hessian);
        for (var k = 0; k < offers.Length; k++)
        {
            var curvature = offers[k].Cost.Evaluate(x[FirstOffer + k] * Grid.BaseMva).Curvature;
            hessian.Add(FirstOffer + k, FirstOffer + k, objectiveWeight * curvature * Grid.BaseMva * Grid.BaseMva);
        }
    }

    /// <summary>The ratings of the network's branches, in per unit.</summary>
    protected static IEnumerable<double> Ratings(Network network) =>
        network.Branches.Select(branch => network.Grid.Branches[branch].RatingMva / network.Grid.BaseMva);

    /// <summary>Adds each bus's outflow to its balance, and fills the flow rows.</summary>
    protected abstract void EvaluateNetwork(ReadOnlySpan<double> x, Span<double> rows);

    protected abstract void DifferentiateNetwork(ReadOnlySpan<double> x, Triplets jacobian);

    protected abstract void AddNetworkCurvature(ReadOnlySpan<double> x, ReadOnlySpan<double> multipliers, Triplets hessian);

    private PivotGroup PivotGroupOf(int bus)
    {
        int[] indices = HasReactivePower ? [bus, BusCount + bus] : [bus];
        return new PivotGroup(indices, indices, IsDeficient: VariableRanges[bus].IsPoint);
    }

    /// <summary>The locational marginal price, from the multiplier of a bus's active balance.</summary>
    private double PriceOf(double multiplier, int bus) => Network.IsLive(bus) ? multiplier / Grid.BaseMva : double.NaN;

    private Interval AngleRange(int branch) =>
        new Interval(Grid.Branches[branch].MinAngleDegrees, Grid.Branches[branch].MaxAngleDegrees) * (Math.PI / 180);
}
