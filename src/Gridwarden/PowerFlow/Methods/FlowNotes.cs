using Gridwarden.Grids;
using Gridwarden.PowerFlow.Controls;

namespace Gridwarden.PowerFlow.Methods;

/// <summary>What a power flow assumed, and what its result should not be trusted for.</summary>
internal static class FlowNotes
{
    // Less than this is rounding in the file's own limits.
    private const double NoticeableMvar = 0.01;

    public static IEnumerable<string> Before(Schedule schedule) =>
        [
            .. Slacks(schedule.Network),
            .. StrandedDcLines(schedule.Network),
            .. schedule.HasControls ? Regulation(schedule) : IdleStatcoms(schedule.Network),
        ];

    public static IEnumerable<string> After(Schedule schedule, SolvedInjections injections) =>
        [.. SwingSupplies(schedule, injections), .. BeyondReactiveLimits(injections.State, schedule.HasControls)];

    private static IEnumerable<string> Slacks(Network network)
    {
        var buses = network.Grid.Buses;
        foreach (var island in network.LiveIslands.Where(island => island.Generators.Length > 0))
        {
            var references = island.Buses.Count(bus => buses[bus].Type == BusType.Reference);
            var outcome = $"so bus {buses[island.Slack].Number} takes up its imbalance.";
            if (buses[island.Slack].Type != BusType.Reference)
            {
                yield return $"{network.Describe(island)} has no reference bus with a generator in service, {outcome}";
            }
            else if (references > 1)
            {
                yield return $"{network.Describe(island)} has {references} reference buses, {outcome}";
            }
        }
    }

    private static IEnumerable<string> StrandedDcLines(Network network) =>
        Enumerable
            .Range(0, network.Grid.DcLines.Length)
            .Where(line => network.Grid.IsRunningDcLine(line) && !network.CarriesDc(line) && network.Grid.DcLines[line].FlowMw != 0)
            .Select(line => $"{network.Grid.DescribeDcLine(line)} carries nothing, since an end of it is in an island with no generator.");

    private static IEnumerable<string> IdleStatcoms(Network network)
    {
        int[] buses = [.. network.Grid.Buses.Where(bus => bus is { Statcom: not null, InService: true }).Select(bus => bus.Number)];
        return buses.Length > 0 && network.Model == FlowModel.Ac
            ? [$"without controls, the STATCOM at {Words.Named("bus", buses, most: 6)} injects nothing."]
            : [];
    }

    private static IEnumerable<string> Regulation(Schedule schedule)
    {
        var grid = schedule.Network.Grid;
        int[] disputed = [.. schedule.Controls.Where(IsDisputed).Select(control => control.Bus)];
        if (disputed.Length > 0)
        {
            yield return $"the units that regulate {Words.Named("bus", grid.NumbersOf(disputed), most: 6)} disagree on the setpoint or on "
                + "the bus, or stand in another island than it. At each plant the last unit decides, and a plant at the bus comes first.";
        }

        bool IsDisputed(VoltageControl control) =>
            control.Plants.SelectMany(plant => plant.Regulators).Any(unit => unit.MinMvar < unit.MaxMvar && Disagrees(unit, control));

        bool Disagrees(Regulator unit, VoltageControl control) =>
            Math.Abs(unit.Setpoint - control.Setpoint) > 1e-4
            || (unit.RegulatedBus ?? grid.Buses[unit.Bus].Number) != grid.Buses[control.Bus].Number;
    }

    private static IEnumerable<string> SwingSupplies(Schedule schedule, SolvedInjections injections)
    {
        var swings = schedule.Plants.Where(plant => plant.Regulators.Any(unit => unit.Kind == RegulatorKind.Swing));
        foreach (var plant in swings.Where(plant => injections.State.Buses[plant.Bus].Magnitude > 0))
        {
            var (bus, supply) = (injections.State.Grid.Buses[plant.Bus], injections.SupplyAt(plant.Bus));
            var reactive = schedule.Network.Model == FlowModel.Ac ? Invariant($" and {supply.Imaginary:N1} Mvar") : "";
            var power = Invariant($"{supply.Real:N1} MW{reactive}");
            yield return bus.SuppliesWithoutGenerator
                ? $"the swing bus, {bus.Number}, has no generator in service. It supplies {power} all the same."
                : $"bus {bus.Number} holds its voltage and supplies {power} beyond the schedule of its DC line, "
                    + "which is all that feeds its island.";
        }
    }

    private static IEnumerable<string> BeyondReactiveLimits(GridState state, bool hasControls)
    {
        var beyond = state.Generators.Where(output => state.Model == FlowModel.Ac && IsBeyond(output)).ToList();
        if (beyond.Count == 0)
        {
            yield break;
        }

        var worst = beyond.MaxBy(Excess);
        var limit = Math.Clamp(worst.Mvar, UnitOf(worst).MinMvar, UnitOf(worst).MaxMvar);
        var verb = beyond.Count == 2 ? "is" : "are";
        var others = beyond.Count > 1 ? $" So {verb} {Words.Count(beyond.Count - 1, "other unit")}." : "";
        var reason = hasControls
            ? "Limits do not bind a unit at a slack bus, or one whose reactive output is fixed."
            : "Reactive limits are not enforced: --controls on does that.";
        yield return Invariant($"generator {worst.Generator} at bus {UnitOf(worst).Bus} is outside its reactive limits, ")
            + Invariant($"at {worst.Mvar:N2} Mvar against {limit:N2}.{others} {reason}");

        Generator UnitOf(GeneratorOutput output) => state.Grid.Generators[output.Generator - 1];

        double Excess(GeneratorOutput output) => Math.Max(output.Mvar - UnitOf(output).MaxMvar, UnitOf(output).MinMvar - output.Mvar);

        bool IsBeyond(GeneratorOutput output) =>
            output.IsRunning && Excess(output) > NoticeableMvar && UnitOf(output) is not { HasFixedMvar: true, MinMvar: 0, MaxMvar: 0 };
    }
}
