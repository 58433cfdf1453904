using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>Raises an event for PMUs whose data is absent or flagged for more than a moment. Those that go together share one.</summary>
internal sealed class DataQualityCheck(MeasurementModel model, Readings readings, EventLog events)
{
    private readonly Spell[] spells = new Spell[model.PmuIds.Length];
    private readonly List<Outage> outages = [];
    private readonly PhaseCheck phases = new(model, readings, events);

    /// <summary>How many times a PMU has been absent from an instant, however briefly.</summary>
    public long AbsentReadings { get; private set; }

    public long FlaggedReadings { get; private set; }

    public Coverage Coverage { get; } = new(model, readings);

    public void Check()
    {
        Coverage.Add(events.Now);
        phases.Check();
        List<int> due = [];
        for (var pmu = 0; pmu < spells.Length; pmu++)
        {
            Update(pmu);
            if (spells[pmu] is { Fault: not DataFault.None, IsRaised: false } && !IsRecent(spells[pmu].Since, pmu))
            {
                due.Add(pmu);
            }
        }

        foreach (var outage in outages.Where(outage => outage.Pmus.Any(pmu => !spells[pmu].IsRaised)).ToList())
        {
            outages.Remove(outage);
            events.End(outage.Event, events.Before);
            due.AddRange(outage.Pmus.Where(pmu => spells[pmu].IsRaised));
        }

        foreach (var group in due.GroupBy(pmu => (spells[pmu].Fault, spells[pmu].IsPartial)))
        {
            Raise([.. group.Order()], group.Key.Fault, group.Key.IsPartial);
        }
    }

    private void Update(int pmu)
    {
        var fault = FaultOf(pmu, out var isPartial);
        AbsentReadings += readings.Faults[pmu] == DataFault.Absent ? 1 : 0;
        FlaggedReadings += fault > DataFault.Absent ? 1 : 0;

        // A flagged PMU that misses a frame is still flagged.
        ref var spell = ref spells[pmu];
        var hasOnlyMissedAFrame = fault == DataFault.Absent && spell.Fault != DataFault.None && IsRecent(spell.LastSeen, pmu);
        if (fault != spell.Fault && !hasOnlyMissedAFrame)
        {
            spell = new Spell(fault, events.Now);
        }

        spell.LastSeen = fault == spell.Fault ? events.Now : spell.LastSeen;
        spell.IsPartial = isPartial;
    }

    private bool IsRecent(DateTimeOffset time, int pmu) =>
        events.Now - time < EventDelays.ToRaise || events.Now - time < 2 * readings.Intervals[pmu];

    /// <summary>A channel with a faulty phase has an event of its own.</summary>
    private DataFault FaultOf(int pmu, out bool isPartial)
    {
        isPartial = false;
        if (readings.Faults[pmu] is not (DataFault.None or DataFault.Phases))
        {
            return readings.Faults[pmu];
        }

        var rows = model.RangeOf(pmu);
        for (var row = rows.Start.Value; row < rows.End.Value; row++)
        {
            isPartial |= !readings.Values[row].IsPresent() && !readings.PhaseFaults[row].Exists;
        }

        return isPartial ? DataFault.Absent : DataFault.None;
    }

    private void Raise(int[] pmus, DataFault fault, bool isPartial)
    {
        ImmutableArray<int> ids = [.. pmus.Select(pmu => model.PmuIds[pmu])];
        var (who, status) = (Words.Named("PMU", ids), Invariant($"0x{readings.Status[pmus[0]].Bits:X4}"));
        var (kind, evidence) = fault switch
        {
            DataFault.Absent when isPartial => (
                EventKind.Dropout,
                $"Some calibrated channels of {who} are absent. The others are still used."
            ),
            DataFault.Absent when readings.Status[pmus[0]].Fault == DataFault.Absent => (
                EventKind.Dropout,
                $"The place of {who} is marked as absent or invalid (status {status}), which may be a concentrator's verdict."
            ),
            DataFault.Absent => (EventKind.Dropout, $"No data is coming from {who}."),
            DataFault.Unlocked => (
                EventKind.Unlocked,
                $"The clock of {who} is reported unlocked or too far off (status {status}), so the data is not used."
            ),
            DataFault.Modified => (
                EventKind.Modified,
                $"The data of {who} is marked as modified on its way (STAT bit 9, status {status}), so it is not used. "
                    + "A concentrator that down-samples must set that bit: declare its source as 'resampled'."
            ),
            DataFault.Reconfiguring => (
                EventKind.Configuration,
                $"A change of configuration is announced for {who} (STAT bit 10). The data is not used until the new one has come."
            ),
            _ => (EventKind.DeviceError, $"An error is reported by {who} (status {status}), so the data is not used."),
        };
        var number = events.Raise(
            new(kind, evidence) { Pmus = ids, Certain = true },
            pmus.Min(pmu => spells[pmu].Since)
        );
        outages.Add(new Outage(number, pmus));
        Array.ForEach(pmus, pmu => spells[pmu].IsRaised = true);
    }

    /// <summary>A run of frames in which one PMU has had the same fault, or none.</summary>
    private record struct Spell(DataFault Fault, DateTimeOffset Since)
    {
        public DateTimeOffset LastSeen { get; set; }

        public bool IsPartial { get; set; }

        public bool IsRaised { get; set; }
    }

    private sealed record Outage(int Event, int[] Pmus);
}
