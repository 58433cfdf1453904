using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Sensitivities;

namespace Gridwarden.Detection.Checks;

/// <summary>A period's results beside the grid that they should have come from.</summary>
/// <param name="Period">The results.</param>
/// <param name="Network">The baseline as the OPF should have it in that period, or that as an explanation has changed it.</param>
/// <param name="Settings">What the results are held to.</param>
/// <param name="Resolution">How exact they are.</param>
internal sealed record Snapshot(Period Period, DcNetwork Network, CheckSettings Settings, Resolution Resolution)
{
    public Grid Grid => Network.Grid;

    public FlowModel Model => Settings.Model;

    public bool HasGeneration => !Period.GenerationMw.IsEmpty;

    public bool HasAllGeneration => HasGeneration && !Period.GenerationMw.Any(double.IsNaN);

    public bool HasAllFlows => Grid.Topology.ClosedBranches.All(HasFlow);

    public bool HasVoltages => !Period.AngleDegrees.IsEmpty && (Model == FlowModel.Dc || !Period.Voltage.IsEmpty);

    /// <summary>Whether it is a DC model that has them.</summary>
    public bool HasLosses => Settings.Opf.Convention.Losses != DcLosses.None;

    public Snapshot On(Grid grid) => this with { Network = new DcNetwork(grid) };

    public bool HasFlow(int branch) => !double.IsNaN(Period.FlowMw[branch]);

    public bool CarriesNothing(int branch) => Math.Abs(Period.FlowMw[branch]) < Resolution.Mw;

    public double Voltage(int bus) => Model == FlowModel.Ac && !Period.Voltage.IsEmpty ? Period.Voltage[bus] : 1;

    public double LoadMvar(int bus) => Period.ReactiveLoad(Grid, bus);

    /// <summary>The grid with this period's loads and ratings, and its generators and DC lines as they were reported.</summary>
    public Grid Loaded()
    {
        var branches = Period.RatingMw.IsEmpty
            ? null
            : Grid.Branches.Select((line, index) => line with { RatingMva = Period.Rating(Grid, index) });
        var grid = Grid.With(Grid.Buses.Select(Loaded), branches, Grid.Generators.Select(Loaded));
        return Period.DcFlowMw.IsEmpty ? grid : grid.WithDcLines(grid.DcLines.Select(Loaded));
    }

    /// <summary>
    /// Each bus's generation and DC imports less its load and shunt, and the count of rounded numbers in that. Where one of
    /// them is not reported, the injection is NaN and the count infinite.
    /// </summary>
    public (double[] Mw, double[] Terms) Injections()
    {
        double[] mw = [.. Grid.Buses.Select((bus, index) => -Period.LoadMw[index] - bus.ShuntMw * Voltage(index) * Voltage(index))];
        double[] terms = [.. Grid.Buses.Select(bus => 2 + Math.Abs(bus.ShuntMw) * 3 * Resolution.Voltage / Resolution.Mw)];
        foreach (var (unit, bus) in Grid.GeneratorBuses.Index())
        {
            var mayRun = Period.Available.IsEmpty || Period.Available[unit];
            Add(
                bus,
                HasGeneration ? Period.GenerationMw[unit]
                    : mayRun ? double.NaN
                    : 0,
                HasGeneration ? 1 : 0
            );
        }

        foreach (var (index, line) in Grid.DcLines.Index())
        {
            // A line that carries nothing may be switched off, and then loses nothing either.
            var (flow, (from, to)) = (DcFlow(index), Grid.DcEnds[index]);
            Add(from, -flow, 1);
            Add(to, flow == 0 ? 0 : line.ArrivingMw(flow), flow == 0 ? 1 + Math.Pow(2 * line.LossMw / Resolution.Mw, 2) : 1);
        }

        return (mw, [.. terms.Select((count, bus) => double.IsNaN(mw[bus]) ? double.PositiveInfinity : count)]);

        void Add(int bus, double value, double count) => (mw[bus], terms[bus]) = (mw[bus] + value, terms[bus] + count);
    }

    /// <summary>
    /// What each bus has left of its injection after the reported flows, taken as lossless. The tolerance is half a step
    /// for each number in that, and infinite where one is not reported.
    /// </summary>
    public Residuals Imbalances()
    {
        var (injections, terms) = Injections();
        double[] left = [.. injections.Select((mw, bus) => double.IsNaN(mw) ? -Period.LoadMw[bus] : mw)];
        foreach (var (branch, (from, to)) in Grid.Ends.Index().Where(entry => HasFlow(entry.Index) || Grid.IsClosed(entry.Index)))
        {
            var (flow, count) = HasFlow(branch) ? (Period.FlowMw[branch], 1.0) : (0.0, double.PositiveInfinity);
            (left[from], left[to]) = (left[from] - flow, left[to] + flow);
            (terms[from], terms[to]) = (terms[from] + count, terms[to] + count);
        }

        return new Residuals(
            left,
            [.. terms.Select((count, bus) => CanBalance(bus) ? count * Resolution.Mw / 2 : double.PositiveInfinity)]
        );
    }

    /// <summary>A dead bus's shunt draws nothing, and DC losses are known too roughly for a bus's own balance.</summary>
    private bool CanBalance(int bus) => Grid.Buses[bus].InService && !HasLosses && !(Grid.Buses[bus].ShuntMw != 0 && IsIdle(bus));

    private bool IsIdle(int bus) => Period.LoadMw[bus] == 0 && Grid.Topology.BranchesAt(bus).All(CarriesNothing);

    /// <summary>A flow that is not reported is known only where the line has no choice.</summary>
    private double DcFlow(int index) =>
        Period.Reported(Period.DcFlowMw, index)
        ?? (
            !Grid.IsRunningDcLine(index) ? 0
            : Grid.DcLines[index].MinMw == Grid.DcLines[index].MaxMw ? Grid.DcLines[index].MinMw
            : double.NaN
        );

    /// <summary>
    /// Without word of its availability, a unit that produces nothing is given the benefit of the doubt. So is one that
    /// the baseline has out of service.
    /// </summary>
    private bool Runs(int unit)
    {
        if (!Period.Available.IsEmpty && !Period.Available[unit])
        {
            return false;
        }

        var isInService = Grid.Generators[unit].InService;
        return HasGeneration && (Period.Available.IsEmpty || !isInService) ? Period.GenerationMw[unit] != 0 : isInService;
    }

    private Bus Loaded(Bus bus, int index) =>
        bus with
        {
            LoadMw = Period.LoadMw[index],
            LoadMvar = LoadMvar(index),
            Voltage = Voltage(index),
            AngleDegrees = HasVoltages ? Period.AngleDegrees[index] : bus.AngleDegrees,
        };

    private Generator Loaded(Generator unit, int index) =>
        unit with
        {
            InService = Runs(index) && unit.MinMw <= unit.MaxMw && unit.MinMvar <= unit.MaxMvar,
            OutputMw = Period.Reported(Period.GenerationMw, index) ?? unit.OutputMw,
            VoltageSetpoint = HasVoltages && Voltage(Grid.GeneratorBuses[index]) is > 0 and var voltage ? voltage : unit.VoltageSetpoint,
        };

    private DcLine Loaded(DcLine line, int index) => line with { FlowMw = Period.Reported(Period.DcFlowMw, index) ?? line.FlowMw };
}
