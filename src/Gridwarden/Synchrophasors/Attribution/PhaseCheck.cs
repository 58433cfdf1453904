using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>Raises an event for a PMU that has a lost or miswired phase for longer than a fault on the grid lasts.</summary>
internal sealed class PhaseCheck(MeasurementModel model, Readings readings, EventLog events)
{
    // A sound frame takes back only this share of a faulty one, so that a phase which keeps coming and going is raised too.
    private const double Forgiveness = 0.25;

    // An unbalanced fault looks like a lost phase until it is cleared, which takes backup protection up to 0.4 s.
    private static readonly TimeSpan LongestFault = TimeSpan.FromSeconds(0.5);

    private readonly Spell?[] spells = new Spell?[model.PmuIds.Length];

    public void Check()
    {
        for (var pmu = 0; pmu < spells.Length && readings.Phases.Length > 0; pmu++)
        {
            if (HasFault(pmu))
            {
                Lengthen(pmu, spells[pmu] ??= new Spell(events.Now));
            }
            else if (spells[pmu] is { } spell && readings.Faults[pmu] == DataFault.None)
            {
                Shorten(pmu, spell);
            }
        }
    }

    private bool HasFault(int pmu) => readings.PhaseFaults.AsSpan(model.RangeOf(pmu)).ContainsAnyExcept(default(PhaseFault));

    private void Lengthen(int pmu, Spell spell)
    {
        var interval = readings.Intervals[pmu];
        spell.Faulty += interval;
        spell.Sound = TimeSpan.Zero;
        spell.Last = events.Now;
        var faults = readings.PhaseFaults.AsSpan(model.RangeOf(pmu));
        if (spell.Faulty <= LongestFault || spell.Faulty < EventDelays.LeastFrames * interval || faults.SequenceEqual(spell.Told))
        {
            return;
        }

        spell.Told = faults.ToArray();
        if (spell.Event is { } number)
        {
            events.Revise(number, EventOf(pmu, spell.Kind));
            return;
        }

        spell.Kind = Array.Exists(spell.Told, fault => fault.IsLoss) ? EventKind.LostPhase : EventKind.MiswiredPhase;
        spell.Event = events.Raise(EventOf(pmu, spell.Kind), spell.Since);
    }

    private void Shorten(int pmu, Spell spell)
    {
        spell.Faulty -= Forgiveness * readings.Intervals[pmu];
        spell.Sound += readings.Intervals[pmu];
        if (spell.Event is null ? spell.Faulty <= TimeSpan.Zero : spell.Sound >= EventDelays.ToEnd)
        {
            events.End(spell.Event, spell.Last);
            spells[pmu] = null;
        }
    }

    private StreamEvent EventOf(int pmu, EventKind kind)
    {
        List<string> faults =
        [
            .. from row in model.RowsOf(pmu)
            where readings.PhaseFaults[row].Exists
            select readings.PhaseFaults[row].Describe(model.Channels[row]),
        ];
        var more = faults.Count > 2 ? $" So it is with {Words.Count(faults.Count - 2, "more channel")}." : "";
        var evidence =
            $"At PMU {model.PmuIds[pmu]}, {string.Join("; ", faults.Take(2))}.{more} Such a channel is neither used nor checked here, "
            + "but others still get it marked as good. If the site finds nothing wrong, suspect tampering.";
        return new(kind, evidence) { Pmus = [model.PmuIds[pmu]], Certain = true };
    }

    private sealed class Spell(DateTimeOffset since)
    {
        public DateTimeOffset Since => since;

        public DateTimeOffset Last { get; set; }

        public TimeSpan Faulty { get; set; }

        /// <summary>Since the last faulty frame.</summary>
        public TimeSpan Sound { get; set; }

        public int? Event { get; set; }

        public EventKind Kind { get; set; }

        /// <summary>The faults that the event's wording gives.</summary>
        public PhaseFault[] Told { get; set; } = [];
    }
}
