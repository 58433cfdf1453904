using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Simulation;

/// <summary>
/// Makes PMUs misbehave by changing honest frames, whether simulated or recorded. The frames must come in order, and their
/// configurations must not change. They are copied, never altered.
/// </summary>
/// <param name="channels">What each PMU measures. A clock, a replay and frozen data reach its other phasors too.</param>
/// <param name="admittanceOf">For a current, the amperes by which it moves for each volt at its own bus.</param>
/// <param name="reach">How far back a replay can go.</param>
internal sealed class FrameTamperer(IEnumerable<ChannelRow> channels, Func<ChannelRow, Complex> admittanceOf, TimeSpan reach)
{
    private readonly Dictionary<int, Spell> spells = [];
    private readonly Dictionary<(string, int), RecentFrames> recent = [];

    /// <summary>By IDCODE.</summary>
    public ILookup<int, ChannelRow> Channels { get; } = channels.ToLookup(channel => channel.Pmu);

    /// <summary>From the next frame on. Null makes the PMU honest again.</summary>
    public void Set(int pmuId, Misbehaviour? misbehaviour)
    {
        spells.Remove(pmuId);
        if (misbehaviour is not null)
        {
            spells[pmuId] = new Spell(misbehaviour);
        }
    }

    public AlignedFrame Apply(AlignedFrame honest) => honest with { Parts = [.. honest.Parts.Select(Apply)] };

    /// <summary>A channel's positive sequence with the table's corrections. NaN if a phasor of it is absent.</summary>
    public static Complex ValueOf(ChannelRow channel, DataFrame frame, int block)
    {
        var values = PhasorsOf(channel, frame, block).Select(phasor => frame.Phasors[phasor.At] * phasor.ToPositive).ToList();
        return values.Count == channel.Names.Length ? values.Aggregate(Complex.Add) / values.Count : DataFrameCodec.NoPhasor;
    }

    /// <summary>As a concentrator fills the place of a PMU that has not reported.</summary>
    public static void Blank(DataFrame frame, int block)
    {
        frame.Status[block] = StatusWord.Absent;
        frame.Frequency[block] = double.NaN;
        frame.PhasorsOf(block).Fill(DataFrameCodec.NoPhasor);
    }

    /// <summary>Where a channel's phasors stand in a frame, and what would make each the positive sequence of a balanced set.</summary>
    private static IEnumerable<(int At, Complex ToPositive)> PhasorsOf(ChannelRow channel, DataFrame frame, int block) =>
        from phase in (channel.Phases.IsEmpty ? [new PhaseInput(channel.Name, 1)] : channel.Phases).Index()
        let at = frame.Stream.Pmus[block].IndexOf(phase.Item.Name)
        where at >= 0
        select (frame.Stream.FirstPhasor[block] + at, channel.Correction * phase.Item.Correction * Phasor.Turn(120 * phase.Index));

    private static void Multiply(Span<Complex> phasors, Complex factor)
    {
        foreach (ref var phasor in phasors)
        {
            phasor *= factor;
        }
    }

    private static void SendOld(DataFrame old, DataFrame sent, int block)
    {
        old.PhasorsOf(block).CopyTo(sent.PhasorsOf(block));
        sent.Frequency[block] = old.Frequency[block];
        sent.Rocof[block] = old.Rocof[block];
    }

    private static void Scale(ChannelRow channel, Complex factor, DataFrame sent, int block)
    {
        foreach (var (at, _) in PhasorsOf(channel, sent, block))
        {
            sent.Phasors[at] *= factor;
        }
    }

    private DataFrame Apply(DataFrame honest)
    {
        if (!recent.TryGetValue(honest.Stream.Key, out var past))
        {
            recent[honest.Stream.Key] = past = new RecentFrames(reach);
        }

        past.Add(honest);
        DataFrame? sent = null;
        for (var block = 0; spells.Count > 0 && block < honest.Status.Length; block++)
        {
            if (spells.TryGetValue(honest.Stream.Pmus[block].Id, out var spell))
            {
                spell.Since ??= honest.Time;
                if (honest.FaultOf(block) != DataFault.Absent)
                {
                    Misbehave(spell, past, sent ??= RecentFrames.Copy(honest), block);
                }
            }
        }

        return sent ?? honest;
    }

    private void Misbehave(Spell spell, RecentFrames past, DataFrame sent, int block)
    {
        var own = Channels[sent.Stream.Pmus[block].Id];
        var since = spell.Since ?? sent.Time;
        switch (spell.What)
        {
            case Misbehaviour.Clock clock:
                Multiply(sent.PhasorsOf(block), Phasor.Turn(clock.Degrees + clock.DegreesPerSecond * (sent.Time - since).TotalSeconds));
                break;
            case Misbehaviour.Scaled scaled when own.ElementAtOrDefault(scaled.Channel) is { } channel:
                Scale(channel, scaled.Factor * Phasor.Turn(scaled.Degrees), sent, block);
                break;
            case Misbehaviour.FalseState state:
                SendFalseState(own, Phasor.Turn(state.Degrees), sent, block);
                break;
            case Misbehaviour.Frozen:
                if (!spell.Held.TryGetValue(sent.Stream.Key, out var held))
                {
                    spell.Held[sent.Stream.Key] = held = RecentFrames.Copy(past.Good(block, since - StreamLabel.Rounding) ?? sent);
                }

                SendOld(held, sent, block);
                break;
            case Misbehaviour.Replay replay:
                spell.Lag ??= TimeSpan.FromSeconds(Math.Min(replay.Seconds, (sent.Time - past.Oldest).TotalSeconds));
                SendOld(past.Good(block, sent.Time - spell.Lag.Value + StreamLabel.Rounding) ?? sent, sent, block);
                break;
            case Misbehaviour.Unlocked unlocked:
                Multiply(sent.PhasorsOf(block), Phasor.Turn(unlocked.Degrees));
                sent.Status[block] = StatusWord.Unlocked;
                break;
            case Misbehaviour.Dropout:
                Blank(sent, block);
                break;
        }
    }

    /// <summary>With dV added at its own bus, each current gains Y dV, so the voltages that they give at the far ends stay true.</summary>
    private void SendFalseState(IEnumerable<ChannelRow> own, Complex turn, DataFrame sent, int block)
    {
        foreach (var atBus in own.GroupBy(channel => channel.Bus))
        {
            var voltages = atBus.Where(channel => channel.Branch is null).ToList();
            var volts = voltages.Select(voltage => ValueOf(voltage, sent, block)).FirstOrDefault(value => value.IsPresent());
            foreach (var current in atBus.Where(channel => channel.Branch is not null))
            {
                foreach (var (at, toPositive) in PhasorsOf(current, sent, block))
                {
                    sent.Phasors[at] += admittanceOf(current) * volts * (turn - 1) / toPositive;
                }
            }

            voltages.ForEach(voltage => Scale(voltage, turn, sent, block));
        }
    }

    /// <summary>One PMU's misbehaviour, with what was fixed at its first frame.</summary>
    private sealed class Spell(Misbehaviour what)
    {
        public Misbehaviour What => what;

        public DateTimeOffset? Since { get; set; }

        public TimeSpan? Lag { get; set; }

        /// <summary>By stream, since a PMU may come in two.</summary>
        public Dictionary<(string, int), DataFrame> Held { get; } = [];
    }
}
