using Gridwarden.Grids;

namespace Gridwarden.PowerFlow;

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

    public static IEnumerable<string> After(Schedule schedule, Settlement settlement) =>
        [.. SwingSupplies(schedule, settlement), .. BeyondReactiveLimits(settlement.State, schedule.HasControls)];

    private static IEnumerable<string> Slacks(Network network)
    {
        var buses = network.Grid.Buses;
        foreach (var island in network.LiveIslands.Where(island => island.Generators.Length > 0))
        {
            var references = island.Buses.Count(bus => buses[bus].Type == BusType.Reference);
            var reason =
                buses[island.Slack].Type != BusType.Reference ? "no reference bus with a generator in service"
                : references > 1 ? $"{references} reference buses"
                : null;
            if (reason is not null)
            {
                yield return $"{network.Describe(island)} has {reason}, so bus {buses[island.Slack].Number} takes up its imbalance.";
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
        int[] disputed =
        [
            .. schedule
                .Controls.Where(control => control.Plants.SelectMany(plant => plant.Regulators).Any(unit => Disagrees(unit, control)))
                .Select(control => control.Bus),
        ];
        if (disputed.Length > 0)
        {
            yield return $"the units that regulate {Words.Named("bus", grid.NumbersOf(disputed), most: 6)} disagree on the setpoint or on "
                + "the bus, or stand in another island than it. At each plant the last unit decides, and a plant at the bus comes first.";
        }

        bool Disagrees(Regulator unit, VoltageControl control) =>
            unit.MinMvar < unit.MaxMvar
            && (
                Math.Abs(unit.Setpoint - control.Setpoint) > 1e-4
                || (unit.RegulatedBus ?? grid.Buses[unit.Bus].Number) != grid.Buses[control.Bus].Number
            );
    }

    private static IEnumerable<string> SwingSupplies(Schedule schedule, Settlement settlement) =>
        from plant in schedule.Plants
        where plant.Regulators.Any(unit => unit.Kind == RegulatorKind.Swing) && settlement.State.Buses[plant.Bus].Magnitude > 0
        let supply = settlement.SupplyAt(plant.Bus)
        let reactive = schedule.Network.Model == FlowModel.Ac ? Invariant($" and {supply.Imaginary:N1} Mvar") : ""
        let bus = settlement.State.Grid.Buses[plant.Bus]
        select bus.SuppliesWithoutGenerator
            ? Invariant(
                $"the swing bus, {bus.Number}, has no generator in service. It supplies {supply.Real:N1} MW{reactive} all the same."
            )
            : Invariant(
                $"bus {bus.Number} holds its voltage and supplies {supply.Real:N1} MW{reactive} beyond the schedule of its DC line, "
            ) + "which is all that feeds its island.";

    private static IEnumerable<string> BeyondReactiveLimits(GridState state, bool hasControls)
    {
        var beyond = state
            .Generators.Zip(state.Grid.Generators, (output, unit) => (Output: output, Unit: unit, Excess: Excess(output, unit)))
            .Where(entry => state.Model == FlowModel.Ac && entry.Output.IsRunning && entry.Excess > NoticeableMvar)
            .Where(entry => entry.Unit is not { HasFixedMvar: true, MinMvar: 0, MaxMvar: 0 })
            .OrderByDescending(entry => entry.Excess)
            .ToList();
        if (beyond is not [var (output, unit, _), ..])
        {
            yield break;
        }

        var limit = Math.Clamp(output.Mvar, unit.MinMvar, unit.MaxMvar);
        var others = beyond.Count > 1 ? $" So {(beyond.Count == 2 ? "is" : "are")} {Words.Count(beyond.Count - 1, "other unit")}." : "";
        var reason = hasControls
            ? "Limits do not bind a unit at a slack bus, or one whose reactive output is fixed."
            : "Reactive limits are not enforced: --controls on does that.";
        yield return Invariant($"generator {output.Generator} at bus {unit.Bus} is outside its reactive limits, ")
            + Invariant($"at {output.Mvar:N2} Mvar against {limit:N2}.{others} {reason}");

        static double Excess(GeneratorOutput output, Generator unit) => Math.Max(output.Mvar - unit.MaxMvar, unit.MinMvar - output.Mvar);
    }
}
