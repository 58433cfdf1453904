using System.Numerics;
using Gridwarden.Grids;

namespace Gridwarden.PowerFlow;

/// <summary>A bus's voltage. A bus that no generator feeds has none.</summary>
/// <param name="Bus">The bus's number.</param>
/// <param name="Magnitude">In per unit.</param>
/// <param name="AngleDegrees">Against its island's reference.</param>
public readonly record struct BusVoltage(int Bus, double Magnitude, double AngleDegrees);

/// <summary>The power that enters a branch at each end, as MW + j Mvar.</summary>
/// <param name="Branch">The branch's position, from 1.</param>
/// <param name="AtFrom">What enters at the from bus.</param>
/// <param name="AtTo">What enters at the to bus.</param>
/// <param name="LoadingPercent">The heavier end against the normal rating, or null if there is no rating.</param>
public readonly record struct BranchFlow(int Branch, Complex AtFrom, Complex AtTo, double? LoadingPercent)
{
    /// <summary>The active power at the from end.</summary>
    public double FlowMw => AtFrom.Real;

    /// <summary>The apparent power at the heavier end.</summary>
    public double Mva => Math.Max(Size(AtFrom), Size(AtTo));

    internal bool IsOverloaded => LoadingPercent > 100.005;

    internal bool IsBinding => LoadingPercent >= 99.995 && !IsOverloaded;

    private static double Size(Complex power) => power.Imaginary == 0 ? Math.Abs(power.Real) : power.Magnitude;
}

/// <summary>A generator's output.</summary>
/// <param name="Generator">The generator's position, from 1.</param>
/// <param name="Mw">Active power.</param>
/// <param name="Mvar">Reactive power.</param>
/// <param name="IsRunning">Whether it is in service and available.</param>
public readonly record struct GeneratorOutput(int Generator, double Mw, double Mvar, bool IsRunning);

/// <summary>What a DC line carries. One that is not running carries nothing.</summary>
/// <param name="Line">The DC line's position, from 1.</param>
/// <param name="FromMw">What leaves the from bus.</param>
/// <param name="ToMw">What arrives at the to bus.</param>
/// <param name="FromMvar">The reactive injection at the from bus.</param>
/// <param name="ToMvar">The reactive injection at the to bus.</param>
public readonly record struct DcLineFlow(int Line, double FromMw, double ToMw, double FromMvar, double ToMvar);

/// <summary>A solved grid: every voltage, flow and output, in the grid's own order.</summary>
public sealed class GridState
{
    /// <summary>Works out the flows from the voltages, by formulas that no solver uses.</summary>
    internal GridState(
        Network network,
        ReadOnlySpan<double> magnitudes,
        ReadOnlySpan<double> angles,
        ImmutableArray<GeneratorOutput> generators,
        ImmutableArray<DcLineFlow> dcLines = default
    )
    {
        (Grid, Model, Generators) = (network.Grid, network.Model, generators);
        DcLines = dcLines.IsDefault ? network.ScheduledDcLines() : dcLines;
        Buses = BusVoltages(network, magnitudes, angles);
        Branches = BranchFlows(network, magnitudes, angles);
    }

    /// <summary>The grid that was solved.</summary>
    public Grid Grid { get; }

    /// <summary>The physics that was used.</summary>
    public FlowModel Model { get; }

    /// <summary>One for each bus.</summary>
    public ImmutableArray<BusVoltage> Buses { get; }

    /// <summary>One for each branch. An open one carries nothing.</summary>
    public ImmutableArray<BranchFlow> Branches { get; }

    /// <summary>One for each generator.</summary>
    public ImmutableArray<GeneratorOutput> Generators { get; }

    /// <summary>One for each DC line.</summary>
    public ImmutableArray<DcLineFlow> DcLines { get; }

    /// <summary>An OPF's price per MWh at each bus, NaN at a dead one. Empty for a power flow.</summary>
    public ImmutableArray<double> Prices { get; internal init; } = [];

    /// <summary>The active load that a power flow serves, which may vary with the voltage. Null for an OPF.</summary>
    internal double? ServedMw { get; init; }

    /// <summary>The active power lost in the branches.</summary>
    public double LossesMw => Branches.Sum(flow => flow.AtFrom.Real + flow.AtTo.Real);

    /// <summary>The running generators' cost per hour, or null if one of them has no cost curve.</summary>
    public double? Cost => Generators.Where(output => output.IsRunning).Aggregate((double?)0, PlusCost);

    private double? PlusCost(double? sum, GeneratorOutput output)
    {
        var generator = Grid.Generators[output.Generator - 1];
        var reactive = Model == FlowModel.Ac ? generator.ReactiveCost?.At(output.Mvar) : null;
        return sum + generator.Cost?.At(output.Mw) + (reactive ?? 0);
    }

    private ImmutableArray<BusVoltage> BusVoltages(Network network, ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles)
    {
        var buses = ImmutableArray.CreateBuilder<BusVoltage>(Grid.Buses.Length);
        for (var bus = 0; bus < Grid.Buses.Length; bus++)
        {
            var (number, magnitude) = (Grid.Buses[bus].Number, Model == FlowModel.Dc ? 1 : magnitudes[bus]);
            buses.Add(network.IsLive(bus) ? new(number, magnitude, double.RadiansToDegrees(angles[bus])) : new(number, 0, 0));
        }

        return buses.MoveToImmutable();
    }

    private ImmutableArray<BranchFlow> BranchFlows(Network network, ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles)
    {
        var branches = ImmutableArray.CreateBuilder<BranchFlow>(Grid.Branches.Length);
        for (var index = 0; index < Grid.Branches.Length; index++)
        {
            var rating = Grid.Branches[index].RatingMva;
            var (atFrom, atTo) = network.Carries(index) ? PowerAtEnds(index, magnitudes, angles) : default;
            var flow = new BranchFlow(index + 1, atFrom * Grid.BaseMva, atTo * Grid.BaseMva, null);
            branches.Add(double.IsFinite(rating) ? flow with { LoadingPercent = 100 * flow.Mva / rating } : flow);
        }

        return branches.MoveToImmutable();
    }

    private (Complex AtFrom, Complex AtTo) PowerAtEnds(int index, ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles)
    {
        var (branch, (from, to)) = (Grid.Branches[index], Grid.Ends[index]);
        return Model == FlowModel.Dc
            ? BranchPhysics.Dc(branch, angles[from] - angles[to])
            : BranchPhysics.Ac(branch, magnitudes[from], magnitudes[to], angles[from] - angles[to]);
    }
}
