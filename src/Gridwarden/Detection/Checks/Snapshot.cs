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

    public bool HasAllGeneration => HasGeneration && !Period.HasGaps(Period.GenerationMw);

    public bool HasAllFlows => Period.HasEveryFlow || Grid.Topology.ClosedBranches.All(HasFlow);

    public bool HasVoltages => !Period.AngleDegrees.IsEmpty && (Model == FlowModel.Dc || !Period.Voltage.IsEmpty);

    /// <summary>Whether it is a DC model that has them.</summary>
    public bool HasLosses => Settings.Opf.Convention.Losses != DcLosses.None;

    public Snapshot On(Grid grid) => this with { Network = Network.Edited(grid) };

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

    /// <summary>One bus as it was reported.</summary>
    public Bus Loaded(Bus bus, int index) =>
        bus with
        {
            LoadMw = Period.LoadMw[index],
            LoadMvar = LoadMvar(index),
            Voltage = Voltage(index),
            AngleDegrees = HasVoltages ? Period.AngleDegrees[index] : bus.AngleDegrees,
        };

    /// <summary>One generator as it was reported.</summary>
    public Generator Loaded(Generator unit, int index) =>
        unit with
        {
            InService = Runs(index) && unit.MinMw <= unit.MaxMw && unit.MinMvar <= unit.MaxMvar,
            OutputMw = Period.Reported(Period.GenerationMw, index) ?? unit.OutputMw,
            VoltageSetpoint = HasVoltages && Voltage(Grid.GeneratorBuses[index]) is > 0 and var voltage ? voltage : unit.VoltageSetpoint,
        };

    /// <summary>
    /// Each bus's generation and DC imports less its load and shunt, and the count of rounded numbers in that. Where one of
    /// them is not reported, the injection is NaN and the count infinite.
    /// </summary>
    public (double[] Mw, double[] Terms) Injections()
    {
        var (mw, terms) = (new double[Grid.Buses.Length], new double[Grid.Buses.Length]);
        for (var bus = 0; bus < mw.Length; bus++)
        {
            var shunt = Grid.Buses[bus].ShuntMw;
            mw[bus] = shunt == 0 ? -Period.LoadMw[bus] : -Period.LoadMw[bus] - shunt * Voltage(bus) * Voltage(bus);
            terms[bus] = shunt == 0 ? 2 : 2 + Math.Abs(shunt) * 3 * Resolution.Voltage / Resolution.Mw;
        }

        foreach (var (unit, bus) in Grid.GeneratorBuses.Index())
        {
            Add(bus, Output(unit), HasGeneration ? 1 : 0);
        }

        foreach (var (index, line) in Grid.DcLines.Index())
        {
            // A line that carries nothing may be switched off, and then loses nothing either.
            var (flow, (from, to)) = (DcFlow(index), Grid.DcEnds[index]);
            Add(from, -flow, 1);
            Add(to, flow == 0 ? 0 : line.ArrivingMw(flow), flow == 0 ? 1 + Math.Pow(2 * line.LossMw / Resolution.Mw, 2) : 1);
        }

        return (mw, terms);

        void Add(int bus, double value, double count) =>
            (mw[bus], terms[bus]) = (mw[bus] + value, double.IsNaN(value) ? double.PositiveInfinity : terms[bus] + count);
    }

    /// <summary>
    /// What each bus has left of its injection after the reported flows, taken as lossless. The tolerance is half a step
    /// for each number in that, and infinite where one is not reported.
    /// </summary>
    public Residuals Imbalances()
    {
        var (left, terms) = Injections();
        for (var bus = 0; bus < left.Length; bus++)
        {
            left[bus] = double.IsNaN(left[bus]) ? -Period.LoadMw[bus] : left[bus];
        }

        for (var branch = 0; branch < Grid.Ends.Length; branch++)
        {
            var (from, to) = Grid.Ends[branch];
            var (flow, count) = HasFlow(branch) ? (Period.FlowMw[branch], 1.0) : (0.0, Grid.IsClosed(branch) ? double.PositiveInfinity : 0);
            (left[from], left[to]) = (left[from] - flow, left[to] + flow);
            (terms[from], terms[to]) = (terms[from] + count, terms[to] + count);
        }

        for (var bus = 0; bus < terms.Length; bus++)
        {
            terms[bus] = CanBalance(bus) ? terms[bus] * Resolution.Mw / 2 : double.PositiveInfinity;
        }

        return new Residuals(left, terms);
    }

    /// <summary>A dead bus's shunt draws nothing, and DC losses are known too roughly for a bus's own balance.</summary>
    private bool CanBalance(int bus) => Grid.Buses[bus].InService && !HasLosses && !(Grid.Buses[bus].ShuntMw != 0 && IsIdle(bus));

    private bool IsIdle(int bus) => Period.LoadMw[bus] == 0 && Grid.Topology.BranchesAt(bus).All(CarriesNothing);

    /// <summary>A flow that is not reported is known only where the line has no choice.</summary>
    private double DcFlow(int index)
    {
        if (Period.Reported(Period.DcFlowMw, index) is { } reported)
        {
            return reported;
        }

        if (!Grid.IsRunningDcLine(index))
        {
            return 0;
        }

        var line = Grid.DcLines[index];
        return line.MinMw == line.MaxMw ? line.MinMw : double.NaN;
    }

    /// <summary>An output that is not reported is known only if the unit was unavailable.</summary>
    private double Output(int unit)
    {
        if (HasGeneration)
        {
            return Period.GenerationMw[unit];
        }

        return Period.Available.IsEmpty || Period.Available[unit] ? double.NaN : 0;
    }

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

    private DcLine Loaded(DcLine line, int index) => line with { FlowMw = Period.Reported(Period.DcFlowMw, index) ?? line.FlowMw };
}
